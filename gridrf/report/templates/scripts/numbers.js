// Numbers as the page shows them, and the arithmetic that its map and its chart share.

const PRESENT = 1950; // the year from which "before present" counts

/** With four significant digits, which is what the page holds. */
function numberText(value) {
  if (Number.isNaN(value)) return "-";
  if (value === 0) return "0";
  if (Math.abs(value) < 1e-9) return value.toExponential(3);
  return value.toLocaleString("en-US", { minimumSignificantDigits: 4, maximumSignificantDigits: 4 });
}

/** A round number, as on an axis. */
function tickText(value) {
  return (value + 0 || 0).toLocaleString("en-US", { maximumSignificantDigits: 6 });
}

function yearText(year, beforePresent) {
  if (Number.isNaN(year)) return "-";
  const isPast = year < 0 || (beforePresent && year < PRESENT);
  return isPast ? `${tickText(PRESENT - year)} years before present` : String(year);
}

/** Never 0% or 100%, which a sampled chance cannot promise. */
function chanceText(chance) {
  if (Number.isNaN(chance)) return "-";
  if (chance > 0.99) return "over 99%";
  return chance < 0.01 ? "under 1%" : `${tickText(100 * chance)}%`;
}

/** The largest of 1, 2, 5, 10, 20 and so on that is no larger than `size`. */
function roundBelow(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([5, 2].find((step) => step * power <= size) ?? 1);
}

/** Round numbers from `low` to `high`, of which there are at most about `count`. */
function ticksWithin(low, high, count) {
  const step = roundBelow((2.4 * (high - low)) / count);
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step);
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/** The position of the number in a list that is nearest to `wanted`. */
function nearest(numbers, wanted) {
  const distance = (position) => Math.abs(numbers[position] - wanted);
  return numbers.reduce((best, _, position) => (distance(position) < distance(best) ? position : best), 0);
}
