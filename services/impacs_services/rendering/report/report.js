"use strict";
// The page is complete without this script, which adds lighting up, search, sort, keys and printing.

const one = (selector) => document.querySelector(selector);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const [search, detail, tip] = ["#search", "#detail", "#tip"].map(one);

const cards = all("#cards .card");
const duties = all("#duties tbody tr").map((row, i) => ({
  row,
  card: cards[i],
  spells: [],
  terms: row.dataset.terms.normalize().toLowerCase().split("\t"),
}));
const dutyOf = (element) => duties[element.closest?.("[data-duty]")?.dataset.duty];
for (const spell of all("#graph [data-duty]")) dutyOf(spell).spells.push(spell);

// Lighting up, and the details of the chosen duty

let lit, chosen, opener;

function mark(duty, name, on) {
  if (duty) for (const element of [duty.row, ...duty.spells]) element.classList.toggle(name, on);
}

function light(duty = chosen) {
  if (duty === lit) return;
  mark(lit, "lit", false);
  mark((lit = duty), "lit", true);
  one("#graph").classList.toggle("dimmed", Boolean(duty));
}

function choose(duty) {
  mark(chosen, "chosen", false);
  mark((chosen = duty), "chosen", true);
  light();
  detail.hidden = !duty;
  tip.hidden = true;
  one("#chosen").replaceChildren(...(duty ? [duty.card.cloneNode(true)] : []));
  const room = `${detail.offsetHeight}px`;
  document.body.style.paddingBottom = document.documentElement.style.scrollPaddingBottom = room;
  if (duty) opener?.scrollIntoView({ block: "nearest" });
  (duty ? detail : opener)?.focus({ preventScroll: true });
}

function activate(target) {
  const duty = dutyOf(target);
  if (!duty) return;
  opener = target.closest("tr")?.querySelector("button") ?? target.closest("[data-duty]");
  choose(duty);
}

function showTip(text, { clientX, clientY }) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const left = Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 24));
  tip.style.translate = `${left}px ${Math.max(0, clientY - tip.offsetHeight - 12)}px`;
}

// In a city the duty's other buses are out of sight, so the tip lists them all.
function describe(spell) {
  const duty = dutyOf(spell);
  const labels = (duty ? all(".spell", duty.row) : [spell]).map((each) => each.getAttribute("aria-label"));
  return (duty ? [duty.card.querySelector("h3").textContent, ...labels] : labels).join("\n");
}

function readLoad(chart, x) {
  const curves = all("path", chart).map(({ dataset }) => [dataset.name, dataset.counts.split(" ")]);
  const box = chart.getBoundingClientRect();
  const minute = Math.floor(((x - box.left) / box.width) * curves[0][1].length);
  if (!(minute in curves[0][1])) return "";
  const time = Number(chart.dataset.start) + minute;
  const shown = time < 0 ? time + 24 * 60 : time; // "b" marks the evening before
  const clock = `${Math.floor(shown / 60)}:${String(shown % 60).padStart(2, "0")}${time < 0 ? "b" : ""}`;
  return [clock, ...curves.map(([name, counts]) => `${name}: ${counts[minute]}`)].join("\n");
}

document.addEventListener("pointermove", (event) => {
  const { target } = event;
  const [chart, spell] = [target.closest?.("#load"), target.closest?.(".spell")];
  light(dutyOf(target));
  showTip(chart ? readLoad(chart, event.clientX) : spell && describe(spell), event);
});
document.documentElement.addEventListener("pointerleave", (event) => {
  light();
  showTip("", event);
});
document.addEventListener("focusin", ({ target }) => light(dutyOf(target)));
document.addEventListener("click", ({ target }) => activate(target));
one("#close").addEventListener("click", () => choose(undefined));

// Search: every word must be found. After duty, bus, route or garage comes an exact name.

function matcher(query) {
  const words = query.match(/\b(?:duty|bus|route|garage) \S+|\S+/g) ?? [];
  const finds = (word) => (term) => (word.includes(" ") ? `${term} `.startsWith(`${word} `) : term.includes(word));
  if (duties.some(({ terms }) => terms[0] === query)) return (terms) => terms[0] === query;
  return (terms) => words.every((word) => terms.some(finds(word)));
}

function filter() {
  const query = search.value.normalize().toLowerCase().trim().replace(/\s+/g, " ");
  const matches = matcher(query);
  for (const duty of duties) {
    duty.row.hidden = !matches(duty.terms);
    mark(duty, "unmatched", duty.row.hidden);
  }
  for (const board of all("#graph .rows .board")) {
    const left = board.querySelector(".uncovered") && ["uncovered", `bus ${board.firstChild.title.toLowerCase()}`];
    board.hidden = Boolean(query) && !(board.querySelector("[data-duty]:not(.unmatched)") || (left && matches(left)));
  }
  const count = duties.filter(({ row }) => !row.hidden).length;
  one("#found").value = query && `${count} of ${duties.length} duties`;
  for (const title of all("#graph h2, #duties h2")) title.dataset.search = query && `Showing only: ${query}`;
  one("#print-cards").disabled = !count;
  panes.forEach(resetStop);
}

function searchFor(query) {
  search.value = query;
  filter();
}

search.addEventListener("input", filter);
search.addEventListener("keydown", ({ key }) => key === "Enter" && one("#graph").scrollIntoView());
one("#isolate").addEventListener("click", () => {
  searchFor(chosen.terms[0]);
  one("#graph").scrollIntoView();
});

// Sort

const collator = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (a, b) =>
    a.dataset.value ? a.dataset.value - b.dataset.value : collator.compare(a.textContent, b.textContent);
  const cells = duties.map(({ row }) => row.cells[heading.cellIndex]).sort((a, b) => sign * compare(a, b));
  one("#duties tbody").replaceChildren(...cells.map((cell) => cell.parentElement));
  panes.forEach(resetStop);
}

for (const button of all("#duties thead button")) button.addEventListener("click", () => sortBy(button.parentElement));

// Keys: each pane is one stop for Tab, and the arrows move within it.

const STOPS = "button, [role=button]";
const panes = all(".pane .rows");
const stopsByRow = (pane) =>
  [...pane.children].filter((row) => !row.hidden).map((row) => all(STOPS, row)).filter((stops) => stops.length);

function resetStop(pane) {
  setStop(pane, stopsByRow(pane)[0]?.[0]);
}

function setStop(pane, stop) {
  pane.querySelector('[tabindex="0"]')?.setAttribute("tabindex", -1);
  stop?.setAttribute("tabindex", 0);
}

function move(pane, event) {
  const rows = stopsByRow(pane);
  const row = rows.findIndex((stops) => stops.includes(event.target));
  if (row < 0) return;
  const at = rows[row].indexOf(event.target);
  const into = (stops) => stops?.[Math.min(at, stops.length - 1)];
  const steps = {
    ArrowUp: into(rows[row - 1]),
    ArrowDown: into(rows[row + 1]),
    ArrowLeft: rows[row][at - 1],
    ArrowRight: rows[row][at + 1],
    Home: rows[0][0],
    End: rows.at(-1)[0],
  };
  if (event.key === "Enter" || event.key === " ") activate(event.target);
  else if (event.key in steps) steps[event.key]?.focus();
  else return;
  event.preventDefault();
}

for (const pane of panes) {
  for (const stop of all(STOPS, pane)) stop.setAttribute("tabindex", -1);
  pane.addEventListener("keydown", (event) => move(pane, event));
  pane.addEventListener("focusin", ({ target }) => target.matches(STOPS) && setStop(pane, target));
}
filter();

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && chosen) choose(undefined);
  else if (event.key === "Escape") searchFor("");
  else if (event.key === "/" && event.target !== search) search.focus();
  else return;
  event.preventDefault();
});

// Printing: the browser's own command prints the report, and the buttons print cards.

function printCards(wanted) {
  one("#cards").replaceChildren(...wanted.map(({ card }) => card));
  document.body.classList.add("cards");
  print();
}

one("#print-cards").addEventListener("click", () => printCards(all("#duties tbody tr:not([hidden])").map(dutyOf)));
one("#print-card").addEventListener("click", () => printCards([chosen]));

let folded = [];
addEventListener("beforeprint", () => {
  one("#graph").classList.remove("dimmed");
  folded = all("details:not([open])");
  for (const details of folded) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
  one("#graph").classList.toggle("dimmed", Boolean(lit));
  document.body.classList.remove("cards");
});
