// Beside the roster: the chosen line, the open duties and the broken rules.

import { breachLine, breachList, button, field, figures, list, remark, row, select } from "../common/controls.js";
import { h } from "../common/dom.js";
import { byName, clock, figure, gap, hm } from "../common/format.js";
import { sentence, w } from "../common/words.js";
import { assign, renameLine } from "./grid.js";
import { DAYS, dayKey } from "./model.js";

/** @typedef {import("./model.js").RosterModel} RosterModel */

/**
 * @param {RosterModel} model
 * @param {Roster} roster
 * @param {(line: string) => void} show Scrolls to a line.
 * @param {() => void} toGrid Gives the grid the focus.
 */
export function rosterSide(model, roster, show, toGrid) {
  const { lines, open, breaches, objective, bound } = roster;
  const broken = lines.filter((line) => line.breaches.length);
  const entry = (/** @type {Line} */ { name, breaches }) =>
    button(breachLine(`Line ${name}`, breaches), () => show(name), { class: null, "data-key": `line ${name}` });
  return [
    model.state.outdated &&
      remark("warning", w`A day's duties have been changed. Make the roster again to take them up.`),
    figures([
      ["Lines", figure(lines.length)],
      ["Paid", hm(lines.reduce((sum, line) => sum + line.paid, 0))],
      ["Objective", figure(objective)],
      ["Gap", gap(objective, bound)],
    ]),
    model.chosen
      ? chosenLine(model, model.chosen)
      : h("p", { class: "soft" }, w`Drag a duty to another line, or choose it and press Enter.`),
    h("h2", {}, "Broken rules"),
    breaches.length > 0 && remark("fault", breachList(breaches)),
    broken.length > 0 && list(broken.map(entry), "entries"),
    !breaches.length && !broken.length && remark("good", "No rule is broken."),
    h("h2", {}, w`Open duties`),
    open.length ? openDuties(model, roster, toGrid) : remark("good", w`Every duty is in a line.`),
  ];
}

/**
 * @param {RosterModel} model
 * @param {Line} line
 */
function chosenLine(model, line) {
  const { day, state, lines } = model;
  const holders = new Map(lines.map(({ name, days }) => [days[day], name]));
  /** @type {[string, string][]} */
  const duties = (state.week?.[dayKey(day)] ?? [])
    .toSorted((a, b) => byName(a.name, b.name))
    .map(({ name, on, off }) => {
      const holder = holders.get(name);
      return [
        name,
        `${name} · ${clock(on)}–${clock(off)}${holder === line.name ? "" : ` · ${holder ? `line ${holder}` : "open"}`}`,
      ];
    });
  const duty = line.days[day];
  return h(
    "div",
    { class: "box stack", role: "group", "aria-label": "The chosen line" },
    h(
      "header",
      {},
      h("h2", {}, `Line ${line.name}`),
      button("Rename", () => renameLine(model)),
    ),
    line.breaches.length > 0 && remark("fault", breachList(line.breaches)),
    h(
      "div",
      { class: "fields halves" },
      field(
        "Kind",
        select(state.kinds, line.kind, (to) => model.make({ kind: "SetKind", line: line.name, to }), {
          "data-key": "kind",
        }),
      ),
      field(
        DAYS[day] ?? "",
        select([["", "Off"], ...duties], duty ?? "", (name) => model.make(assign(line.name, day, name || null)), {
          "data-key": "duty",
        }),
      ),
    ),
    duty && row(button("Start a new line with it", () => newLine(model, day, duty))),
  );
}

/**
 * @param {RosterModel} model
 * @param {number} day
 * @param {string} duty
 */
async function newLine(model, day, duty) {
  const taken = new Set(model.lines.map(({ name }) => name));
  let number = taken.size + 1;
  while (taken.has(String(number))) number++;
  model.carry(null);
  if (await model.make(assign(String(number), day, duty))) model.choose(String(number), day);
}

/**
 * @param {RosterModel} model
 * @param {Roster} roster
 * @param {() => void} toGrid
 */
function openDuties(model, { open }, toGrid) {
  const { carried } = model;
  const days = DAYS.map((title, day) => {
    const chips = open
      .filter((each) => each.day === day)
      .map(({ duty, reason }) => {
        const pickUp = () => {
          model.day = day;
          model.carry({ day, duty });
          toGrid();
        };
        const { on = 0, off = 0, type = "" } = model.duty(day, duty) ?? {};
        const state = {
          "aria-pressed": String(carried?.day === day && carried.duty === duty),
          "data-key": `${day} ${duty}`,
        };
        return button(duty, pickUp, {
          class: "chip",
          "data-day": day,
          "data-duty": duty,
          title: `${type}, ${clock(on)}–${clock(off)}\n${sentence(reason)}`,
          ...state,
        });
      });
    return (
      chips.length > 0 &&
      h(
        "div",
        { class: "actions", role: "group", "aria-label": title },
        h("small", { class: "weekday" }, title.slice(0, 3)),
        chips,
      )
    );
  });
  const lifted = open.find(({ day, duty }) => day === carried?.day && duty === carried.duty);
  return [
    days,
    lifted?.reason && remark("note", sentence(lifted.reason)),
    lifted && row(button(w`Start a new line with duty ${lifted.duty}`, () => newLine(model, lifted.day, lifted.duty))),
  ];
}
