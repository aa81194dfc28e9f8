// The views of report/projections.py, on a sphere of radius 1.
// `forward` takes longitude and latitude in degrees to x and y. `inverse` gives them back, or null off the Earth.

const DEGREE = Math.PI / 180;

function plainDegrees(aspect) {
  return { forward: (lon, lat) => [lon, lat * aspect], inverse: (x, y) => [x, y / aspect] };
}

/** Lambert's azimuthal equal-area projection. */
function lambert([centreLon, centreLat]) {
  const [sin0, cos0] = [Math.sin(centreLat * DEGREE), Math.cos(centreLat * DEGREE)];
  return {
    forward(lon, lat) {
      const [sin, cos, east] = [Math.sin(lat * DEGREE), Math.cos(lat * DEGREE), (lon - centreLon) * DEGREE];
      const scale = Math.sqrt(2 / (1 + sin0 * sin + cos0 * cos * Math.cos(east)));
      return [scale * cos * Math.sin(east), scale * (cos0 * sin - sin0 * cos * Math.cos(east))];
    },
    inverse(x, y) {
      const squared = x * x + y * y;
      if (squared >= 4) return null;
      const [along, across] = [1 - squared / 2, Math.sqrt(1 - squared / 4)];
      const east = Math.atan2(x * across, cos0 * along - y * sin0 * across);
      return [centreLon + east / DEGREE, Math.asin(clamp(sin0 * along + y * cos0 * across, -1, 1)) / DEGREE];
    },
  };
}

/** Equal Earth, of Savric, Patterson and Jenny (2018). */
function equalEarth([centreLon]) {
  const [a1, a2, a3, a4, m] = [1.340264, -0.081106, 0.000893, 0.003796, Math.sqrt(3) / 2];
  const height = (t) => a1 * t + a2 * t ** 3 + a3 * t ** 7 + a4 * t ** 9;
  const slope = (t) => a1 + 3 * a2 * t ** 2 + 7 * a3 * t ** 6 + 9 * a4 * t ** 8;
  const widthAt = (t) => (DEGREE * Math.cos(t)) / (m * slope(t)); // of one degree of longitude
  let row = {}; // the last one, since a picture asks for a whole row of pixels in turn
  return {
    forward(lon, lat) {
      const t = Math.asin(m * Math.sin(lat * DEGREE));
      return [(lon - centreLon) * widthAt(t), height(t)];
    },
    inverse(x, y) {
      if (Math.abs(y) > height(Math.PI / 3)) return null;
      if (y !== row.y) {
        let t = y / a1;
        for (let round = 0; round < 6; round++) t -= (height(t) - y) / slope(t);
        row = { y, width: widthAt(t), lat: Math.asin(clamp(Math.sin(t) / m, -1, 1)) / DEGREE };
      }
      return [centreLon + x / row.width, row.lat];
    },
  };
}

/** A view's projection, whose `inverse` knows only the view's box, and the points of its `rim`. */
function projectionOf({ kind, box, centre, aspect }) {
  const [south, north, west, east] = box;
  const equalArea = kind === "world" ? equalEarth : lambert;
  const { forward, inverse } = kind === "plain" ? plainDegrees(aspect) : equalArea(centre);
  const shares = Array.from({ length: 181 }, (_, k) => k / 180);
  const parallel = (lat) => shares.map((share) => forward(west + share * (east - west), lat));
  const meridian = (lon) => shares.map((share) => forward(lon, south + share * (north - south)));
  const around = () => [parallel(south), meridian(east), parallel(north).reverse(), meridian(west).reverse()].flat();
  return {
    forward,
    inverse(x, y) {
      const place = inverse(x, y);
      return place && place[0] >= west && place[0] <= east && place[1] >= south && place[1] <= north ? place : null;
    },
    rim: kind === "polar" ? parallel(north === 90 ? south : north) : around(),
  };
}

/** The distance between two places along the Earth's surface, in km. */
function distanceBetween([lon1, lat1], [lon2, lat2]) {
  const half = (degrees) => Math.sin((degrees * DEGREE) / 2) ** 2;
  const chord = half(lat2 - lat1) + Math.cos(lat1 * DEGREE) * Math.cos(lat2 * DEGREE) * half(lon2 - lon1);
  return 2 * 6371 * Math.asin(Math.sqrt(chord));
}
