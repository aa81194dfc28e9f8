// The totals for what the reader has chosen: a chart through time, its values, and a table of the regions.

const INK = "#1d2733";

function withUnit(title, unit) {
  return unit ? [`${title} `, element("span", { class: "unit" }, `(${unit})`)] : title;
}

/** A table whose rows follow the choices. A row has a `name`, a `quantity` and its `positions`. */
class ValueTable {
  constructor(id) {
    this.caption = element("p", { class: "caption" });
    this.table = element("table", {}, element("thead"), element("tbody"));
    const scroll = element("div", { class: "scroll", tabindex: 0 }, this.table);
    this.node = element("div", { class: "table", id }, this.caption, scroll);
    this.tools = new TableTools(this.node);
  }

  row({ name, quantity, positions, colour, isDashed, isChosen, choose }, spreadTitles, largest) {
    const key = colour && element("i", { class: isDashed ? "key dashed" : "key", style: `color: ${colour}` });
    const value = element("td", { class: "bar" }, quantity.text(positions));
    if (!quantity.isYear) value.style.setProperty("--share", Math.abs(quantity.stored(positions)) / largest || 0);
    value.classList.toggle("negative", quantity.stored(positions) < 0);
    const spreads = spreadTitles.map((title) => quantity.spreads.find((own) => own.title === title));
    const label = choose ? button(name, choose, { class: "link", "aria-pressed": String(isChosen) }) : name;
    return element(
      "tr",
      { class: isChosen && "chosen" },
      element("td", { class: "name" }, element("div", {}, key, label)),
      value,
      spreads.map((spread) => element("td", {}, spread?.text(positions) ?? "-")),
    );
  }

  show(caption, nameHeading, main, rows) {
    const hadFocus = this.table.tBodies[0].contains(document.activeElement);
    const spreadTitles = main.spreads.map(({ title }) => title);
    const largest = rows.reduce((most, row) => Math.max(most, Math.abs(row.quantity.stored(row.positions)) || 0), 0);
    const columns = [{ title: main.members > 1 ? "Mean of the members" : "Value", unit: main.unit }, ...main.spreads];
    this.caption.textContent = caption;
    this.table.setAttribute("aria-label", caption);
    this.table.tHead.replaceChildren(
      element(
        "tr",
        {},
        element("th", { scope: "col", class: "name" }, nameHeading),
        columns.map(({ title, unit }) => element("th", { scope: "col" }, withUnit(title, unit))),
      ),
    );
    this.table.tBodies[0].replaceChildren(...rows.map((row) => this.row(row, spreadTitles, largest)));
    this.tools.refresh();
    if (hadFocus) this.table.querySelector(".chosen button")?.focus({ preventScroll: true });
  }
}

class SeriesPanel {
  static async create(page, choices) {
    const sizes = Object.fromEntries(Object.entries(page.series.labels).map(([dim, labels]) => [dim, labels.length]));
    return new SeriesPanel(page.series, await Quantity.unpackAll(page.series.quantities, sizes, page), choices);
  }

  constructor(data, quantities, choices) {
    Object.assign(this, { data, quantities, choices });
    this.quantity = quantities.values().next().value;
    this.along = ["year", "horizon"].find((dim) => choices.varies(dim));
    this.title = element("h3");
    this.chart = this.along && this.makeChart();
    this.notes = element("p", { class: "small" });
    this.gap = element("p", { class: "caution" });
    this.values = new ValueTable("chosen-values");
    this.regions = new ValueTable("region-values");
    this.comparison = element(
      "details",
      { hidden: !choices.varies("region"), ontoggle: () => this.showRegions() },
      element("summary", {}, "Compare the regions"),
      this.regions.node,
    );
    const list = quantityDropdown("Result", quantities, (quantity) => {
      this.quantity = quantity;
      this.show();
    });
    const parts = [this.gap, this.chart?.node, this.values.node, this.notes, this.comparison];
    this.node = element("div", { class: "panel", id: "series" }, element("header", {}, this.title, list), parts);
    choices.listeners.push(() => this.show());
    onNewWidth(this.node, () => this.show());
  }

  makeChart() {
    const { along, choices } = this;
    const beforePresent = along === "year" && this.data.beforePresent;
    const title = { year: beforePresent ? `Years before present (${PRESENT})` : "Year", horizon: "Horizon (years)" };
    const describe = (position) => {
      const { name, quantity, positions } = this.cases().find(({ isChosen }) => isChosen);
      const heading = element("p", {}, `${name}, ${choices.texts[along][position]}`);
      return [heading, ...quantity.lines({ ...positions, [along]: position })];
    };
    const axis = { times: choices.labels[along], title: title[along], beforePresent };
    return new Chart(axis, { describe, choose: (position) => choices.choose(along, position) });
  }

  /** What gets a line and a row: each scenario, or else the result and its parts. */
  cases() {
    const { quantity, choices } = this;
    const { positions } = choices;
    if (quantity.variesWith("scenario")) {
      const { palette } = this.data;
      return choices.texts.scenario.map((name, scenario) => ({
        name,
        quantity,
        positions: { ...positions, scenario },
        colour: scenario ? palette[(scenario - 1) % palette.length] : INK,
        isDashed: scenario > palette.length,
        isChosen: scenario === positions.scenario,
        choose: () => choices.choose("scenario", scenario),
      }));
    }
    const parts = quantity.parts.map((name) => this.quantities.get(name));
    return [
      { name: parts.length ? "net" : quantity.title, quantity, positions, colour: INK, isChosen: true },
      ...parts.map((part) => ({ name: part.term, quantity: part, positions, colour: part.colour, isChosen: false })),
    ];
  }

  /** The quantity's title, with what is chosen along these dimensions. */
  titleWith(...dims) {
    const told = dims.filter((dim) => this.quantity.variesWith(dim));
    return [this.quantity.title, ...told.map((dim) => this.choices.text(dim))].join(", ");
  }

  drawChart(cases) {
    const { along, quantity, choices } = this;
    const band = quantity.arrays.low ? ["low", "high"] : quantity.arrays.least && ["least", "most"];
    const curves = cases.map((each) => {
      const through = (statistic) =>
        choices.labels[along].map(
          (_, position) => each.quantity.stored({ ...each.positions, [along]: position }, statistic) * quantity.factor,
        );
      return { ...each, values: through("value"), band: each.isChosen && band ? band.map(through) : undefined };
    });
    this.chart.draw(curves, { title: this.title.textContent, unit: quantity.unit, chosen: choices.positions[along] });
    if (!band) return "";
    return `Shading: the ${quantity.arrays.low ? quantity.rangeTitle : "span of the members"} of the bold line.`;
  }

  show() {
    const { along, quantity, choices } = this;
    const cases = this.cases();
    const hasChart = quantity.variesWith(along);
    const gap = new Map(this.data.gaps).get(choices.label("region"));
    this.title.textContent = this.titleWith("region", ...["horizon", "year"].filter((dim) => dim !== along));
    this.gap.textContent = gap ? `This total may mislead: ${gap}.` : "";
    if (this.chart) this.chart.node.hidden = !hasChart;
    this.notes.textContent = present([hasChart && this.drawChart(cases), this.data.notes, quantity.caveat]).join(" ");
    const rows = hasChart ? cases : cases.map((each) => ({ ...each, colour: null }));
    const nameHeading = quantity.variesWith("scenario") ? "Scenario" : "Term";
    this.values.show(this.titleWith("region", "horizon", "year"), nameHeading, quantity, rows);
    this.values.caption.hidden = !hasChart; // since the title then says the same
    this.showRegions();
  }

  showRegions() {
    const { quantity, choices } = this;
    if (!this.comparison.open) return;
    const rows = choices.texts.region.map((name, region) => ({
      name,
      quantity,
      positions: { ...choices.positions, region },
      isChosen: region === choices.positions.region,
      choose: () => choices.choose("region", region),
    }));
    this.regions.show(this.titleWith("scenario", "horizon", "year"), "Region", quantity, rows.slice(1));
  }
}
