// What was read and what was assumed, with the garages and relief points to correct.

import { button, choice, field, iconButton, list, remark, select, table, tabs } from "../common/controls.js";
import { h, part, redraw } from "../common/dom.js";
import { byName, figure } from "../common/format.js";
import { go, presentRoute } from "../common/routes.js";
import { counted, sentence, w } from "../common/words.js";
import { changeSource } from "../folder/scenarios.js";
import { draftOf } from "../toml/draft.js";
import { editor } from "../toml/editor.js";
import { effectPanel, saveButtons } from "../toml/effect.js";
import { Places } from "./places.js";
import { Plot } from "./plot.js";

/** @typedef {import("../common/scenario.js").Scenario} Scenario */
/** @typedef {import("./places.js").Entry} Entry */

/** @type {import("../main.js").Screen} */
export async function networkScreen(scenario, signal) {
  const { has } = scenario.problem;
  const page = has.settings && presentRoute().query.get("page") === "settings" ? "settings" : "plot";
  /** @type {["plot" | "settings", string][]} */
  const pages = [
    ["plot", has.network ? "Garages and reliefs" : "What was read"],
    ["settings", "All settings"],
  ];
  const heading = has.settings
    ? tabs("Pages", pages, page, (page) => go("network", scenario.id, { page }))
    : h("h2", {}, "What was read");
  if (page === "settings") return editor(await draftOf(scenario, "settings"), heading, signal);
  const source = sourceLine(scenario, signal);
  if (!has.network)
    return h(
      "div",
      { class: "column" },
      h("div", { class: "toolbar" }, heading, source),
      withoutPlot(scenario, signal),
    );

  /** @type {[import("../toml/draft.js").Draft, Network]} */
  const [draft, network] = await Promise.all([draftOf(scenario, "settings"), scenario.get("network")]);
  const places = new Places(draft, network);
  const plot = new Plot(places, signal);
  const [assumed, lists] = [h("div", { class: "stack" }), h("div", { class: "stack" })];
  const drawLists = () => redraw(lists, garages(places), reliefPoints(places));
  const drawAll = () => {
    redraw(assumed, notes(scenario.problem));
    drawLists();
  };
  const reload = async () => {
    if (!scenario.problem.has.network) return location.reload();
    places.use(await scenario.get("network"));
    plot.refresh();
    drawAll();
  };
  /** A garage that is added would be out of sight, below the notes, so its name takes the focus. */
  const reshape = () => {
    const before = lists.querySelectorAll(".card").length;
    drawLists();
    lists.querySelectorAll(".card")[before]?.querySelector("input")?.focus();
  };
  draft.on("shape", reshape, signal);
  scenario.on("problem", reload, signal);
  drawAll();
  if (!signal.aborted) redraw(part("legend"), legend());
  const scrolling = h(
    "div",
    { class: "scroll stack", tabindex: 0, role: "group", "aria-label": "Places" },
    assumed,
    lists,
  );
  // The effect of a change takes room from the lists, and must not hide the field that is being typed in.
  new ResizeObserver(() => lists.querySelector("input:focus")?.scrollIntoView({ block: "nearest" })).observe(scrolling);
  return h(
    "div",
    { class: "column" },
    h("div", { class: "toolbar" }, heading, source, saveButtons(draft, signal)),
    h(
      "div",
      { class: "with-side network" },
      plot.element,
      h("div", { class: "side" }, scrolling, effectPanel(draft, signal)),
    ),
  );
}

function legend() {
  const keys = [
    ["garage", "Garage: drag it"],
    ["relief", "Relief point"],
    ["terminus", "Terminus: click it, or any stop"],
  ];
  const entries = keys.map(([kind, text]) => [h("i", { class: kind }), text]);
  return list(entries, "key");
}

/**
 * @param {Scenario} scenario
 * @param {AbortSignal} signal
 */
function sourceLine(scenario, signal) {
  const text = h("span", { class: "soft clipped" });
  const draw = () => {
    const { source, date, boards } = scenario.problem;
    text.textContent = [source, date, counted(boards.length, "board")].filter(Boolean).join(" · ");
  };
  scenario.on("problem", draw, signal);
  draw();
  return [text, button("Change the timetable…", () => changeSource(scenario))];
}

/** @param {Problem} problem */
function notes({ notes }) {
  const doubt = "warning: ";
  const doubts = notes.filter((note) => note.startsWith(doubt));
  const plain = notes.filter((note) => !note.startsWith(doubt));
  return [
    h("h2", {}, "What was assumed"),
    doubts.map((note) => remark("warning", sentence(note.slice(doubt.length)))),
    notes.length ? list(plain.map(sentence), "notes") : h("p", { class: "soft" }, "Nothing: the files say it all."),
  ];
}

/**
 * @param {Scenario} scenario
 * @param {AbortSignal} signal
 */
function withoutPlot(scenario, signal) {
  const page = h("div", { class: "page", tabindex: 0, role: "group", "aria-label": "What was read" });
  const draw = () => {
    const { points, boards } = scenario.problem;
    const calls = points.map(() => 0);
    for (const [, , point] of boards.flatMap(({ reliefs }) => reliefs)) calls[point] = (calls[point] ?? 0) + 1;
    const rows = points.map(({ code, name }, i) => [name, code, figure(calls[i] ?? 0)]);
    const why = h("p", { class: "soft" }, w`These boards come with no positions, so there is no plot.`);
    const section = h(
      "section",
      { class: "box stack" },
      h("h2", {}, "Relief points"),
      why,
      table(["Name", "Code", ">Relief opportunities"], rows),
    );
    redraw(page, h("div", { class: "halves" }, section, h("section", { class: "box stack" }, notes(scenario.problem))));
  };
  scenario.on("problem", draw, signal);
  draw();
  return page;
}

/**
 * @param {Places} places
 * @param {Entry} entry
 * @param {string} label
 */
function nameInput(places, entry, label) {
  const { name, path } = entry;
  const input = h("input", { value: name, "aria-label": label, "data-key": `name ${path}`, autocomplete: "off" });
  input.addEventListener("input", () => places.set(entry, "name", input.value.trim() || null));
  return input;
}

/**
 * @param {Places} places
 * @returns {[string, string][]}
 */
function termini({ network }) {
  return network.stops
    .filter((stop) => stop.terminus)
    .sort((a, b) => byName(a.name, b.name))
    .map(({ id, name }) => [id, `${name} (${id})`]);
}

/** @param {Places} places */
function garages(places) {
  const all = places.garages;
  const cards = all.map((garage) => {
    const degrees = (/** @type {number | null} */ value, /** @type {number} */ most) =>
      h("input", {
        type: "number",
        step: "any",
        min: -most,
        max: most,
        value,
        "data-key": `${most} ${garage.path}`,
        oninput: () => place(),
      });
    const [lat, lon] = [degrees(garage.lat, 90), degrees(garage.lon, 180)];
    const place = () => {
      if (!lat.value || !lon.value) return;
      stops.value = "";
      for (const change of places.placing(garage, { lat: lat.valueAsNumber, lon: lon.valueAsNumber }))
        places.draft.set(change);
    };
    const at = places.stops.get(String(garage.table.stop));
    const options = new Map([["", "No: at its own position"], ...termini(places)]);
    if (at) options.set(at.id, `${at.name} (${at.id})`);
    const moveTo = (/** @type {string} */ stop) =>
      stop ? places.draft.reshape(...places.placing(garage, { stop })) : place();
    const stops = select([...options], at?.id ?? "", moveTo, { "data-key": `stop ${garage.path}` });
    return h(
      "div",
      { class: "card fields halves", role: "group", "aria-label": garage.name },
      all.length > 1 &&
        iconButton("close", `Remove ${garage.name}`, () => places.remove(garage), {
          class: "button square quiet remove",
        }),
      field("Name", nameInput(places, garage, "Name of the garage")),
      field("At a stop", stops),
      field("Latitude", lat),
      field("Longitude", lon),
    );
  });
  return [
    h(
      "header",
      {},
      h("h2", {}, "Garages"),
      button("Add a garage", () => places.addGarage()),
    ),
    cards,
  ];
}

/** @param {Places} places */
function reliefPoints(places) {
  const { points, stops } = places;
  const rows = points.map((point) => {
    const passing = h("input", {
      type: "checkbox",
      checked: point.table.mid_trip === true,
      "data-key": `passing ${point.path}`,
    });
    passing.addEventListener("change", () => places.set(point, "mid_trip", passing.checked));
    const removal = iconButton("close", `Remove ${point.name}`, () => places.remove(point), {
      class: "button square quiet",
      "data-key": `remove ${point.path}`,
    });
    return h("li", {}, nameInput(places, point, "Name of the relief point"), choice("Also mid-trip", passing), removal);
  });
  const taken = new Set(points.flatMap(({ table }) => (Array.isArray(table.stops) ? table.stops.map(String) : [])));
  const add = (/** @type {string} */ id) => {
    const stop = stops.get(id);
    if (stop) places.addPoint(stop);
  };
  const adder = select([["", "Add a terminus…"], ...termini(places).filter(([id]) => !taken.has(id))], "", add, {
    class: "adder",
    "aria-label": "Add a relief point",
  });
  return [h("header", {}, h("h2", {}, "Relief points"), adder), h("ul", { class: "points" }, rows)];
}
