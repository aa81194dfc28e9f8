// A chart of lines with bands, against the year or the horizon.

const MARGIN = { top: 26, right: 18, bottom: 42 };
const LETTER_WIDTH = 7; // pixels
const MOST_MARKED_POINTS = 12;

/** Path data through points, with a gap wherever one has no value. */
function linePath(xs, ys) {
  const command = (y, k) => `${k && !Number.isNaN(ys[k - 1]) ? "L" : "M"}${xs[k].toFixed(1)},${y.toFixed(1)}`;
  return ys.map((y, k) => (Number.isNaN(y) ? "" : command(y, k))).join("");
}

/** A band is drawn straight across years that were not sampled. Its outline shows it if only one was. */
function bandPath(xs, lows, highs) {
  const known = [...xs.keys()].filter((k) => !Number.isNaN(lows[k] + highs[k]));
  const back = [...known].reverse();
  return linePath(
    [...known, ...back].map((k) => xs[k]),
    [...known.map((k) => lows[k]), ...back.map((k) => highs[k])],
  );
}

/** From the least value to the greatest, with zero between them and some room around. */
function valueLimits(curves) {
  const values = curves.flatMap(({ values, band }) => [values, band ?? []].flat(2)).filter(Number.isFinite);
  const [low, high] = [values.reduce((a, b) => Math.min(a, b), 0), values.reduce((a, b) => Math.max(a, b), 0)];
  const room = (high - low) / 25 || 1;
  return [low - room, high + room];
}

/** The position from which curves are drawn. Where all are zero for most of the time, little of that is shown. */
function firstOfInterest(curves, chosen) {
  const { length } = curves[0].values;
  const first = curves[0].values.findIndex((_, position) => curves.some(({ values }) => values[position]));
  const start = Math.max(first - 1 - Math.floor((length - first) / 20), 0);
  return first < length / 2 || chosen < start ? 0 : start;
}

class Chart {
  /** `axis` has the `times`, their `title`, and whether they are `beforePresent`. */
  constructor(axis, { describe, choose }) {
    this.axis = axis;
    this.tooltip = element("div", { class: "tooltip", hidden: true });
    this.svg = svgElement("svg", {
      role: "img",
      onpointermove: (event) => event.pointerType === "mouse" && this.pointAt(event, describe),
      onpointerleave: () => this.stopPointing(),
      onclick: (event) => choose(this.positionAt(event)),
    });
    this.node = element("div", { class: "chart" }, this.svg, this.tooltip);
  }

  positionAt(event) {
    const { left, width } = this.svg.getBoundingClientRect();
    return Math.max(nearest(this.xs, ((event.clientX - left) * this.width) / width), this.start);
  }

  pointAt(event, describe) {
    const position = this.positionAt(event);
    this.pointer.setAttribute("d", `M${this.xs[position]},${MARGIN.top}V${this.bottom}`);
    this.tooltip.replaceChildren(...describe(position));
    this.tooltip.hidden = false;
    placeBeside(this.tooltip, this.xs[position], event.clientY - this.svg.getBoundingClientRect().top);
  }

  stopPointing() {
    this.tooltip.hidden = true;
    this.pointer.removeAttribute("d");
  }

  /** [time, text] pairs. Years before present get round ages. */
  timeTicks() {
    const { times, beforePresent } = this.axis;
    const [first, last, count] = [times[this.start], times.at(-1), this.width / 80];
    if (beforePresent) {
      return ticksWithin(PRESENT - last, PRESENT - first, count).map((age) => [PRESENT - age, tickText(age)]);
    }
    const ticks = ticksWithin(first, last, count).filter((time) => Number.isInteger(time) || last - first < 1);
    return ticks.map((time) => [time, tickText(time).replace(",", "")]);
  }

  drawCurve({ values, band, colour, isDashed, isChosen }, toY, chosen) {
    const { xs } = this;
    const inSight = (numbers) => numbers.map((value, k) => (k < this.start ? NaN : toY(value)));
    const ys = inSight(values);
    const isMarked = (k) => !Number.isNaN(ys[k]) && (k === chosen || xs.length <= MOST_MARKED_POINTS);
    return svgElement(
      "g",
      { class: isChosen ? "curve chosen" : "curve", color: colour },
      band && svgElement("path", { class: "band", d: bandPath(xs, ...band.map(inSight)) }),
      svgElement("path", { class: isDashed ? "line dashed" : "line", d: linePath(xs, ys) }),
      xs.map((x, k) => isMarked(k) && svgElement("circle", { cx: x, cy: ys[k], r: k === chosen ? 4 : 2.5 })),
    );
  }

  /** Each curve has `values`, a `colour` and perhaps a `band` of lows and highs. `chosen` is a position in time. */
  draw(curves, { title, unit, chosen }) {
    const { times } = this.axis;
    const width = (this.width = this.node.clientWidth);
    const height = clamp(0.42 * width, 240, 320);
    const start = (this.start = firstOfInterest(curves, chosen));
    const [low, high] = valueLimits(curves);
    const ticks = ticksWithin(low, high, 7);
    const left = 12 + LETTER_WIDTH * Math.max(...ticks.map((tick) => tickText(tick).length));
    const [right, bottom] = [width - MARGIN.right, (this.bottom = height - MARGIN.bottom)];
    const toX = (time) => left + ((time - times[start]) / (times.at(-1) - times[start])) * (right - left);
    const toY = (value) => bottom - ((value - low) / (high - low)) * (bottom - MARGIN.top);
    const label = (text, x, y, anchor) => svgElement("text", { x, y, "text-anchor": anchor }, text);
    const rule = (kind, d) => svgElement("path", { class: kind, d });
    this.xs = times.map(toX);
    this.pointer = rule("grid");
    const parts = [
      ticks.map((tick) => rule(tick ? "grid" : "axis", `M${left},${toY(tick)}H${right}`)),
      ticks.map((tick) => label(tickText(tick), left - 6, toY(tick) + 4, "end")),
      this.timeTicks().map(([time, text]) => [
        rule("axis", `M${toX(time)},${bottom}v4`),
        label(text, toX(time), bottom + 18, "middle"),
      ]),
      label(unit, 0, 14, "start"),
      label(this.axis.title, (left + right) / 2, height - 5, "middle"),
      rule("axis dashed", `M${this.xs[chosen]},${MARGIN.top}V${bottom}`),
      this.pointer,
      [...curves].sort((a, b) => a.isChosen - b.isChosen).map((curve) => this.drawCurve(curve, toY, chosen)),
    ];
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.svg.setAttribute("aria-label", `${title}. The table below has the values.`);
    this.svg.replaceChildren(...present(parts));
  }
}
