// Sorts and filters the table, and picks one sample out in the plots. The page can be read without
// this script, as in the preview of a mail program. Names are only ever used as text, never as HTML.
"use strict";

const tableBody = document.querySelector("tbody");
// The rows in their original order, so that a sample's number is its index.
const rows = [...tableBody.rows];
const names = rows.map((row) => row.querySelector("bdi").textContent);
const picker = document.getElementById("picker");
const tooltip = document.getElementById("tooltip");
let picked = "";

/** Returns what a cell is sorted by: a number, a text, or null for a missing value. */
function sortKey(cell) {
  const value = cell.dataset.value;
  if (value === undefined) return cell.firstElementChild.textContent;
  return value === "" ? null : Number(value);
}

function sortBy(heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  document.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction === 1 ? "ascending" : "descending");
  // With `numeric`, s2 comes before s10.
  const compareTexts = new Intl.Collator("en", { numeric: true }).compare;
  const keyed = rows.map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  keyed.sort(([a], [b]) => {
    // Missing values come last in either direction.
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "number" ? a - b : compareTexts(a, b));
  });
  tableBody.replaceChildren(...keyed.map(([, row]) => row));
}

/** Picks out the sample whose number is the text `sample`, or none if that is empty. */
function pick(sample) {
  rows[picked]?.classList.remove("picked");
  picked = sample;
  rows[picked]?.classList.add("picked");
  if (!picker) return;
  picker.value = picked;
  document.body.classList.toggle("has-pick", picked !== "");
  const legend = document.getElementById("picked-name");
  legend.textContent = names[picked] ?? "";
  legend.hidden = picked === "";
  // Copies of the sample's lines are drawn on top of all the others.
  for (const plot of document.querySelectorAll("figure svg")) {
    const lines = plot.querySelectorAll(`.lines [data-sample="${picked}"]`);
    plot.querySelector(".picked").replaceChildren(...[...lines].map((line) => line.cloneNode()));
  }
}

function onClick({ target }) {
  const heading = target.closest("thead th");
  const link = target.closest("[data-pick]");
  const sample = target.closest("[data-sample]")?.dataset.sample;
  if (heading) sortBy(heading);
  else if (link) pick(link.dataset.pick);
  else if (sample && !target.closest("a")) pick(sample === picked ? "" : sample);
}

/** Names the sample whose line is under the pointer. */
function onMouseOver({ target, clientX, clientY }) {
  tooltip.hidden = !target.matches("path[data-sample]");
  if (tooltip.hidden) return;
  tooltip.textContent = names[target.dataset.sample];
  Object.assign(tooltip.style, { left: `${clientX + 12}px`, top: `${clientY + 12}px` });
}

if (rows.length > 1) {
  document.body.classList.add("has-script");
  document.addEventListener("click", onClick);
  document.addEventListener("mouseover", onMouseOver);
  document.getElementById("filter").addEventListener("input", ({ target }) => {
    const wanted = target.value.toLowerCase();
    rows.forEach((row, sample) => (row.hidden = !names[sample].toLowerCase().includes(wanted)));
  });
  picker?.append(...names.map((name, sample) => new Option(name, sample)));
  picker?.addEventListener("change", () => pick(picker.value));
  // Paper cannot be clicked, so the list of samples that did not pass is printed in full.
  addEventListener("beforeprint", () => document.querySelector("details")?.setAttribute("open", ""));
}
