// Undo and redo, the search and the filters, and the zoom.

import { choice, iconButton, select } from "../common/controls.js";
import { h, redraw } from "../common/dom.js";
import { undoButtons, undoKeys } from "../common/undo.js";
import { w } from "../common/words.js";
import { noFilter } from "./filter.js";

/**
 * @param {import("./view.js").View} view
 * @param {(factor: number) => void} zoom
 * @param {() => void} toChart Gives the focus to the chart.
 * @param {AbortSignal} signal
 */
export function toolbar(view, zoom, toChart, signal) {
  const { scenario } = view;
  const step = (/** @type {"undo" | "redo"} */ way) => scenario.step(way);
  const search = h("input", {
    type: "search",
    "aria-label": "Search",
    placeholder: w`Search: duty 7, board 12, a place`,
    autocomplete: "off",
  });
  search.addEventListener("input", () => view.narrow({ query: search.value }));
  search.addEventListener("keydown", ({ key }) => key === "Enter" && toChart());
  const follow = h("input", { type: "checkbox", checked: view.busesFollow });
  follow.addEventListener("change", () => {
    view.busesFollow = follow.checked;
    view.tell("rows");
  });
  const [steps, filters] = [h("div", { class: "actions" }), h("div", { class: "actions" })];
  const draw = () => {
    const { filter } = view;
    const { types, garages } = scenario.problem;
    /** @type {[string, string][]} */
    const kinds = [
      ["", w`All duties`],
      ["broken", "Breaking a rule"],
      ["locked", "Locked"],
      ["uncovered", "By uncovered work"],
    ];
    if (filter.only.startsWith("rule:")) kinds.push([filter.only, "Breaking this rule"]);
    if (search.value !== filter.query) search.value = filter.query;
    redraw(steps, undoButtons(scenario.state.history, step));
    redraw(
      filters,
      select(kinds, filter.only, (only) => view.narrow({ only }), { "aria-label": "Show" }),
      select([["", "All types"], ...types], filter.type, (type) => view.narrow({ type }), {
        "aria-label": "Only the type",
      }),
      garages.length > 1 &&
        select([["", "All garages"], ...garages], filter.garage, (garage) => view.narrow({ garage }), {
          "aria-label": "Only the garage",
        }),
      Object.values(filter).some(Boolean) && iconButton("close", "Clear the filters", () => view.narrow(noFilter())),
    );
  };
  view.on("rows", draw, signal);
  const [zoomIn, zoomOut] = [() => zoom(1.5), () => zoom(1 / 1.5)];
  const zooms = h(
    "div",
    { class: "actions last" },
    choice("Selection's buses", follow),
    iconButton("minus", "Zoom out", zoomOut),
    iconButton("plus", "Zoom in", zoomIn),
  );
  const keys = { ...undoKeys(step), "/": () => search.focus(), "+": zoomIn, "=": zoomIn, "-": zoomOut };
  return { element: h("div", { class: "toolbar" }, steps, search, filters, zooms), keys };
}
