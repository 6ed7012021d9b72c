// The details of the selection, and the buttons that act on it.

import { call } from "../common/api.js";
import { breachList, button, field, figures, iconButton, remark, row, select, table } from "../common/controls.js";
import { h } from "../common/dom.js";
import { clock, figure, hm, period } from "../common/format.js";
import { realBreaks, workName } from "../common/lanes.js";
import { countedDuties, sentence, w } from "../common/words.js";
import { askToSolve } from "../solving/dialog.js";
import { coverOf, liesIn, reliefAt } from "./day.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {import("./actions.js").Actions} Actions */
/** @typedef {import("./day.js").Cover} Cover */

const MEANS = { bus: "Ride route", walk: "Walk", car: "Take a car" };

/**
 * @param {View} view
 * @param {Actions} actions
 */
export function details(view, actions) {
  const { duty, held, selected } = view;
  if (selected.size > 1) return several(view, actions);
  if (duty) return oneDuty(view, duty, actions);
  return held ? uncovered(view, held, actions) : overview(view);
}

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => number} value
 */
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

/** @param {Duty} duty */
const platform = (duty) => sum(duty.spells, ({ start, end }) => end - start);

/**
 * @param {string} heading
 * @param {Duty[]} duties
 * @param {(duty: Duty) => string} key
 */
function breakdown(heading, duties, key) {
  const rows = [...new Set(duties.map(key))].map((name) => {
    const group = duties.filter((duty) => key(duty) === name);
    const paid = sum(group, (duty) => duty.paid);
    return [name, figure(group.length), hm(paid), hm(paid / group.length)];
  });
  return table([heading, w`>Duties`, ">Paid", ">Average"], rows);
}

/** @param {View} view */
function overview({ scenario: { problem, state, duties } }) {
  const all = [...duties.values()];
  const scope = [w`Boards: ${figure(problem.boards.length)}`, w`Agreement: ${problem.agreement}`, problem.date].filter(
    Boolean,
  );
  const hint = all.length
    ? w`Click a duty for its details. Drag a spell to another duty, or press Enter on it.`
    : w`To cut duties by hand, click a bus and double-click the piece that you want.`;
  return [
    h("header", {}, h("div", {}, h("h2", {}, problem.title || problem.name), h("small", {}, scope.join(" · ")))),
    all.length > 0 && breakdown("Type", all, (duty) => duty.type),
    all.length > 0 && problem.garages.length > 1 && breakdown("Garage", all, (duty) => duty.garage),
    state.warnings.map((text) => remark("warning", sentence(text))),
    h("p", { class: "soft" }, hint),
  ];
}

/**
 * @param {View} view
 * @param {Actions} actions
 */
function several(view, actions) {
  const duties = [...view.selected].flatMap((name) => view.day.duties.get(name) ?? []);
  const { scenario } = view;
  return [
    h(
      "header",
      {},
      h("h2", {}, `${countedDuties(duties.length)} selected`),
      iconButton("close", "Clear the selection", () => view.choose(null)),
    ),
    row(
      button("Solve only these…", () => askToSolve(scenario, "selection")),
      button(duties.every((duty) => duty.locked) ? "Unlock" : "Lock", actions.lock, { "data-key": "lock" }),
      button("Drop", actions.drop, { title: "Their work is left uncovered" }),
    ),
    breakdown("Type", duties, (duty) => duty.type),
  ];
}

/**
 * @param {View} view
 * @param {Duty} duty
 * @param {Actions} actions
 */
function oneDuty(view, duty, actions) {
  const { held, scenario, day } = view;
  const title = h("div", {}, h("h2", {}, w`Duty ${duty.name}`), duty.garage && h("small", {}, duty.garage));
  const type = select([...new Set([...scenario.problem.types, duty.type])], duty.type, actions.retype, {
    "aria-label": "Type",
    disabled: duty.locked,
  });
  const breaches = remark(
    duty.overridden ? "warning" : "fault",
    duty.overridden && h("b", {}, "Overridden"),
    breachList(duty.breaches),
  );
  const pay = [
    ...duty.pay.map(([name, minutes]) => [name, hm(minutes)]),
    ...duty.penalties.map(([name, minutes]) => [`Penalty: ${name}`, figure(minutes)]),
  ];
  return [
    h("header", { class: ["striped", `c${day.colours.get(duty.name)}`] }, title, type),
    row(
      button(duty.locked ? "Unlock" : "Lock", actions.lock, { "data-key": "lock" }),
      button("Rename", actions.rename),
      button("Suggest", actions.complete, { disabled: duty.locked, title: w`Legal duties that hold all its work` }),
      button("Drop", actions.drop, { disabled: duty.locked, title: "Its work is left uncovered" }),
      duty.breaches.length > 0 && !duty.overridden && button("Override", actions.override),
    ),
    duty.breaches.length > 0 && breaches,
    itinerary(view, duty),
    held && !duty.locked && chosenWork(view, held, actions),
    figures([
      [w`Spreadover`, hm(duty.off - duty.on)],
      ["Platform", hm(platform(duty))],
      ["Paid", hm(duty.paid)],
    ]),
    table(["Pay", ">Time"], pay),
  ];
}

/** @type {WeakMap<Duty, Leg[]>} An edit replaces the duties that it changes, so these never go stale. */
const travels = new WeakMap();

/**
 * The crew's rides and walks. They are fetched when they are first wanted, and the details drawn again.
 * @param {View} view
 * @param {Duty} duty
 */
function travelOf(view, duty) {
  const { id, problem } = view.scenario;
  if (problem.has.travel && !travels.has(duty)) {
    travels.set(duty, []);
    call("GET", "travel", { scenario: id, duty: duty.name }).then((legs) => {
      travels.set(duty, legs);
      view.tell("selection");
    });
  }
  return travels.get(duty) ?? [];
}

/**
 * The duty's day, in order of time.
 * @param {View} view
 * @param {Duty} duty
 */
function itinerary(view, duty) {
  const aside = (/** @type {number} */ start, /** @type {string} */ time, /** @type {string} */ text) => ({
    start,
    element: h("li", { class: "aside" }, h("time", {}, time), h("span", {}, text)),
  });
  const spells = duty.spells.map((spell, i) => {
    const cover = coverOf(spell, duty.name);
    const label = [
      h("time", {}, period(spell)),
      h("span", {}, h("b", {}, w`Board ${spell.board}`), " ", h("small", {}, `${spell.from} → ${spell.to}`)),
    ];
    const state = { class: null, "aria-pressed": String(liesIn(view.held, cover)), "data-key": `spell ${i}` };
    return {
      start: spell.start,
      element: h(
        "li",
        {},
        button(label, () => view.choose(duty.name, cover), state),
      ),
    };
  });
  const steps = [
    aside(-Infinity, clock(duty.on), w`Sign on`),
    ...spells,
    ...realBreaks(duty).map(([start, end, name]) =>
      aside(start, period({ start, end }), `${sentence(name)} ${hm(end - start)}`),
    ),
    ...duty.spells
      .flatMap((spell) => spell.stand_by ?? [])
      .map(([start, end]) => aside(start, period({ start, end }), "Stand by")),
    ...travelOf(view, duty).map((leg) => aside(leg.start, period(leg), `${MEANS[leg.by]} ${leg.service} to ${leg.to}`)),
    aside(Infinity, clock(duty.off), w`Sign off`),
  ];
  return h(
    "ul",
    { class: "itinerary" },
    steps.sort((a, b) => a.start - b.start).map(({ element }) => element),
  );
}

/**
 * @param {View} view
 * @param {Cover} held
 * @param {Actions} actions
 */
function uncovered(view, held, actions) {
  const whole = view.scenario.state.uncovered.find((spell) => liesIn(held, coverOf(spell, null)));
  return [
    h("header", {}, h("div", {}, h("h2", {}, "Uncovered work"), h("small", {}, workName(whole ?? held)))),
    whole?.reason && remark("note", sentence(whole.reason)),
    chosenWork(view, held, actions),
  ];
}

/**
 * Narrows the chosen work to a part of its spell, and acts on it.
 * @param {View} view
 * @param {Cover} held
 * @param {Actions} actions
 */
function chosenWork(view, held, actions) {
  const { day } = view;
  const [whole, reliefs] = [day.around(held) ?? held, day.reliefs(held)];
  /** @param {"start" | "end"} side */
  const limit = (side) => {
    const [low, high] = side === "start" ? [whole.start, held.end - 1] : [held.start + 1, whole.end];
    /** @type {[string, string][]} */
    const options = reliefs.flatMap((relief) => {
      const time = relief[side === "start" ? 1 : 0];
      return low <= time && time <= high ? [[String(time), `${clock(time)} ${day.point(relief).name}`]] : [];
    });
    return select(options, String(held[side]), (time) => view.choose(held.duty, { ...held, [side]: Number(time) }), {
      "data-key": side,
    });
  };
  const shift = (/** @type {number} */ time, /** @type {() => unknown} */ action) =>
    ![-1, 0, reliefs.length - 1].includes(reliefAt(reliefs, time)) &&
    button(`Shift ${clock(time)}`, action, { title: "Shift this relief" });
  return h(
    "div",
    { class: "box stack", role: "group", "aria-label": "The chosen work" },
    h("div", { class: "fields halves" }, field("From", limit("start")), field("To", limit("end"))),
    row(
      button(held.duty === null ? "Move…" : "Move or swap…", actions.pickUp, { class: "button primary" }),
      button(w`New duty`, actions.newDuty),
      held.duty !== null && button("Uncover", actions.uncover),
      button("Suggest for it", actions.suggestForWork, { title: w`Legal duties that hold this work` }),
      shift(whole.start, actions.shiftStart),
      shift(whole.end, actions.shiftEnd),
    ),
  );
}
