"use strict";

// A link from the timing table may lead into the folded rows.
for (const link of document.querySelectorAll('a[href^="#row-"]')) {
  link.addEventListener("click", () => {
    document.querySelector(link.hash).closest("details")?.setAttribute("open", "");
  });
}

function setUpFilter(filter) {
  const printedLines = 200;
  const transfers = document.getElementById("transfers");
  const plain = (text) => text.toLowerCase().replace(/\s+/g, " ").trim();
  const lines = Array.from(document.querySelectorAll("#traffic tbody tr"), (row) => ({
    row,
    text: plain(`${row.cells[0].textContent} ${row.cells[1].textContent}`),
    isTransfer: row.classList.contains("transfer"),
  }));

  function apply() {
    const wanted = plain(filter.value);
    const withTransfers = transfers?.checked ?? true;
    let shown = 0;
    for (const { row, text, isTransfer } of lines) {
      row.hidden = !text.includes(wanted) || (isTransfer && !withTransfers);
      shown += !row.hidden;
      row.classList.toggle("screen-only", shown > printedLines);
    }
    document.getElementById("shown").textContent =
      `${shown} of ${lines.length} lines${wanted ? ` contain “${wanted}”` : ""}.`;
    document.getElementById("unprinted").textContent =
      shown > printedLines ? `Only the first ${printedLines} are printed.` : "";
  }

  filter.addEventListener("input", apply);
  transfers?.addEventListener("change", apply);
  filter.closest(".controls").hidden = false;
  apply();
}

const filter = document.getElementById("filter");
if (filter) {
  setUpFilter(filter);
}
