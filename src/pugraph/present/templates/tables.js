// Lets the reader search, sort and save each table. Cells are only ever handled as text.
"use strict";
const FIRST_ROWS = 8, MORE_ROWS = 100;
const NUMBER = /^[-+]?[0-9.]+(e[-+]?[0-9]+)?%?$/;

function made(tag, text, parent) {
  const element = document.createElement(tag);
  element.textContent = text;
  if (tag === "button") element.type = "button";
  parent.append(element);
  return element;
}

// Two numbers, so that 1e-600 comes after 1e-700. Null for a word such as "unknown".
function size(text) {
  if (text === "unbounded") return [1, Infinity];
  const parts = /^(-?)([0-9.]+)(?:e([-+]?[0-9]+))?/.exec(text.replaceAll(",", ""));
  if (!parts) return null;
  const sign = Number(parts[2]) ? (parts[1] ? -1 : 1) : 0;
  return [sign, sign && sign * (Math.log10(Number(parts[2])) + Number(parts[3] || 0))];
}

function sorted(rows, column, direction) {
  const byName = new Intl.Collator(undefined, { numeric: true }).compare;
  if (rows[0].cells[column].className === "name") {
    const text = row => row.cells[column].textContent;
    return [...rows].sort((a, b) => direction * byName(text(a), text(b)));
  }
  const keyed = rows.map(row => [size(row.cells[column].textContent), row]);
  keyed.sort(([a], [b]) => (a && b ? direction * (a[0] - b[0] || a[1] - b[1] || 0) : !a - !b));
  return keyed.map(pair => pair[1]);
}

// A spreadsheet would run a name such as =1+1, so that gets an apostrophe, as in our own files.
function csvCell(cell) {
  const text = cell.textContent;
  if (cell.className === "number" && NUMBER.test(text)) return text;
  if (cell.className === "number" && text === "-") return "";
  return '"' + (/^'*\s*[=+\-@]/.test(text) ? "'" : "") + text.replaceAll('"', '""') + '"';
}

function save(title, rows) {
  const lines = rows.map(row => [...row.cells].map(csvCell).join(",") + "\r\n");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  link.download = title.split(/,|:| \(/)[0].toLowerCase().replace(/[^a-z0-9]+/g, "-") + ".csv";
  link.click();
}

for (const grid of document.querySelectorAll(".grid")) {
  const table = grid.querySelector("table"), head = table.tHead.rows[0];
  const title = grid.querySelector(".caption").textContent;
  const given = [...grid.querySelectorAll("tbody tr")];
  if (!given.length) continue;
  grid.querySelector("details")?.remove();
  let rows = given, found = given, most = FIRST_ROWS;

  const bar = document.createElement("div"), foot = document.createElement("p");
  bar.className = foot.className = "tools";
  table.parentNode.before(bar);
  table.parentNode.after(foot);
  const search = made("input", "", bar), count = made("span", "", foot);
  const more = made("button", "Show more", foot);
  Object.assign(search, { type: "search", placeholder: "Find a name", hidden: given.length <= FIRST_ROWS });
  search.setAttribute("aria-label", "Find a name in: " + title);
  count.setAttribute("role", "status");

  const show = () => {
    const wanted = search.value.trim().toLowerCase();
    const names = row => [...row.querySelectorAll(".name")].map(cell => cell.textContent.toLowerCase());
    found = rows;
    if (wanted) {
      const some = rows.filter(row => names(row).some(name => name.includes(wanted)));
      const exact = new Set(some.filter(row => names(row).includes(wanted)));
      found = [...exact, ...some.filter(row => !exact.has(row))];
    }
    table.tBodies[0].replaceChildren(...found.slice(0, most));
    more.hidden = found.length <= most;
    foot.hidden = !wanted && given.length <= FIRST_ROWS;
    const total = found.length.toLocaleString("en") + (wanted ? " found" : " rows");
    count.textContent = Math.min(most, found.length).toLocaleString("en") + " of " + total;
  };
  search.addEventListener("input", show);
  more.addEventListener("click", () => { most += MORE_ROWS; show(); });
  made("button", "Save as CSV", bar).addEventListener("click", () => save(title, [head, ...found]));
  for (const cell of head.cells) {
    const heading = cell.textContent;
    cell.textContent = "";
    made("button", heading, cell).addEventListener("click", () => {
      const rising = cell.getAttribute("aria-sort") !== "ascending";
      for (const other of head.cells) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", rising ? "ascending" : "descending");
      rows = sorted(given, cell.cellIndex, rising ? 1 : -1);
      show();
    });
  }
  show();
}
