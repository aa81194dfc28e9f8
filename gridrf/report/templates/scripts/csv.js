// Saving a table as CSV, with numbers that a spreadsheet reads as numbers and names that it never runs.

const PLAIN_NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** As in totals.csv, text that would be taken for a formula gets a leading apostrophe. */
function csvField(text) {
  if (text === "" || PLAIN_NUMBER.test(text)) return text;
  const safe = /^([\t\r\n]|\s*[=+\-@])/.test(text) ? `'${text}` : text;
  return `"${safe.replaceAll('"', '""')}"`;
}

/** The ends of a span such as "-1,200 to 300", or one number twice. Any other text stays as it is. */
function spanEnds(text) {
  const ends = text === "-" ? [""] : text.replaceAll(",", "").split(" to ");
  return text === "-" || ends.every((end) => PLAIN_NUMBER.test(end)) ? [ends[0], ends.at(-1)] : [text, text];
}

/** A column of the page as one of the file, or as two if it holds spans. */
function csvColumns(heading, cells, holdsNames) {
  if (holdsNames) return [[heading, ...cells]];
  const [lows, highs] = [0, 1].map((end) => cells.map((text) => spanEnds(text)[end]));
  if (lows.every((low, row) => low === highs[row])) return [[heading, ...lows]];
  return [
    [`${heading}, from`, ...lows],
    [`${heading}, to`, ...highs],
  ];
}

/** Save the rows that are in sight, in their present order, under the table's caption. */
function saveTable(table, caption) {
  const rows = [...table.tBodies[0].rows].filter((row) => !row.hidden);
  const columns = [...table.tHead.rows[0].cells].flatMap((heading, column) =>
    csvColumns(
      heading.textContent,
      rows.map((row) => row.cells[column].textContent),
      heading.classList.contains("name"),
    ),
  );
  const lines = columns[0].map((_, row) => `${columns.map((column) => csvField(column[row])).join(",")}\r\n`);
  const byteOrderMark = "\ufeff"; // by which Excel knows UTF-8
  const address = URL.createObjectURL(new Blob([byteOrderMark, ...lines], { type: "text/csv" }));
  const words = caption.normalize("NFKC").match(/[\p{L}\p{N}]+/gu) ?? ["table"];
  element("a", { href: address, download: `${words.join("-").slice(0, 120)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
