// What saving a draft would do, or why it cannot be saved; and the buttons that save or discard it.

import { breachLine, button, figures, list, remark, waiting } from "../common/controls.js";
import { faultText } from "../common/dialogs.js";
import { h, redraw } from "../common/dom.js";
import { figure, hm, signed } from "../common/format.js";
import { counted, countedDuties, w } from "../common/words.js";

/** @typedef {import("./draft.js").Draft} Draft */

const MOST_LISTED = 100;

/**
 * @param {Draft} draft
 * @param {AbortSignal} signal
 */
export function saveButtons(draft, signal) {
  const state = h("span", { class: "soft" });
  const discard = button("Discard changes", () => draft.unsaved && draft.discard());
  const save = button("Save", () => draft.unsaved && draft.save(), { class: "button primary" });
  const draw = () => {
    state.textContent = draft.unsaved ? "Not saved" : "Saved";
    for (const each of [discard, save]) each.ariaDisabled = String(!draft.unsaved);
  };
  draft.on("verdict", draw, signal);
  draft.scenario.on("problem", () => draft.follow(), signal);
  draw();
  return h("div", { class: "actions last" }, state, discard, save);
}

/**
 * @param {Draft} draft
 * @param {AbortSignal} signal
 */
export function effectPanel(draft, signal) {
  const panel = h("section", {
    class: "effect scroll stack",
    "aria-label": "Effect",
    "aria-live": "polite",
    tabindex: 0,
  });
  const draw = () => {
    panel.ariaBusy = String(draft.trying);
    if (!draft.trying) redraw(panel, verdict(draft));
    else if (!draft.faults.length && !draft.effect) redraw(panel, waiting("Trying the change…"));
  };
  draft.on("verdict", draw, signal);
  draw();
  return panel;
}

/** @param {Draft} draft */
function verdict({ faults, effect, unsaved, name, scenario }) {
  const isRoster = name === "roster-rules";
  if (faults.length) {
    return remark(
      "fault",
      h("b", {}, "This cannot be saved yet"),
      list(faults.map(({ cause, line }) => faultText({ cause, line }))),
    );
  }
  if (!isRoster && !scenario.duties.size && !unsaved)
    return remark("note", "Correct what is wrong, save it, and then solve. You can come back to it afterwards.");
  if (!unsaved || !effect) {
    return remark(
      "note",
      isRoster
        ? "Change a rule, and see here which lines it would break."
        : w`Change anything, and see here which duties it would break before you save.`,
    );
  }
  const { broken, mended = [], totals, boards_change: boardsChange } = effect;
  const was = scenario.state.totals;
  const boards =
    boardsChange &&
    remark(
      "note",
      was.duties
        ? w`The boards would change. Solve again after saving, and the duties will follow.`
        : w`The boards would change.`,
    );
  if (!isRoster && !was.duties) return [remark("good", "This can be saved."), boards];
  const entry = (/** @type {Effect["broken"][0]} */ { name, breaches }) =>
    breachLine(isRoster ? `Line ${name}` : w`Duty ${name}`, breaches);
  const count = isRoster ? counted(broken.length, "line") : countedDuties(broken.length);
  const rest = broken.length > MOST_LISTED && `and ${figure(broken.length - MOST_LISTED)} more`;
  return [
    totals &&
      figures([
        ["Paid", [hm(totals.paid), h("small", {}, signed(totals.paid - was.paid, hm))]],
        ["Objective", [figure(totals.objective), h("small", {}, signed(totals.objective - was.objective))]],
      ]),
    boards,
    mended.length > 0 && remark("good", `This would mend ${countedDuties(mended.length)}.`),
    broken.length
      ? remark(
          "fault",
          h("b", {}, `This would break ${count}`),
          list([...broken.slice(0, MOST_LISTED).map(entry), rest]),
        )
      : remark("good", isRoster ? "This would break no line." : w`This would break no duty.`),
  ];
}
