// Sorts and searches the tables. Without a script the page still shows every row.
"use strict";

// Chromosome 2 comes before chromosome 10.
const collator = new Intl.Collator("en", { numeric: true });

// The value that a cell sorts by, or null if it is missing.
function keyOf(cell, isNumber) {
  const text = cell.dataset.key ?? cell.textContent;
  if (!isNumber) return text === "-" ? null : text;
  const value = Number(text.replaceAll(",", "").replace("inf", "Infinity"));
  return Number.isNaN(value) ? null : value;
}

// Missing values come last in both directions, and ties keep the report's order.
function sorted(rows, column, isNumber, sign) {
  const keyed = rows.map((row) => ({ row, key: keyOf(row.cells[column], isNumber) }));
  const compare = isNumber ? (a, b) => (a === b ? 0 : a - b) : collator.compare;
  const present = keyed.filter(({ key }) => key !== null).sort((a, b) => sign * compare(a.key, b.key));
  return [...present, ...keyed.filter(({ key }) => key === null)].map(({ row }) => row);
}

function makeSortable(table, rows) {
  const headers = [...table.tHead.rows[0].cells];
  headers.forEach((header, column) => {
    header.addEventListener("click", () => {
      const ascending = header.getAttribute("aria-sort") !== "ascending";
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      const isNumber = header.classList.contains("n");
      table.tBodies[0].replaceChildren();
      table.tBodies[0].append(...sorted(rows, column, isNumber, ascending ? 1 : -1));
    });
  });
}

// A row must hold every word. Commas are ignored, so that 1047000 finds 1,047,000.
function makeSearchable(tools, rows) {
  const [input, output] = tools.children;
  const simplify = (text) => text.toLowerCase().replaceAll(",", "");
  const texts = rows.map((row) => simplify([...row.cells].map((cell) => cell.textContent).join(" ")));
  function search() {
    const words = simplify(input.value).split(/\s+/);
    rows.forEach((row, k) => (row.hidden = !words.every((word) => texts[k].includes(word))));
    const found = rows.filter((row) => !row.hidden).length;
    const all = `${rows.length.toLocaleString("en")} ${rows.length === 1 ? "row" : "rows"}`;
    output.value = found === rows.length ? all : `${found.toLocaleString("en")} of ${all}`;
  }
  input.addEventListener("input", search);
  search();
  tools.hidden = false;
}

for (const box of document.querySelectorAll(".table")) {
  const table = box.querySelector("table");
  const tools = box.querySelector(".tools");
  const rows = [...table.tBodies[0].rows];
  makeSortable(table, rows);
  if (tools) makeSearchable(tools, rows);
}
