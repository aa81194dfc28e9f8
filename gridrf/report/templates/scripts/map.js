// The map for what the reader has chosen, and the words for a cell that is pointed at.

const MAP_HELP = "Point at a cell for its value. Double-click or pinch to zoom, and drag to move.";
const REGION_HELP = "Click to choose a region.";
const KEY_HELP =
  "After a click the wheel zooms too. Keys: the arrows go from cell to cell (ten with Shift), " +
  "+ and - zoom, 0 shows it all, and Enter is a click.";
const MOVING_GRAIN = 3; // pixels
const SETTLING_TIME = 150; // ms, after which a map that has moved is drawn sharply

function boundsText([south, north, west, east]) {
  const digits = (degrees, size) => Number(Math.abs(degrees).toFixed(clamp(3 - Math.floor(Math.log10(size)), 3, 8)));
  const latitude = (lat) => `${digits(lat, north - south)}°${lat < 0 ? "S" : "N"}`;
  const longitude = (lon) => {
    const within = lon - 360 * Math.round(lon / 360);
    return `${digits(within, east - west)}°${within % 180 === 0 ? "" : within < 0 ? "W" : "E"}`;
  };
  const across = east - west > 359.99 ? "all longitudes" : `${longitude(west)} to ${longitude(east)}`;
  return `${latitude(south)} to ${latitude(north)}, ${across}`;
}

class MapPanel {
  static async create(page, choices) {
    const { map: data } = page;
    const [cells, sheet] = [new Cells(data), new Sheet(data.view)];
    const sizes = { lat: cells.rows, lon: cells.columns };
    for (const [dim, labels] of Object.entries(data.labels)) sizes[dim] = labels.length;
    const camera = new Camera(sheet, Math.max(cells.rows, cells.columns, 32) / 4);
    const picture = new MapPicture(cells, sheet, camera, await unpackOutlines(data.outlines, sheet));
    return new MapPanel(data, await Quantity.unpackAll(data.quantities, sizes, page), choices, picture);
  }

  constructor(data, quantities, choices, picture) {
    Object.assign(this, { data, quantities, choices, picture });
    ({ camera: this.camera, cells: this.cells, sheet: this.sheet } = picture);
    this.quantity = quantities.values().next().value;
    this.isCoarser = data.joined.some((count) => count > 1);
    this.joined = `up to ${data.joined.join(" × ")}`;
    this.cell = -1; // that is pointed at
    this.point = null; // of the sheet, in that cell
    this.node = this.build();
    for (const follow of [followPointers, followWheel, followKeys]) follow(this.surface, this);
    choices.listeners.push(() => this.showChosen());
    onNewWidth(this.node, () => this.show());
  }

  build() {
    const { picture } = this;
    this.title = element("h3");
    this.warnings = element("p", { class: "caution" });
    this.tooltip = element("div", { class: "tooltip", role: "status" });
    this.legend = element("div", { class: "legend" });
    this.notes = element("p", { class: "small" });
    this.surface = element(
      "div",
      { class: "surface", tabindex: 0, role: "application", "aria-label": "Map", "aria-describedby": "map-help" },
      picture.canvas,
      picture.marks,
    );
    const zoom = element(
      "div",
      { class: "zoom" },
      button("+", () => this.zoomBy(2), { "aria-label": "Zoom in", title: "Zoom in" }),
      button("−", () => this.zoomBy(0.5), { "aria-label": "Zoom out", title: "Zoom out" }),
      button("All", () => this.showWhole(), { "aria-label": "Show all of the map", title: "Show all of the map" }),
    );
    const list = quantityDropdown("Map of", this.quantities, (quantity) => {
      this.quantity = quantity;
      this.showChosen();
    });
    const help = present([MAP_HELP, picture.outlines.regions.size && REGION_HELP]).join(" ");
    return element(
      "div",
      { class: "panel", id: "map" },
      element("header", {}, this.title, list),
      this.warnings,
      element("div", { class: "frame" }, this.surface, zoom, this.tooltip),
      this.legend,
      this.notes,
      element("p", { class: "small help", id: "map-help" }, help, " ", element("span", { class: "keys" }, KEY_HELP)),
    );
  }

  /** Of the map in sight. Maps are often kept for fewer years than totals, and then it is the nearest. */
  get positions() {
    const position = ([dim, labels]) => {
      const wanted = this.choices.label(dim);
      return [dim, dim === "scenario" ? labels.indexOf(wanted) : nearest(labels, wanted)];
    };
    return Object.fromEntries(Object.entries(this.data.labels).map(position));
  }

  get values() {
    const start = this.quantity.offset(this.positions);
    return this.quantity.arrays.value.values.subarray(start, start + this.cells.rows * this.cells.columns);
  }

  /** For each dimension of the map in sight, the words for where it is along that, and whether that was chosen. */
  get shown() {
    const { choices, quantity, data, positions } = this;
    const dims = ["scenario", "horizon", "year"].filter((dim) => quantity.variesWith(dim));
    return dims.map((dim) => {
      const label = data.labels[dim][positions[dim]];
      const text = choices.texts[dim][choices.labels[dim].indexOf(label)] ?? yearText(label, quantity.beforePresent);
      return { dim, text, isChosen: label === choices.label(dim) };
    });
  }

  /** Each way in which the map is not what the reader may take it for. */
  departures() {
    const { data, choices, quantity } = this;
    const isBaseline = choices.positions.scenario === 0;
    const others = this.shown.filter(({ isChosen }) => !isChosen);
    const otherTimes = others.map(({ dim, text }) => {
      const isStored = data.storedCounts[dim] > data.labels[dim].length;
      const holder = isStored ? `This page holds only some of the files' maps, and none` : "The run made no map";
      return `${holder} for ${choices.text(dim)}. This is the nearest: ${text}.`;
    });
    return present([
      this.isCoarser && `This map is coarser than the files: each cell is an average of ${this.joined} of theirs.`,
      otherTimes,
      quantity.isComparison && isBaseline && "This map compares a scenario with the baseline. Choose a scenario.",
    ]);
  }

  show() {
    this.camera.resize(this.surface.clientWidth);
    this.surface.style.aspectRatio = `${this.camera.width} / ${this.camera.height}`;
    this.picture.locate(1 / Math.min(devicePixelRatio, 2));
    this.showChosen();
  }

  showChosen() {
    const { quantity } = this;
    this.title.textContent = [quantity.title, ...this.shown.map(({ text }) => text)].join(", ");
    this.warnings.textContent = this.departures().join(" ");
    this.legend.replaceChildren(...legend(quantity));
    this.notes.textContent = present([
      quantity.members > 1 && `The colours are the mean of ${quantity.members} members.`,
      quantity.isDensity && "Values are for each unit of a cell's area, however little of it is peat.",
      quantity.isForcing && "A cell's part of the global mean, not what is felt there.",
      this.picture.outlines.land.length && "Land without a value is grey.",
      quantity.caveat,
    ]).join(" ");
    this.draw();
  }

  draw() {
    this.surface.classList.toggle("zoomed", this.camera.zoom > 1);
    this.picture.draw(this.values, painter(this.quantity));
    this.pointAtCell(this.cell, this.point);
  }

  /** Roughly at once, and sharply when it has come to rest. */
  showMoved() {
    cancelAnimationFrame(this.frame);
    clearTimeout(this.settling);
    this.frame = requestAnimationFrame(() => {
      this.picture.locate(MOVING_GRAIN);
      this.draw();
      this.settling = setTimeout(() => this.show(), SETTLING_TIME);
    });
  }

  showWhole() {
    this.camera.reset();
    this.showMoved();
  }

  /** Around a point of the screen, or else the cell that is pointed at, or else the middle. */
  zoomBy(factor, ...point) {
    this.camera.zoomBy(factor, ...(point.length || this.cell < 0 ? point : this.camera.toScreen(...this.point)));
    this.showMoved();
  }

  pointAt(x, y) {
    this.pointAtCell(this.picture.cellAt(x, y), this.camera.toSheet(x, y));
  }

  /** Point at a neighbour. The first step goes to the cell with the largest value. */
  step(north, east) {
    const { values, sheet } = this;
    const size = (cell) => Math.abs(values[cell]) || 0;
    const largest = () => values.reduce((best, _, cell) => (size(cell) > size(best) ? cell : best), 0);
    const cell = this.cell < 0 ? largest() : this.cells.beside(this.cell, north, east);
    const bounds = this.cells.bounds(cell, sheet.box);
    const point = sheet.pointOf((bounds[2] + bounds[3]) / 2, (bounds[0] + bounds[1]) / 2);
    const before = String(this.camera.centre);
    this.camera.reveal(point);
    this.pointAtCell(cell, point);
    if (String(this.camera.centre) !== before) this.showMoved();
  }

  pointAtCell(cell, point) {
    Object.assign(this, { cell, point });
    this.picture.mark(this.choices.label("region"), cell);
    this.tooltip.replaceChildren(...(cell < 0 ? [] : this.describeCell()));
    if (cell >= 0) placeBeside(this.tooltip, ...this.camera.toScreen(...point));
  }

  /** The position among the choices of the region that is pointed at, or -1. */
  pointedRegion() {
    const names = this.cell < 0 ? [] : this.picture.regionsAt(this.point);
    return this.choices.labels.region.findIndex((name) => names.includes(name));
  }

  chooseRegion() {
    this.choices.choose("region", this.pointedRegion());
  }

  describeCell() {
    const { quantity, cell } = this;
    const positions = { ...this.positions, ...this.cells.positions(cell) };
    const stored = quantity.stored(positions);
    const small = (text) => text && element("p", { class: "small" }, text);
    const averaged = quantity.spreads.length ? "Each number is an average" : "An average";
    const isStored = !this.isCoarser && quantity.members === 1 && !quantity.isYear && quantity.isKnown(positions);
    const place = this.choices.labels.region[this.pointedRegion()];
    return present([
      quantity.lines(positions),
      this.isCoarser && element("p", { class: "averaged" }, `${averaged} of ${this.joined} cells of the files.`),
      small(this.shown.map(({ text }) => text).join(", ")),
      small(boundsText(this.cells.bounds(cell, this.sheet.box)) + (place ? ` (${place})` : "")),
      isStored && small(`In the files: ${quantity.name} = ${stored && stored.toPrecision(4)} ${quantity.storedUnit}`),
    ]);
  }
}
