// Drawing the map: the land, the cells, the borders, and the marks on top of them.

const LONGEST_SCALE_BAR = 500; // km; on a wider view the scale differs too much from place to place

/** The number of the cell between rising edges that holds a value, or -1. */
function cellBetween(edges, value) {
  let [low, high] = [0, edges.length - 1];
  if (value < edges[low] || value > edges[high]) return -1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** The map's cells, which are numbered row by row from the south-west. */
class Cells {
  constructor({ lat, lon }) {
    Object.assign(this, { lat, lon, rows: lat.length - 1, columns: lon.length - 1 });
  }

  /** The number of the cell at a place, or -1. */
  at(place) {
    if (!place) return -1;
    const row = cellBetween(this.lat, place[1]);
    const column = cellBetween(this.lon, place[0] - 360 * Math.floor((place[0] - this.lon[0]) / 360));
    return row < 0 || column < 0 ? -1 : row * this.columns + column;
  }

  positions(cell) {
    return { lat: Math.floor(cell / this.columns), lon: cell % this.columns };
  }

  /** Its south, north, west and east, with the longitudes that are nearest to the middle of a box. */
  bounds(cell, box) {
    const { lat: row, lon: column } = this.positions(cell);
    const [west, east] = this.lon.slice(column, column + 2);
    const turn = 360 * Math.round((box[2] + box[3] - west - east) / 720);
    return [this.lat[row], this.lat[row + 1], west + turn, east + turn];
  }

  /** The cell so many rows to the north and columns to the east. Around the globe the columns begin again. */
  beside(cell, north, east) {
    const { lat: row, lon: column } = this.positions(cell);
    const goesRound = this.lon.at(-1) - this.lon[0] > 359.99;
    const last = this.columns - 1;
    const next = goesRound ? (column + east + 10 * this.columns) % this.columns : clamp(column + east, 0, last);
    return clamp(row + north, 0, this.rows - 1) * this.columns + next;
  }
}

class MapPicture {
  constructor(cells, sheet, camera, outlines) {
    Object.assign(this, { cells, sheet, camera, outlines });
    this.canvas = element("canvas");
    this.marks = element("canvas"); // on top, so that pointing does not draw the cells again
    this.raster = element("canvas");
  }

  cellAt(x, y) {
    return this.cells.at(this.sheet.placeAt(...this.camera.toSheet(x, y)));
  }

  /** The names of the regions at a point of the sheet. */
  regionsAt([x, y]) {
    const pen = this.raster.getContext("2d");
    const { regions } = this.outlines;
    return [...regions.keys()].filter((name) => pen.isPointInPath(regions.get(name).area, x, y, "evenodd"));
  }

  /** Find the cell under each pixel. That is the slow part, so a map in motion gets a coarse `grain`. */
  locate(grain) {
    const { camera, sheet, cells } = this;
    const [width, height] = [Math.ceil(camera.width / grain), Math.ceil(camera.height / grain)];
    const [left, top] = camera.toSheet(grain / 2, grain / 2);
    const step = grain / camera.scale;
    this.grain = grain;
    this.image = new ImageData(width, height);
    this.cellOfPixel = new Int32Array(width * height);
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        this.cellOfPixel[y * width + x] = cells.at(sheet.placeAt(left + x * step, top + y * step));
      }
    }
  }

  /** A canvas's context, emptied, which draws in the sheet's coordinates. */
  penFor(canvas) {
    const { camera } = this;
    canvas.width = Math.round(camera.width * devicePixelRatio);
    canvas.height = Math.round(camera.height * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(...camera.toScreen(0, 0));
    pen.scale(camera.scale, camera.scale);
    pen.lineJoin = "round";
    return pen;
  }

  stroke(pen, shapes, colour, pixels) {
    pen.strokeStyle = colour;
    pen.lineWidth = pixels / this.camera.scale;
    for (const { border } of shapes) pen.stroke(border);
  }

  /** `values` has one for each cell, and `paint` gives its pixel. Cells without a value let the land show. */
  draw(values, paint) {
    const { camera, outlines, image, raster } = this;
    const pixels = new Uint32Array(image.data.buffer);
    this.cellOfPixel.forEach((cell, pixel) => {
      pixels[pixel] = cell < 0 || Number.isNaN(values[cell]) ? 0 : paint(values[cell]);
    });
    [raster.width, raster.height] = [image.width, image.height];
    raster.getContext("2d").putImageData(image, 0, 0);
    const pen = this.penFor(this.canvas);
    pen.fillStyle = "#fff";
    pen.fill(this.sheet.rim);
    pen.fillStyle = "#d9d9d9";
    for (const { area } of outlines.land) pen.fill(area, "evenodd");
    const size = this.grain / camera.scale;
    pen.save();
    for (const { area } of outlines.domain) pen.clip(area, "evenodd");
    pen.imageSmoothingEnabled = false;
    pen.drawImage(raster, ...camera.toSheet(0, 0), image.width * size, image.height * size);
    pen.restore();
    this.stroke(pen, new Set([...outlines.land, ...outlines.regions.values()]), "#666", 0.5);
    this.stroke(pen, [{ border: this.sheet.rim }, ...outlines.domain], "#444", 0.8);
    this.drawScaleBar(pen);
  }

  /** True at the middle of what is in sight. */
  drawScaleBar(pen) {
    const { camera, sheet } = this;
    const ends = [-1, 1].map((side) => sheet.placeAt(...camera.toSheet(camera.width / 2 + side, camera.height / 2)));
    if (ends.includes(null)) return;
    const perPixel = distanceBetween(...ends) / 2;
    const length = roundBelow(100 * perPixel);
    if (length > LONGEST_SCALE_BAR) return;
    const text = length < 1 ? `${tickText(1000 * length)} m` : `${tickText(length)} km`;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, devicePixelRatio * camera.height);
    pen.font = "12px system-ui, sans-serif";
    pen.fillStyle = "#fffc";
    pen.fillRect(6, -26, length / perPixel + pen.measureText(text).width + 18, 20);
    pen.fillStyle = INK;
    pen.fillRect(12, -17, length / perPixel, 2);
    pen.fillText(text, 18 + length / perPixel, -12);
  }

  /** Outline the chosen region, and the cell that is pointed at. A ring shows where a tiny one lies. */
  mark(region, cell) {
    const { camera, sheet, outlines } = this;
    const pen = this.penFor(this.marks);
    if (outlines.regions.has(region)) this.stroke(pen, [outlines.regions.get(region)], INK, 2);
    if (cell < 0) return;
    const [south, north, west, east] = this.cells.bounds(cell, sheet.box);
    const shape = newShape();
    sheet.trace([[west, south], [east, south], [east, north], [west, north], [west, south]], shape);
    const [[x0, y0], [x1, y1]] = [sheet.pointOf(west, south), sheet.pointOf(east, north)];
    if (Math.hypot(x1 - x0, y1 - y0) * camera.scale < 10) {
      shape.border = new Path2D();
      shape.border.arc((x0 + x1) / 2, (y0 + y1) / 2, 6 / camera.scale, 0, 2 * Math.PI);
    }
    this.stroke(pen, [shape], "#fff", 4);
    this.stroke(pen, [shape], INK, 1.5);
  }
}
