// The roster as a grid of lines and days, with its keys and its dragging.

import { icon } from "../common/controls.js";
import { askName } from "../common/dialogs.js";
import { dataAt, h, press } from "../common/dom.js";
import { draggable, under } from "../common/drag.js";
import { clock, hm, signed } from "../common/format.js";
import { Grid } from "../common/grid.js";
import { say, tip } from "../common/notices.js";
import { sentence, w } from "../common/words.js";
import { DAYS } from "./model.js";

/** @typedef {import("./model.js").RosterModel} RosterModel */

/** @param {RosterModel} model */
export function rosterGrid(model) {
  const types = [
    ...new Set(Object.values(model.state.week ?? {}).flatMap((day) => day.map(({ type }) => type))),
  ].sort();
  const text = (/** @type {string} */ title, /** @type {number} */ width, /** @type {"kind" | "garage"} */ key) => ({
    title,
    width,
    order: (/** @type {Line} */ line) => line[key],
    cell: (/** @type {Line} */ line) => h("span", { title: line[key] }, line[key]),
  });
  /** @type {Grid<Line>} */
  const grid = new Grid({
    label: "Roster",
    rowHeight: 38,
    columns: [
      {
        title: "Line",
        width: 72,
        order: (line) => line.name,
        cell: ({ name, breaches }) => [
          h("span", { title: name }, name),
          breaches.length > 0 && h("i", { class: "fault" }, icon("fault", "illegal")),
        ],
      },
      ...(new Set(model.lines.map((line) => line.garage)).size > 1 ? [text("Garage", 84, "garage")] : []),
      text("Kind", 84, "kind"),
      { title: "Content", width: 62, number: true, order: (line) => line.content, cell: (line) => hm(line.content) },
      { title: "Paid", width: 56, number: true, order: (line) => line.paid, cell: (line) => hm(line.paid) },
    ],
    heading: () =>
      h(
        "div",
        { class: "days", role: "none" },
        DAYS.map((day) => h("div", { role: "columnheader" }, day)),
      ),
    rest: (line) =>
      h(
        "div",
        { class: "days", role: "none" },
        DAYS.map((_, day) => cell(model, line, day, types)),
      ),
    attributes: ({ name }) => ({ "data-line": name, "aria-selected": String(name === model.line) }),
  });
  grid.element.addEventListener("click", ({ target }) => {
    const line = dataAt(target, "line");
    if (line !== null && model.carried) put(model, line);
    else if (line !== null) model.choose(line, Number(dataAt(target, "day") ?? model.day));
  });
  grid.element.addEventListener("keydown", (event) => event.target === grid.element && press(event, keys(model, grid)));
  return grid;
}

/**
 * @param {RosterModel} model
 * @param {Line} line
 * @param {number} day
 * @param {string[]} types Each has a colour.
 */
function cell(model, line, day, types) {
  const name = line.days[day];
  const duty = model.duty(day, name);
  const { carried } = model;
  const classes = [
    duty ? `day c${(2 * types.indexOf(duty.type)) % 9}` : "day off",
    line.name === model.line && day === model.day && "cursor",
    carried?.day === day && (carried.duty === name ? "lifted" : "in-reach"),
  ];
  const content = duty
    ? [h("span", {}, h("b", {}, duty.name), " ", duty.type), h("small", {}, `${clock(duty.on)}–${clock(duty.off)}`)]
    : name || "Off";
  return h(
    "div",
    {
      role: "gridcell",
      class: classes,
      title: duty && `${duty.name}: ${duty.type}`,
      "data-day": day,
      "data-duty": name || null,
    },
    content,
  );
}

/**
 * @param {string} line
 * @param {number} day
 * @param {string | null} duty
 * @returns {RosterEdit}
 */
export const assign = (line, day, duty) => ({ kind: "Assign", line, day, duty });

/**
 * @param {RosterModel} model
 * @param {string} line
 */
async function put(model, line) {
  const { carried } = model;
  tip("");
  model.carry(null);
  if (!carried) return;
  model.choose(line, carried.day);
  if (model.chosen?.days[carried.day] !== carried.duty) await model.make(assign(line, carried.day, carried.duty));
}

/**
 * What would come of giving the carried duty to a line, in sentences.
 * @param {RosterModel} model
 * @param {string} line
 */
async function foresee(model, line) {
  const { carried } = model;
  const own = carried && model.lines.find(({ name }) => name === line)?.days[carried.day];
  if (!carried || own === carried.duty) return [];
  const { accepted, change, refusals } = await model.judge([assign(line, carried.day, carried.duty)]);
  const action = own
    ? w`Give duty ${carried.duty} to line ${line}, in place of ${own}.`
    : w`Give duty ${carried.duty} to line ${line}.`;
  return [
    action,
    ...(accepted ? [`Legal. Objective ${signed(change)}.`] : refusals.map(({ message }) => sentence(message))),
  ];
}

/** @param {RosterModel} model */
export function renameLine(model) {
  const { line } = model;
  if (line === null) return;
  askName(`Rename line ${line}`, "Rename", line, async (name) => {
    if (name !== line && (await model.make({ kind: "RenameLine", line, name }))) model.choose(name, model.day);
  });
}

/**
 * @param {RosterModel} model
 * @param {Grid<Line>} grid
 */
function keys(model, grid) {
  const { line, day, carried, chosen } = model;
  const duty = chosen?.days[day];
  const visit = async (/** @type {Line} */ { name }) => {
    model.choose(name, day);
    const sentences = await foresee(model, name);
    if (model.carried && model.line === name) say(sentences.join(" "));
  };
  const upAndDown = grid.keys(
    grid.rows.findIndex(({ name }) => name === line),
    visit,
  );
  if (carried) return { ...upAndDown, Enter: () => line !== null && put(model, line), Escape: () => model.carry(null) };
  const turn = (/** @type {number} */ step) => () =>
    model.choose(line ?? grid.rows[0]?.name ?? null, Math.max(0, Math.min(6, day + step)));
  const pickUp = () => {
    if (duty) model.carry({ day, duty });
    if (duty) say(w`Duty ${duty} is picked up. ↑ and ↓ choose a line, and Enter puts it down.`);
  };
  const rest = () => line !== null && duty && model.make(assign(line, day, null));
  return {
    ...upAndDown,
    ArrowLeft: turn(-1),
    ArrowRight: turn(1),
    Enter: pickUp,
    Delete: rest,
    Backspace: rest,
    F2: () => renameLine(model),
  };
}

/**
 * Lets a duty be dragged from a cell, or from the open ones, to any line.
 * @param {HTMLElement} screen
 * @param {RosterModel} model
 * @param {Grid<Line>} grid
 */
export function dragDuties(screen, model, grid) {
  draggable(screen, ({ target }) => {
    const [duty, day] = [dataAt(target, "duty"), Number(dataAt(target, "day"))];
    if (duty === null) return null;
    model.carry({ day, duty });
    /** @type {string | null} */
    let over = null;
    let text = "";
    const cancel = () => {
      tip("");
      model.carry(null);
    };
    const move = async (/** @type {PointerEvent} */ event) => {
      const line = dataAt(under(event), "line");
      grid.creep(event);
      if (line === over) return tip(text);
      over = line;
      text = w`Duty ${duty}`;
      tip(text);
      if (line === null) return;
      model.choose(line, day);
      const sentences = await foresee(model, line);
      if (over !== line || !model.carried) return;
      text = sentences.join("\n") || text;
      tip(text);
    };
    return { move, cancel, drop: () => (over === null ? cancel() : put(model, over)) };
  });
}
