// Lets the reader search, sort and save each table. Cells are only ever handled as text.
"use strict";
const FIRST_ROWS = 8, MORE_ROWS = 100;
// A number may be followed by its error.
const NUMBER = /^([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)(?: \+\/- .*)?$/;
const NO_NUMBER = new Map([["unbounded", "inf"], ["inf", "inf"], ["-inf", "-inf"], ["", ""], ["unknown", ""], ["none", ""], ["-", ""]]);
// The rows of the table of nodes by name, and its headings, for the drawing.
const nodeRows = new Map();
let nodeHeadings = [];

// For a search: without case or accents. Some letters have no separate accent to take off.
const PLAIN = { "\u00f8": "o", "\u0142": "l", "\u0111": "d", "\u0131": "i", "\u00df": "ss", "\u00e6": "ae", "\u0153": "oe" };
const folded = text => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase()
  .replace(/[^\x00-\x7f]/g, letter => PLAIN[letter] ?? letter);

function made(tag, text, parent) {
  const element = document.createElement(tag);
  element.textContent = text;
  if (tag === "button") element.type = "button";
  parent.append(element);
  return element;
}

// Two numbers, so that 1e-600 comes after 1e-700. Null for a word such as "unknown".
function size(text) {
  if (text === "unbounded" || text === "inf") return [1, Infinity];
  if (text === "-inf") return [-1, -Infinity];
  const parts = /^(-?)([0-9.]+)(?:e([-+]?[0-9]+))?/.exec(text.replaceAll(",", ""));
  if (!parts) return null;
  const sign = Number(parts[2]) ? (parts[1] ? -1 : 1) : 0;
  return [sign, sign && sign * (Math.log10(Number(parts[2])) + Number(parts[3] || 0)), Number(parts[0])];
}

function sorted(rows, column, direction) {
  const byName = new Intl.Collator(undefined, { numeric: true }).compare;
  if (rows[0].cells[column].className === "name") {
    const text = row => row.cells[column].textContent;
    return [...rows].sort((a, b) => direction * byName(text(a), text(b)));
  }
  const keyed = rows.map(row => [size(row.cells[column].textContent), row]);
  keyed.sort(([a], [b]) => (a && b ? direction * (a[0] - b[0] || a[1] - b[1] || a[2] - b[2] || 0) : !a - !b));
  return keyed.map(pair => pair[1]);
}

// A spreadsheet would run a name such as =1+1, so that gets an apostrophe, as in our own files.
function csvCell(cell) {
  const text = cell.textContent;
  const isNumber = cell.tagName === "TD" && cell.className !== "name";
  if (isNumber && NUMBER.test(text)) return NUMBER.exec(text)[1];
  if (isNumber && NO_NUMBER.has(text)) return NO_NUMBER.get(text);
  return '"' + (/^'*\s*[=+\-@]/.test(text) ? "'" : "") + text.replaceAll('"', '""') + '"';
}

function save(title, part, rows) {
  const lines = rows.map(row => [...row.cells].map(csvCell).join(",") + "\r\n");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  link.download = title.split(/,|:| \(/)[0].toLowerCase().replace(/[^a-z0-9]+/g, "-") + part + ".csv";
  link.click();
}

for (const grid of document.querySelectorAll(".grid")) {
  const table = grid.querySelector("table"), head = table.tHead.rows[0];
  const title = grid.querySelector(".caption").textContent;
  const given = [...grid.querySelectorAll("tbody tr")];
  if (!given.length) continue;
  grid.querySelector("details")?.remove();
  const total = Number(grid.dataset.total), isOfNodes = grid.closest("#nodes") !== null;
  if (isOfNodes) {
    for (const row of given) nodeRows.set(row.cells[0].textContent, row);
    nodeHeadings = [...head.cells].map(cell => cell.textContent);
  }
  const names = new Map(given.map(row => {
    const cells = [...row.cells].filter(cell => cell.className === "name");
    return [row, cells.map(cell => folded(cell.textContent))];
  }));
  let rows = given, found = given, most = FIRST_ROWS;

  const bar = document.createElement("div"), foot = document.createElement("p");
  [bar.className, foot.className] = ["tools bar", "tools"];
  table.parentNode.before(bar);
  table.parentNode.after(foot);
  const search = made("input", "", bar), count = made("span", "", foot);
  const more = made("button", "Show more", foot), saver = made("button", "", bar);
  Object.assign(search, { type: "search", placeholder: "Find a name", hidden: given.length <= FIRST_ROWS });
  search.setAttribute("aria-label", "Find a name in: " + title);
  count.setAttribute("role", "status");

  const show = () => {
    const wanted = folded(search.value.trim());
    found = rows;
    if (wanted) {
      const some = rows.filter(row => names.get(row).some(name => name.includes(wanted)));
      const isExact = row => names.get(row).slice(0, isOfNodes ? 1 : 2).includes(wanted);
      const exact = new Set(some.filter(isExact));
      found = [...exact, ...some.filter(row => !exact.has(row))];
    }
    table.tBodies[0].replaceChildren(...found.slice(0, most));
    more.hidden = found.length <= most;
    foot.hidden = !wanted && given.length <= FIRST_ROWS;
    const [shown, all, held, whole] = [Math.min(most, found.length), found.length, given.length, total]
      .map(number => number.toLocaleString("en"));
    count.textContent = !wanted ? `${shown} of ${all} rows` : found.length ? `${shown} of ${all} found` : "None found";
    const which = wanted ? `the ${all} matching` : total > given.length ? `these ${held} of ${whole}` : `all ${all}`;
    saver.textContent = `Save ${which} ${found.length === 1 && total === given.length ? "row" : "rows"} as CSV`;
    saver.disabled = !found.length;
    if (wanted && total > given.length) {
      count.textContent += `. This table is cut short, so only ${held} of its ${whole} rows were searched.`;
    }
  };
  search.addEventListener("input", show);
  more.addEventListener("click", () => { most += MORE_ROWS; show(); });
  saver.addEventListener("click", () => {
    save(title, found.length < total ? `-${found.length}-of-${total}-rows` : "", [head, ...found]);
  });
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
