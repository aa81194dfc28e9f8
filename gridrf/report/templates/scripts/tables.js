// Sorting and filtering a table.

const FEWEST_ROWS_TO_FILTER = 4;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The number that a cell is sorted by: the middle of a span, and NaN if it has none. */
function sortValue(text) {
  const numbers = (text.replaceAll(",", "").match(/-?\d+\.?\d*(e[+-]?\d+)?/g) ?? []).map(Number);
  const middle = (numbers[0] + numbers.at(-1)) / 2;
  if (text.includes("before present")) return PRESENT - middle;
  return middle + (text.startsWith("over") ? 0.5 : 0) - (text.startsWith("under") ? 0.5 : 0);
}

/** Rows in the order of one column. Cells without a number come last in either direction. */
function sortedRows(rows, column, holdsNames, direction) {
  const text = (row) => row.cells[column].textContent;
  if (holdsNames) return [...rows].sort((a, b) => direction * byName(text(a), text(b)));
  const values = new Map(rows.map((row) => [row, sortValue(text(row))]));
  const isEmpty = (row) => Number.isNaN(values.get(row));
  return [...rows].sort((a, b) => isEmpty(a) - isEmpty(b) || direction * (values.get(a) - values.get(b)) || 0);
}

/** Text without case and accents, so that "aland" finds Åland and "co2" CO₂. */
function searchable(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

/** The controls of a `.table` block. Call `refresh` after replacing the table's headings and rows. */
class TableTools {
  constructor(block) {
    const caption = block.querySelector(".caption");
    this.table = block.querySelector("table");
    this.column = null;
    this.direction = 1;
    this.filter = element("input", {
      type: "search",
      placeholder: "Filter rows",
      "aria-label": "Filter rows",
      oninput: () => this.arrange(),
    });
    this.count = element("span", { class: "small", role: "status" });
    const save = button("Save as CSV", () => saveTable(this.table, caption.textContent));
    const tools = element("div", { class: "tools" }, this.count, this.filter, save);
    block.prepend(element("header", {}, caption, tools));
    this.refresh();
  }

  refresh() {
    this.rows = [...this.table.tBodies[0].rows];
    this.headings = [...(this.table.tHead.rows[0]?.cells ?? [])];
    this.filter.hidden = this.rows.length < FEWEST_ROWS_TO_FILTER;
    if (this.filter.hidden) this.filter.value = "";
    if (this.column >= this.headings.length) this.column = null;
    for (const [column, heading] of this.rows.length > 1 ? this.headings.entries() : []) {
      heading.replaceChildren(button([...heading.childNodes], () => this.sortBy(column), { class: "sort" }));
    }
    this.arrange();
  }

  /** Upwards, then downwards, then back in the first order. */
  sortBy(column) {
    if (column !== this.column) [this.column, this.direction] = [column, 1];
    else if (this.direction === 1) this.direction = -1;
    else this.column = null;
    this.arrange();
  }

  arrange() {
    const { column, direction, headings } = this;
    const wanted = searchable(this.filter.value.trim());
    let rows = this.rows;
    for (const heading of headings) heading.removeAttribute("aria-sort");
    if (column !== null) {
      headings[column].setAttribute("aria-sort", direction === 1 ? "ascending" : "descending");
      rows = sortedRows(rows, column, headings[column].classList.contains("name"), direction);
    }
    for (const row of rows) {
      row.hidden = ![...row.cells].some((cell) => searchable(cell.textContent).includes(wanted));
      this.table.tBodies[0].append(row);
    }
    const shown = rows.filter((row) => !row.hidden).length;
    this.count.textContent = wanted && `${shown} of ${rows.length} rows match "${this.filter.value.trim()}"`;
  }
}
