// The schedule: two linked charts, with the details and the lists beside them.

import { button, empty, list } from "../common/controls.js";
import { h, part, press, redraw } from "../common/dom.js";
import { draggable } from "../common/drag.js";
import { figure } from "../common/format.js";
import { fitLanes } from "../common/lanes.js";
import { countedDuties, w } from "../common/words.js";
import { importButton } from "../folder/upload.js";
import { askToSolve } from "../solving/dialog.js";
import { actionsOn } from "./actions.js";
import { band, makeCharts } from "./charts.js";
import { details } from "./details.js";
import { filtered, noFilter } from "./filter.js";
import { listenToKeys } from "./keys.js";
import { lists } from "./lists.js";
import { listenToPointer } from "./pointer.js";
import { toolbar } from "./toolbar.js";
import { viewOf } from "./view.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {import("./charts.js").Charts} Charts */

const MOST_ZOOM = 12;

/** @type {import("../main.js").Screen} */
export function scheduleScreen(scenario, signal) {
  const view = viewOf(scenario);
  const screen = h("div", { class: "fill" });
  let laidOut = new AbortController();
  // The columns depend on the problem, which a solve may change by making new blocks.
  const layOut = () => {
    laidOut.abort();
    laidOut = new AbortController();
    redraw(screen, layout(view, AbortSignal.any([signal, laidOut.signal])));
  };
  scenario.on("schedule", () => view.catchUp(), signal);
  scenario.on("problem", layOut, signal);
  layOut();
  return screen;
}

/**
 * @param {View} view
 * @param {AbortSignal} signal
 */
function layout(view, signal) {
  const charts = makeCharts(view);
  const { duties, buses } = charts;
  const actions = actionsOn(view, charts);
  const toChart = () => duties.element.focus();
  const nothing = h("div", { class: "nothing" });
  const panes = h("div", { class: "charts" }, h("div", { class: "pane" }, duties.element, nothing));
  panes.append(splitter(view, panes), h("div", { class: "pane" }, buses.element));
  const zoom = linkHours(view, charts, panes, signal);
  const tools = toolbar(view, zoom, toChart, signal);
  const side = h(
    "aside",
    { class: "side", "aria-label": "Beside the charts" },
    detailsPanel(view, actions, charts, signal),
    lists(view, signal),
  );
  const screen = h("div", { class: "with-side" }, h("div", { class: "column" }, tools.element, panes), side);

  const drawRows = () => {
    const shown = filtered(view.day, view.filter, view.selected);
    const follows = view.busesFollow && view.selected.size > 0;
    duties.show(shown.duties);
    buses.show(
      follows
        ? view.day.buses.filter(({ covers }) => covers.some(({ duty }) => duty !== null && view.selected.has(duty)))
        : shown.buses,
    );
    redraw(duties.overlay, band(view));
    redraw(nothing, !shown.duties.length && noDuties(view));
    redraw(part("legend"), legend(shown.duties.length, view.day.duties.size));
  };
  view.on(["rows", "selection"], drawRows, signal);
  view.on("reveal", () => reveal(view, charts), signal);
  let wasBusy = view.scenario.busy;
  view.scenario.on(
    "status",
    () => {
      if (wasBusy !== view.scenario.busy && !view.day.duties.size) drawRows();
      wasBusy = view.scenario.busy;
    },
    signal,
  );
  listenToPointer(screen, view, charts);
  listenToKeys(view, charts, actions, tools.keys, signal);
  view.catchUp();
  return screen;
}

/**
 * Keeps the hours of the two charts alike as they are resized, zoomed and scrolled. Gives the way to zoom.
 * @param {View} view
 * @param {Charts} charts
 * @param {HTMLElement} panes
 * @param {AbortSignal} signal
 */
function linkHours(view, { duties, buses }, panes, signal) {
  let span = "";
  const hours = () => `${view.day.scale.start} ${view.day.scale.minutes}`;
  const fit = () => {
    span = hours();
    panes.style.setProperty("--zoom", String(view.zoom));
    fitLanes(view.day.scale, [duties, buses]);
  };
  new ResizeObserver(fit).observe(panes);
  view.on("rows", () => span === hours() || queueMicrotask(fit), signal);
  let left = 0;
  /**
   * @param {HTMLElement} leader
   * @param {HTMLElement} follower Its own event finds nothing new, and so does not pull the leader back.
   */
  const follow = (leader, follower) => {
    leader.addEventListener("scroll", () => {
      if (leader.scrollLeft === left) return;
      left = leader.scrollLeft;
      follower.scrollLeft = left;
    });
  };
  follow(duties.element, buses.element);
  follow(buses.element, duties.element);
  return (/** @type {number} */ factor) => {
    const [was, { scale }, { held }] = [view.zoom, view.day, view];
    const seen = scale.pixels / was;
    const middle = held
      ? ((held.start + held.end) / 2 - scale.start) / scale.minutes
      : (duties.element.scrollLeft + seen / 2) / scale.pixels;
    view.zoom = Math.min(MOST_ZOOM, Math.max(1, Math.round(100 * was * factor) / 100));
    fit();
    for (const { element } of [duties, buses]) element.scrollLeft = middle * scale.pixels - seen / 2;
  };
}

/**
 * @param {View} view
 * @param {Charts} charts
 */
function reveal({ current, held, duty, day, zoom }, { duties, buses }) {
  const work = held ?? duty?.spells[0];
  const bus = work && day.busOf[work.b];
  duties.reveal(duties.rows.findIndex(({ name }) => name === current));
  if (bus) buses.reveal(buses.rows.indexOf(bus));
  if (!held || zoom === 1) return;
  const x = (/** @type {number} */ time) => ((time - day.scale.start) * day.scale.pixels) / day.scale.minutes;
  const { scrollLeft } = duties.element;
  if (x(held.end) < scrollLeft || x(held.start) > scrollLeft + day.scale.pixels / zoom)
    duties.element.scrollLeft = x(held.start) - 40;
}

/**
 * @param {View} view
 * @param {import("./actions.js").Actions} actions
 * @param {Charts} charts
 * @param {AbortSignal} signal
 */
function detailsPanel(view, actions, { duties }, signal) {
  const panel = h("section", { class: "details scroll stack", "aria-label": "Details", tabindex: 0 });
  const draw = () => {
    if (view.mode?.panel.isConnected) return;
    const hadFocus = panel.contains(document.activeElement);
    panel.classList.toggle("tall", view.mode !== null);
    redraw(panel, view.mode?.panel ?? details(view, actions));
    if (hadFocus && !panel.contains(document.activeElement)) duties.element.focus();
  };
  view.on(["rows", "selection"], draw, signal);
  return panel;
}

/**
 * The handle that shares the height between the two charts.
 * @param {View} view
 * @param {HTMLElement} panes
 */
function splitter(view, panes) {
  const handle = h("div", {
    class: "splitter",
    role: "separator",
    tabindex: 0,
    "aria-label": w`Height of the chart of duties`,
  });
  const share = (/** @type {number} */ split) => {
    view.split = Math.min(0.92, Math.max(0.08, split));
    panes.style.setProperty("--split", `${100 * view.split}%`);
    handle.setAttribute("aria-valuenow", String(Math.round(100 * view.split)));
  };
  handle.addEventListener("keydown", (event) =>
    press(event, { ArrowUp: () => share(view.split - 0.08), ArrowDown: () => share(view.split + 0.08) }),
  );
  draggable(handle, () => {
    const { top, height } = panes.getBoundingClientRect();
    return { move: ({ clientY }) => share((clientY - top) / height) };
  });
  share(view.split);
  return handle;
}

/** @param {View} view */
function noDuties(view) {
  const { scenario } = view;
  if (view.day.duties.size)
    return empty(
      w`No duty matches`,
      "",
      button("Clear the filters", () => view.narrow(noFilter())),
    );
  if (scenario.busy)
    return empty(w`Cutting the duties`, "They will be shown when the search ends, or when you stop it.");
  const solve = button(w`Cut the duties…`, () => askToSolve(scenario), { class: "button primary" });
  return empty(
    w`No duties yet`,
    w`Have IMPACS cut the boards below into duties, or bring in those that you work now.`,
    solve,
    importButton(scenario),
  );
}

/**
 * @param {number} shown
 * @param {number} all
 */
function legend(shown, all) {
  const keys = [
    ["allowance", w`Signing on or off, travel`],
    ["meal", "Break"],
    ["rest", "Break on the bus"],
    ["tick", "Relief opportunity"],
    ["standing", "Stand-by"],
    ["left", "Uncovered"],
  ];
  const showing = shown < all && h("b", {}, `Showing ${figure(shown)} of ${countedDuties(all)}`);
  return list([...keys.map(([kind, text]) => [h("i", { class: kind }), text]), showing], "key");
}
