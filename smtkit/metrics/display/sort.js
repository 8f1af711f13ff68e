// A click on a heading sorts the lines by that column; another click turns the order round.
const table = document.getElementById("lines");
const rows = [...table.tBodies[0].rows];
for (const button of table.tHead.querySelectorAll("button")) {
  const heading = button.closest("th");
  const key = (row) => Number(row.cells[heading.cellIndex].dataset.key);
  button.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const sorted = document.createElement("tbody");
    table.tBodies[0].remove();
    for (const row of [...rows].sort((a, b) => sign * (key(a) - key(b)))) sorted.append(row);
    table.append(sorted);
  });
}
