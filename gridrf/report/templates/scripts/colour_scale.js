// A map's colours and their legend, on the scale that report/colours.py chose.

const SHADES = 256;

/** A function from a value in the files' units to a pixel, as the four bytes of a canvas. */
function painter({ scale, factor }) {
  const { colours, low, high } = scale;
  const bytes = new Uint8ClampedArray(4 * SHADES).fill(255);
  for (let shade = 0; shade < SHADES; shade++) {
    const position = (shade / (SHADES - 1)) * (colours.length - 1);
    const [below, above] = [colours[Math.floor(position)], colours[Math.ceil(position)]];
    bytes.set(below.map((channel, k) => channel + (above[k] - channel) * (position % 1)), 4 * shade);
  }
  const pixels = new Uint32Array(bytes.buffer);
  const onScale = scale.label === "years before present" ? (year) => PRESENT - year : (value) => value * factor;
  return (value) => pixels[clamp(Math.floor(((onScale(value) - low) / (high - low)) * SHADES), 0, SHADES - 1)];
}

/** A pointed end says that some values go beyond the scale. */
function legend({ scale }) {
  const { colours, low, high, beyond, label } = scale;
  const stops = colours.map((colour) => `rgb(${colour})`).join(",");
  const text = (value) => (label === "year" ? tickText(value).replace(",", "") : tickText(value));
  const tick = (value) => element("span", { style: `left: ${(100 * (value - low)) / (high - low)}%` }, text(value));
  return [
    element("div", { class: `ramp beyond-${beyond}`, style: `background: linear-gradient(to right, ${stops})` }),
    element("div", { class: "ticks" }, ticksWithin(low, high, 6).map(tick)),
    element("p", {}, label),
  ];
}
