// A result with its spread, as report/explorer/quantities.py describes it.

class Quantity {
  /** The quantities of the series or of the map, by name. `sizes` has the length of each dimension. */
  static async unpackAll(descriptions, sizes, page) {
    const quantities = descriptions.map((description) => new Quantity(description, sizes, page));
    for (const array of quantities.flatMap((quantity) => Object.values(quantity.arrays))) {
      array.values = await unpackNumbers(array.text, array.digits);
    }
    return new Map(quantities.map((quantity) => [quantity.name, quantity]));
  }

  constructor(description, sizes, page) {
    Object.assign(this, description);
    this.sizes = sizes;
    this.rangeTitle = page.rangeTitle;
    this.beforePresent = page.series.beforePresent;
    this.caveat = page.caveat;
  }

  variesWith(dim) {
    return this.arrays.value.dims.includes(dim);
  }

  /** Where in an array the value at these positions lies. A dimension that is not given is at its start. */
  offset(positions, statistic = "value") {
    return this.arrays[statistic].dims.reduce((before, dim) => before * this.sizes[dim] + (positions[dim] ?? 0), 0);
  }

  /** In the files' units; NaN where there is none. */
  stored(positions, statistic = "value") {
    return statistic in this.arrays ? this.arrays[statistic].values[this.offset(positions, statistic)] : NaN;
  }

  isKnown(positions, statistic = "value") {
    return !Number.isNaN(this.stored(positions, statistic));
  }

  text(positions, statistic = "value") {
    const value = this.stored(positions, statistic);
    const isInSome = !this.isKnown(positions) && this.isKnown(positions, "least");
    if (statistic === "value" && isInSome) return "Not in all members";
    return this.isYear ? yearText(value, this.beforePresent) : numberText(value * this.factor);
  }

  textWithUnit(positions) {
    const text = this.text(positions);
    if (this.isKnown(positions)) return `${text} ${this.unit}`.trim();
    return text === "-" ? "No value" : text;
  }

  /** What is known beside the value. Each has a title, a unit, and a function that gives its text. */
  get spreads() {
    const between = (low, high) => (positions) =>
      [...new Set([this.text(positions, low), this.text(positions, high)])].join(" to ");
    const chance = (positions) =>
      this.isComparison && !positions.scenario ? "-" : chanceText(this.stored(positions, "chance"));
    const { arrays, unit } = this;
    return present([
      arrays.least && { title: "Span of the members", unit, text: between("least", "most") },
      arrays.low && arrays.high && { title: this.rangeTitle, unit, text: between("low", "high") },
      arrays.chance && { title: this.chanceTitle, unit: "", text: chance },
    ]);
  }

  /** The lines of a tooltip: the value, and each spread that is known here. */
  lines(positions) {
    const isMean = this.members > 1 && this.isKnown(positions);
    const spreads = this.spreads.filter(({ text }) => text(positions) !== "-");
    const value = element("strong", {}, this.textWithUnit(positions));
    return present([
      element("p", { class: "value" }, value, isMean && ` (mean of ${this.members} members)`),
      spreads.map(({ title, unit, text }) => element("p", {}, `${title}: ${text(positions)} ${unit}`.trim())),
    ]);
  }
}

/** The list from which a panel's quantity is chosen; nothing if there is only one. */
function quantityDropdown(label, quantities, choose) {
  const options = [...quantities.values()].map(({ name, label }) => [name, label]);
  return options.length > 1 && dropdown(label, options, (name) => choose(quantities.get(name)));
}
