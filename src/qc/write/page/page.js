// Sorts and filters the table, and picks one sample out. The page can be read without this script and
// plots.js, as in the preview of a mail program. Names are only ever used as text, never as HTML.
"use strict";

const byId = (id) => document.getElementById(id);
const tableBody = document.querySelector("tbody");
// The rows in their original order, so that a sample's number is its index.
const rows = [...tableBody.rows];
const names = rows.map((row) => row.querySelector("bdi").textContent);
const [search, chooser, picker] = ["filter", "chooser", "picker"].map(byId);
let picked = "";

const shownRows = () => [...tableBody.rows].filter((row) => !row.hidden);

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
  showFirstRow();
}

/** Shows the rows that the search and the chooser ask for, and says how many those are. */
function filter() {
  const [wanted, kind] = [search.value.trim(), chooser.value];
  rows.forEach((row, sample) => {
    const isOfKind = !kind || row.dataset.kinds.split(" ").includes(kind);
    row.hidden = !isOfKind || !names[sample].toLowerCase().includes(wanted.toLowerCase());
  });
  const terms = [kind && chooser.selectedOptions[0].text, wanted && `Names with “${wanted}”`].filter(Boolean);
  byId("count").hidden = terms.length === 0;
  byId("count").textContent = [`${shownRows().length} of ${rows.length} shown`, ...terms].join(" · ");
  showFirstRow();
}

function showFirstRow() {
  document.querySelector(".scroller").scrollTop = 0;
  letTabReach(shownRows()[0]);
}

/** The Tab key stops at just one row, so that it can pass a long table. The arrow keys reach the others. */
function letTabReach(stop) {
  for (const row of rows) row.tabIndex = row === stop ? 0 : -1;
}

/** Picks out the sample whose number is the text `sample`, or none if that is empty. */
function pick(sample) {
  rows[picked]?.classList.remove("picked");
  picked = sample;
  rows[picked]?.classList.add("picked");
  if (picker) picker.value = picked;
  document.body.classList.toggle("has-pick", picked !== "");
  const figures = [...document.querySelectorAll("figure")];
  const lacking = figures.filter((figure) => {
    // Copies of the sample's lines are drawn on top of all the others.
    const lines = [...figure.querySelectorAll(`.lines [data-sample="${picked}"]`)];
    figure.querySelector(".picked").replaceChildren(...lines.map((line) => line.cloneNode()));
    return lines.length === 0;
  });
  const titles = lacking.map((figure) => figure.querySelector("h3").textContent).join(", ");
  byId("picked-name").textContent = names[picked] ?? "";
  byId("picked-files").textContent = rows[picked]?.cells[0].title ?? "";
  byId("picked-lack").textContent = titles && `has no line in ${lacking.length < figures.length ? titles : "any plot"}`;
}

const togglePick = (sample) => pick(sample === picked ? "" : sample);

function onClick({ target }) {
  const heading = target.closest("thead th");
  const { pick: sample, choose: kind } = target.closest("[data-pick], [data-choose]")?.dataset ?? {};
  const row = target.closest("tbody tr");
  if (heading) sortBy(heading);
  else if (sample !== undefined) pick(sample);
  else if (row && !target.closest("a")) togglePick(row.dataset.sample);
  else if (kind) {
    [chooser.value, search.value] = [kind, ""];
    filter();
  }
}

function onKey(event) {
  const { key, target } = event;
  const shown = shownRows();
  const step = { ArrowUp: -1, ArrowDown: 1 }[key];
  if (key === "Escape") pick("");
  else if (key === "Enter" && target === search && shown.length === 1) pick(shown[0].dataset.sample);
  else if (shown.includes(target) && (step || key === "Enter" || key === " ")) {
    event.preventDefault();
    if (step) shown[shown.indexOf(target) + step]?.focus();
    else togglePick(target.dataset.sample);
  }
}

document.body.classList.add("has-script");
if (rows.length > 1) {
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  tableBody.addEventListener("focusin", ({ target }) => letTabReach(target.closest("tr")));
  search.addEventListener("input", filter);
  chooser.addEventListener("change", filter);
  picker?.append(...names.map((name, sample) => new Option(name, sample)));
  picker?.addEventListener("change", () => pick(picker.value));
  letTabReach(rows[0]);
  // Paper cannot be clicked, so the list of samples that did not pass is printed in full.
  addEventListener("beforeprint", () => document.querySelector("details")?.setAttribute("open", ""));
}
