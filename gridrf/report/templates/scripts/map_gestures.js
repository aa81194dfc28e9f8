// What the mouse, fingers and keys do to the map.

const SHORTEST_DRAG = 5; // pixels; less is a click
const ARROWS = { ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowRight: [0, 1], ArrowLeft: [0, -1] }; // north, east

function pointIn(node, event) {
  const { left, top } = node.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** Pointing, clicking, dragging, and pinching with two fingers. */
function followPointers(node, map) {
  const pressed = new Map();
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  let travelled = 0;
  node.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    if (!pressed.size) travelled = 0;
    pressed.set(event.pointerId, pointIn(node, event));
    node.setPointerCapture(event.pointerId);
  });
  node.addEventListener("pointermove", (event) => {
    const [before, now] = [pressed.get(event.pointerId), pointIn(node, event)];
    if (!before) return map.pointAt(...now);
    const other = [...pressed.values()].find((point) => point !== before);
    pressed.set(event.pointerId, now);
    travelled += apart(before, now);
    if (travelled < SHORTEST_DRAG) return;
    if (other) map.camera.zoomBy(apart(now, other) / apart(before, other) || 1, ...other);
    else map.camera.moveBy(now[0] - before[0], now[1] - before[1]);
    map.showMoved();
  });
  for (const type of ["pointerup", "pointercancel"]) {
    node.addEventListener(type, (event) => pressed.delete(event.pointerId));
  }
  node.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && map.pointAtCell(-1));
  node.addEventListener("click", (event) => {
    if (travelled >= SHORTEST_DRAG) return;
    map.pointAt(...pointIn(node, event));
    map.chooseRegion();
  });
  node.addEventListener("dblclick", (event) => map.zoomBy(2, ...pointIn(node, event)));
}

/** The wheel scrolls the page until the map has been clicked. A touchpad's pinch arrives with the Ctrl key. */
function followWheel(node, map) {
  const zoom = (event) => {
    if (!event.ctrlKey && document.activeElement !== node) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    map.zoomBy(2 ** clamp(-pixels / (event.ctrlKey ? 60 : 200), -1, 1), ...pointIn(node, event));
  };
  node.addEventListener("wheel", zoom, { passive: false });
}

function followKeys(node, map) {
  const actions = {
    "+": () => map.zoomBy(2),
    "=": () => map.zoomBy(2),
    "-": () => map.zoomBy(0.5),
    0: () => map.showWhole(),
    Enter: () => map.chooseRegion(),
    Escape: () => map.pointAtCell(-1),
  };
  node.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) map.step(...ARROWS[event.key].map((cells) => cells * (event.shiftKey ? 10 : 1)));
    else if (event.key in actions) actions[event.key]();
    else return;
    event.preventDefault();
  });
  node.addEventListener("blur", () => map.pointAtCell(-1));
}
