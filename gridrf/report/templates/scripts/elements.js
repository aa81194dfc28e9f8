// Making elements. Text enters the page only as text nodes and attributes, so a name can never become markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

/** The items of nested lists, without those that a false condition has left in their place. */
function present(items) {
  return items.flat(Infinity).filter(Boolean);
}

/** An HTML element. Attributes such as `onclick` take functions. */
function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svgElement(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function button(text, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, text);
}

/** A labelled list to choose from. `options` are [value, text] pairs. */
function dropdown(label, options, choose) {
  const select = element(
    "select",
    { "aria-label": label, onchange: () => choose(select.value) },
    options.map(([value, text]) => element("option", { value }, text)),
  );
  return element("label", {}, element("span", {}, label), select);
}

/** Put a tooltip beside a point of its parent, on the side that has more room. */
function placeBeside(tooltip, x, y) {
  const { clientWidth: width, clientHeight: height } = tooltip.parentElement;
  const left = x < width / 2 ? x + 16 : x - 16 - tooltip.offsetWidth;
  const top = y < height / 2 ? y + 16 : y - 16 - tooltip.offsetHeight;
  tooltip.style.left = `${Math.max(left, 0)}px`;
  tooltip.style.top = `${Math.max(top, 0)}px`;
}

/** Call `redraw` whenever an element's width has changed. */
function onNewWidth(node, redraw) {
  let width = node.clientWidth;
  const check = () => {
    if (node.clientWidth === width || !node.clientWidth) return;
    width = node.clientWidth;
    redraw();
  };
  new ResizeObserver(() => requestAnimationFrame(check)).observe(node);
}
