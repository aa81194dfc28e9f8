// The scenario, region, horizon and year that the reader has chosen, and the controls for them.

const CHOICE_TITLES = { scenario: "Scenario", region: "Region", horizon: "Horizon", year: "Year" };

class Choices {
  /** At first they are those of the answer: the first scenario, the whole domain, 100 years and the last year. */
  constructor({ labels, texts }) {
    this.labels = labels;
    this.texts = texts;
    this.listeners = [];
    const last = (dim) => (labels[dim]?.length ?? 1) - 1;
    this.positions = {
      scenario: Math.min(1, last("scenario")),
      region: 0,
      horizon: labels.horizon?.includes(100) ? labels.horizon.indexOf(100) : last("horizon"),
      year: last("year"),
    };
    const dims = Object.keys(CHOICE_TITLES).filter((dim) => this.varies(dim));
    this.controls = new Map(dims.map((dim) => [dim, dim === "year" ? this.slider(dim) : this.list(dim)]));
    this.node = element("div", { class: "choices", hidden: !dims.length }, [...this.controls.values()]);
    this.showChosen();
  }

  varies(dim) {
    return this.labels[dim]?.length > 1;
  }

  label(dim) {
    return this.labels[dim][this.positions[dim]];
  }

  text(dim) {
    return this.texts[dim][this.positions[dim]];
  }

  choose(dim, position) {
    if (position < 0 || position === this.positions[dim]) return;
    this.positions[dim] = position;
    this.showChosen();
    for (const listener of this.listeners) listener();
  }

  /** Regions are listed by name, after the whole domain. */
  list(dim) {
    const [first, ...rest] = [...this.texts[dim].entries()];
    if (dim === "region") rest.sort((a, b) => byName(a[1], b[1]));
    return dropdown(CHOICE_TITLES[dim], [first, ...rest], (position) => this.choose(dim, Number(position)));
  }

  slider(dim) {
    const input = element("input", {
      type: "range",
      max: this.labels[dim].length - 1,
      "aria-label": CHOICE_TITLES[dim],
      oninput: () => this.choose(dim, input.valueAsNumber),
    });
    return element("label", { class: "slider" }, element("span", {}, `${CHOICE_TITLES[dim]}: `, element("b")), input);
  }

  showChosen() {
    for (const [dim, label] of this.controls) {
      const control = label.querySelector("select, input");
      control.value = this.positions[dim];
      if (control.type !== "range") continue;
      control.setAttribute("aria-valuetext", this.text(dim));
      label.querySelector("b").textContent = this.text(dim);
    }
  }
}
