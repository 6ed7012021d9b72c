// The lists beside the charts: broken rules, uncovered work, and the history of edits.

import { breachLine, button, icon, list, remark, select, tabs } from "../common/controls.js";
import { explained } from "../common/dialogs.js";
import { h, redraw } from "../common/dom.js";
import { figure, hm } from "../common/format.js";
import { workName } from "../common/lanes.js";
import { retold, sentence, w } from "../common/words.js";
import { coverOf, liesIn } from "./day.js";

/** @typedef {import("./view.js").View} View */

const PAGE = 50; // entries; a new agreement can break a thousand duties at once

/**
 * @param {View} view
 * @param {AbortSignal} signal
 */
export function lists(view, signal) {
  const heading = h("div");
  const body = h("div", { class: "scroll stack", tabindex: 0, role: "group", "aria-label": "List" });
  let most = PAGE;
  let historyShown = "";
  /** @type {Paged} */
  const paged = (items, entry) => {
    const more = () => {
      most += 4 * PAGE;
      draw();
    };
    const rest =
      items.length > most && button(`Show more of the ${figure(items.length)}`, more, { "data-key": "more" });
    return [list(items.slice(0, most).map(entry), "entries"), rest];
  };
  const draw = () => {
    const { state, duties } = view.scenario;
    const broken = [...duties.values()].filter((duty) => duty.breaches.length);
    const counted = (/** @type {string} */ title, /** @type {number} */ count) => [
      title,
      count > 0 && h("small", { class: "count" }, figure(count)),
    ];
    /** @type {[View["list"], Child][]} */
    const options = [
      ["broken", counted("Broken rules", broken.length + state.breaches.length)],
      ["uncovered", counted("Uncovered", state.uncovered.length)],
      ["history", "History"],
    ];
    const turnTo = (/** @type {View["list"]} */ key) => {
      view.list = key;
      draw();
    };
    redraw(heading, tabs("Lists", options, view.list, turnTo));
    const history = view.list === "history" ? `${state.revision} ${state.history.redo} ${most}` : "";
    if (!history) redraw(body, view.list === "broken" ? brokenRules(view, broken, paged) : uncoveredWork(view, paged));
    else if (history !== historyShown) drawHistory(view, body, paged);
    historyShown = history;
  };
  view.on(["rows", "selection"], () => view.mode || draw(), signal);
  return h("section", { class: "lists", "aria-label": "Lists" }, heading, body);
}

/** @typedef {<Item>(items: Item[], entry: (item: Item) => Child) => Child} Paged */

/**
 * @param {View} view
 * @param {Duty[]} broken
 * @param {Paged} paged
 */
function brokenRules(view, broken, paged) {
  const limits = view.scenario.state.breaches.map(({ message }) => remark("fault", sentence(message)));
  if (!broken.length) return limits.length ? limits : remark("good", "No rule is broken.");
  const { only } = view.filter;
  const breaking = (/** @type {string} */ rule) =>
    broken.filter((duty) => duty.breaches.some((breach) => breach.rule === rule));
  const rules = [...new Set(broken.flatMap((duty) => duty.breaches.map(({ rule }) => rule)))];
  /** @type {[string, string][]} */
  const byRule = rules.map((rule) => [`rule:${rule}`, `Only: ${retold(rule)} (${figure(breaking(rule).length)})`]);
  const shown = only.startsWith("rule:") ? breaking(only.slice("rule:".length)) : broken;
  const entry = (/** @type {Duty} */ { name, breaches, overridden }) => {
    const sign = h(
      "i",
      { class: overridden ? "warning" : "fault" },
      overridden ? icon("flag", "overridden") : icon("fault", "illegal"),
    );
    const text = breachLine(w`Duty ${name}`, breaches);
    return button([sign, text], () => view.choose(name), {
      class: null,
      "aria-pressed": String(view.selected.has(name)),
      "data-key": `duty ${name}`,
    });
  };
  const filters = select(
    [["", w`The charts show all duties`], ["broken", "Only those that break a rule"], ...byRule],
    only,
    (only) => view.narrow({ only }),
    { "aria-label": "Filter by rule" },
  );
  return [
    limits,
    filters,
    paged(
      shown.toSorted((a, b) => Number(a.overridden) - Number(b.overridden)),
      entry,
    ),
  ];
}

/**
 * @param {View} view
 * @param {Paged} paged
 */
function uncoveredWork(view, paged) {
  const { uncovered } = view.scenario.state;
  if (!uncovered.length) return remark("good", "All the work is covered.");
  return paged(uncovered, (spell) => {
    const cover = coverOf(spell, null);
    const key = `${spell.b} ${spell.start}`;
    const label = [
      h("i", { class: "hatch" }),
      h("span", {}, workName(spell)),
      h("small", {}, hm(spell.end - spell.start)),
    ];
    const state = { class: null, "aria-pressed": String(liesIn(view.held, cover)), "data-work": key, "data-key": key };
    return button(label, () => view.choose(null, cover), state);
  });
}

/**
 * Each step leads to the schedule as it was after that step.
 * @param {View} view
 * @param {HTMLElement} body
 * @param {Paged} paged
 */
async function drawHistory(view, body, paged) {
  const { scenario } = view;
  const { revision } = scenario.state;
  const travel = async (/** @type {number} */ steps) => {
    for (let i = 0; i < Math.abs(steps); i++) await scenario.step(steps < 0 ? "undo" : "redo");
  };
  const content = await scenario
    .get("history")
    .then((/** @type {{undo: string[], redo: string[]}} */ { undo, redo }) => {
      if (!undo.length && !redo.length)
        return remark("note", "Your edits will be listed here, and kept when IMPACS is closed.");
      const steps = [...redo.toReversed(), ...undo, "The beginning"].map((label, i) => ({
        label,
        away: redo.length - i,
        key: `step ${undo.length + redo.length - i}`,
      }));
      return paged(steps, ({ label, away, key }) => {
        const text = [h("span", {}, sentence(label)), away > 0 && h("small", {}, "undone")];
        return button(text, () => travel(away), {
          class: away > 0 && "soft",
          "aria-pressed": String(away === 0),
          "data-key": key,
        });
      });
    }, explained);
  if (view.list === "history" && scenario.state.revision === revision) redraw(body, content);
}
