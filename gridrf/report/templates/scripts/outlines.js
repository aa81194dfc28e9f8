// The outlines of report/explorer/outlines.py, as paths in the map's projection.

const LONGEST_STRAIGHT = 1; // degrees; a longer side is drawn in parts, since it may be curved
const PATH_WIDTH = 1e4; // of the whole map. Paths have single precision, and are stroked badly if they are tiny.

/** Takes places to the coordinates that paths are kept in: from the top left of the map, which is PATH_WIDTH wide. */
class Sheet {
  constructor(view) {
    const projection = projectionOf(view);
    const [xs, ys] = [0, 1].map((axis) => projection.rim.map((point) => point[axis]));
    const [left, top] = [Math.min(...xs), Math.max(...ys)];
    const scale = PATH_WIDTH / (Math.max(...xs) - left);
    const onSheet = ([x, y]) => [(x - left) * scale, (top - y) * scale];
    this.box = view.box;
    this.width = PATH_WIDTH;
    this.height = (top - Math.min(...ys)) * scale;
    this.pointOf = (lon, lat) => onSheet(projection.forward(lon, lat));
    this.placeAt = (x, y) => projection.inverse(left + x / scale, top - y / scale);
    this.rim = new Path2D();
    for (const point of projection.rim) this.rim.lineTo(...onSheet(point));
    this.rim.closePath();
  }

  /** Add a closed ring of places to a shape's `area`, and those of its sides that are no cut to its `border`. */
  trace(ring, { area, border }, isCut = () => false) {
    for (const path of [area, border]) path.moveTo(...this.pointOf(...ring[0]));
    for (let k = 1; k < ring.length; k++) {
      const [[lon0, lat0], [lon1, lat1]] = [ring[k - 1], ring[k]];
      const parts = Math.ceil(Math.max(Math.abs(lon1 - lon0), Math.abs(lat1 - lat0)) / LONGEST_STRAIGHT);
      const isDrawn = !isCut(ring[k - 1], ring[k]);
      for (let part = 1; part <= parts; part++) {
        const [x, y] = this.pointOf(lon0 + ((lon1 - lon0) * part) / parts, lat0 + ((lat1 - lat0) * part) / parts);
        area.lineTo(x, y);
        if (isDrawn) border.lineTo(x, y);
        else border.moveTo(x, y);
      }
    }
  }
}

function newShape() {
  return { area: new Path2D(), border: new Path2D() };
}

/** The shape of each owner, by its number. Where the view or the dateline cuts one, it has no border. */
async function unpackShapes(packed, sheet) {
  const shapes = new Map();
  if (!packed) return shapes;
  const texts = [packed.x, packed.y, packed.counts, packed.owners];
  const [x, y, counts, owners] = await Promise.all(texts.map(unpackIntegers));
  const [south, north, west, east] = sheet.box;
  const runsAlong = (a, b, lines) => a === b && lines.some((line) => Math.abs(a - line) < packed.step);
  const isCut = (a, b) => runsAlong(a[0], b[0], [west, east, -180, 180]) || runsAlong(a[1], b[1], [south, north]);
  let start = 0;
  for (const [ring, count] of counts.entries()) {
    const place = (_, k) => [west + x[start + k] * packed.step, south + y[start + k] * packed.step];
    if (!shapes.has(owners[ring])) shapes.set(owners[ring], newShape());
    sheet.trace(Array.from({ length: count }, place), shapes.get(owners[ring]), isCut);
    start += count;
  }
  return shapes;
}

/** The shapes of the land, of the domain, and of the regions by name. */
async function unpackOutlines(data, sheet) {
  const regions = await unpackShapes(data.regions, sheet);
  const land = data.land === "regions" ? regions : await unpackShapes(data.land, sheet);
  return {
    land: [...land.values()],
    domain: [...(await unpackShapes(data.domain, sheet)).values()],
    regions: new Map([...regions].map(([owner, shape]) => [data.regionNames[owner], shape])),
  };
}
