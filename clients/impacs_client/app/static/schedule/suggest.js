// Legal duties that complete a duty or cover some work, to choose from.

import { breachList, button, list, remark, row, waiting } from "../common/controls.js";
import { explained } from "../common/dialogs.js";
import { h, redraw } from "../common/dom.js";
import { hm, signed } from "../common/format.js";
import { workName } from "../common/lanes.js";
import { countedDuties, w } from "../common/words.js";
import { bare } from "./day.js";

/**
 * @param {import("./view.js").View} view
 * @param {string | Work} subject The name of a duty, or work.
 */
export async function suggest(view, subject) {
  const isDuty = typeof subject === "string";
  const close = () => view.enter(null);
  const results = h("div", { class: "stack", "aria-live": "polite" }, waiting(w`Looking for legal duties…`));
  const title = h(
    "div",
    {},
    h("h2", {}, "Suggestions"),
    h("small", {}, isDuty ? w`To complete duty ${subject}` : workName(subject)),
  );
  const panel = h("div", { class: "stack" }, h("header", {}, title, button("Close", close)), results);
  const mode = { panel, keys: () => ({ Escape: close }) };
  view.enter(mode);
  /** @param {Suggestion} suggestion */
  const take = async ({ edit, breaches }) => {
    if (await view.scenario.edit([edit], { override: breaches.length > 0 })) view.tell("reveal");
  };
  try {
    /** @type {{suggestions: Suggestion[]}} */
    const { suggestions } = await view.scenario.post("suggest", isDuty ? { duty: subject } : { work: [bare(subject)] });
    const none = remark(
      "note",
      w`No legal duty was found that holds all of this work. Give some of it up, or solve only this selection.`,
    );
    redraw(results, suggestions.length ? suggestions.map((each) => card(each, take)) : none);
    if (view.mode === mode) results.querySelector("button")?.focus();
  } catch (error) {
    redraw(results, explained(error));
  }
}

/**
 * @param {Suggestion} suggestion
 * @param {(suggestion: Suggestion) => unknown} take
 */
function card(suggestion, take) {
  const { duty, change, taken_from: givers, breaches } = suggestion;
  return h(
    "div",
    { class: "box stack" },
    h("p", { class: "spread" }, h("b", {}, `${duty.type}, paid ${hm(duty.paid)}`), `Objective ${signed(change)}`),
    list(duty.spells.map(workName)),
    givers.length > 0 && h("small", {}, `Takes work from ${countedDuties(givers.length)}: ${givers.join(", ")}`),
    breaches.length > 0 && remark("warning", breachList(breaches)),
    row(button(breaches.length ? "Take it, and override" : "Take it", () => take(suggestion))),
  );
}
