// Sorts and filters the table of all assets, which shows its first rows until asked for more.
const table = document.getElementById("all");
const body = table.tBodies[0];
const rows = [...body.rows];
const find = document.getElementById("find");
const shown = document.getElementById("shown");
const names = new Intl.Collator(undefined, { numeric: true });
const FIRST = 100; // as in style.css

function show() {
  const wanted = find.value.trim().toLowerCase();
  const found = rows.filter((row) => row.textContent.toLowerCase().includes(wanted));
  const list = document.createDocumentFragment();
  found.forEach((row) => list.append(row));
  body.replaceChildren(list);
  count();
}

function count() {
  const clipped = table.classList.contains("clipped") && body.rows.length > FIRST;
  const visible = clipped ? FIRST : body.rows.length;
  shown.hidden = visible === rows.length;
  shown.firstChild.textContent = `Showing ${visible.toLocaleString("en")} of ${rows.length.toLocaleString("en")} assets.`;
  shown.lastChild.hidden = !clipped;
}

function sortBy(heading) {
  const figures = heading.classList.contains("figure");
  const first = heading.dataset.first || (figures ? "descending" : "ascending");
  const order = heading.ariaSort === first ? (first === "ascending" ? "descending" : "ascending") : first;
  [...heading.parentNode.cells].forEach((cell) => (cell.ariaSort = cell === heading ? order : null));
  const keys = new Map(rows.map((row) => {
    const cell = row.cells[heading.cellIndex];
    return [row, figures ? cell.dataset.value : cell.textContent];
  }));
  const sign = order === "ascending" ? 1 : -1;
  rows.sort((one, other) => {
    const [a, b] = [keys.get(one), keys.get(other)];
    if (a === "" || b === "") return (a === "") - (b === ""); // blanks go last either way
    return sign * (figures ? a - b : names.compare(a, b));
  });
  show();
}

function reveal() {
  const row = rows.find((each) => `#${each.id}` === location.hash);
  if (!row) return;
  find.value = row.cells[0].textContent;
  show();
  row.querySelector("details").open = true;
  row.scrollIntoView({ block: "center" });
}

table.tHead.addEventListener("click", (event) => sortBy(event.target.closest("th")));
body.addEventListener("toggle", ({ target }) => {
  const reasons = target.querySelector("template");
  if (reasons) reasons.replaceWith(reasons.content);
}, true);
find.addEventListener("input", show);
shown.lastChild.addEventListener("click", () => {
  table.classList.remove("clipped");
  count();
});
addEventListener("hashchange", reveal);
count();
reveal();
