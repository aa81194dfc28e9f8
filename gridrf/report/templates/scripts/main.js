// Bringing the page to life. It is whole without this: the explorer is added to it, and the tables get their tools.

async function buildExplorer(section, page) {
  const choices = new Choices(page.series);
  const series = choices.controls.size && (await SeriesPanel.create(page, choices));
  const map = page.map && (await MapPanel.create(page, choices));
  const panels = present([series, map]);
  if (!panels.length) return;
  section.append(choices.node, ...panels.map((panel) => panel.node));
  section.hidden = false;
  for (const panel of panels) panel.show();
  document.getElementById("figures")?.removeAttribute("open"); // which show what the explorer does
  // Paper gets the figures, and the explorer too once the reader has made it show something of their own.
  const markUsed = () => section.classList.add("used");
  section.addEventListener("focusin", markUsed);
  choices.listeners.push(markUsed);
}

/** What is folded away on the screen is unfolded on paper. */
function unfoldForPrinting() {
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details.printed:not([open])")];
    for (const details of folded) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of folded) details.open = false;
  });
}

for (const block of document.querySelectorAll(".table")) new TableTools(block);
unfoldForPrinting();
if ("DecompressionStream" in window) {
  await buildExplorer(document.getElementById("explore"), JSON.parse(document.getElementById("data").textContent));
}
document.body.dataset.ready = "";
