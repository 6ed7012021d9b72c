// Asks what to solve, and for how long.

import { choice, field, remark, select } from "../common/controls.js";
import { ask } from "../common/dialogs.js";
import { h } from "../common/dom.js";
import { go } from "../common/routes.js";
import { countedDuties, w } from "../common/words.js";
import { viewOf } from "../schedule/view.js";
import { hasUnsaved } from "../toml/draft.js";

const BLOCKING = {
  keep: "Use the timetable's own blocks",
  cheapest: "Make the cheapest blocks first",
  together: "Change blocks and crews together",
};

/** The field for a search's time limit, which remembers the last one. */
export function timeLimit() {
  const value = localStorage.getItem("time limit") ?? 60;
  const input = h("input", { type: "number", min: 1, max: 86400, step: "any", required: true, value });
  input.addEventListener("change", () => input.validity.valid && localStorage.setItem("time limit", input.value));
  return { input, field: field("Time limit, in seconds", input, "You can stop sooner, and keep the best so far.") };
}

/**
 * The field for what to do about the blocks, if the problem is a timetable's trips.
 * @param {Problem} problem
 * @param {string | null} chosen
 */
export function blocking({ blocks }, chosen = null) {
  const list = select(Object.entries(BLOCKING), chosen ?? "keep", null);
  return { list, field: blocks !== null && field("Buses", list) };
}

/**
 * @param {import("../common/scenario.js").Scenario} scenario
 * @param {string} [wanted] The aim to offer first.
 */
export function askToSolve(scenario, wanted = "improve") {
  const { duties, problem } = scenario;
  const only = [...viewOf(scenario).selected].filter((name) => duties.has(name));
  const locked = [...duties.values()].filter((duty) => duty.locked).length;
  const selection = only.length
    ? `The ${countedDuties(only.length)} selected and any uncovered work; the rest stay.`
    : w`Select some duties in the chart first.`;
  /** @type {[key: string, title: string, hint: string, options: object | null][]} */
  const aims = [
    ["improve", "Improve the present schedule", "It is replaced only by a better one.", {}],
    ["selection", "Solve only the selection", selection, only.length ? { only } : null],
    [
      "fewer",
      w`Find one duty fewer`,
      `Look for ${countedDuties(duties.size - 1)}, even at more pay.`,
      duties.size > 1 ? { fewer: true } : null,
    ],
    ["afresh", "Start afresh", "If the result is worse, you choose which to keep.", { afresh: true }],
  ];
  const radios = aims.map(([key, title, hint, options]) => {
    const input = h("input", { type: "radio", name: "aim", checked: key === wanted, disabled: !options });
    return { input, options, label: choice([title, h("small", {}, hint)], input) };
  });
  const limit = timeLimit();
  const keepPrice = h("input", { type: "number", min: 0, value: 0, required: true });
  const blocks = blocking(problem);
  /** The present blocks go with the present duties, so a fresh start leaves them unless some are locked. */
  const nameBlocks = () => {
    const stay = locked > 0 || (duties.size > 0 && !radios.at(-1)?.input.checked);
    const keep = blocks.list.querySelector("[value=keep]");
    if (keep) keep.textContent = stay ? "Keep the present blocks" : BLOCKING.keep;
  };
  for (const { input } of radios) input.addEventListener("change", nameBlocks);
  nameBlocks();
  const body = [
    hasUnsaved(scenario) &&
      remark("warning", "You have changes to the rules or settings that are not saved. The search will not use them."),
    duties.size
      ? h(
          "fieldset",
          { class: "stack", "aria-label": "Aim" },
          radios.map(({ label }) => label),
        )
      : h("p", {}, w`IMPACS will cut the boards into duties that keep to the agreement “${problem.agreement}”.`),
    h(
      "div",
      { class: "fields" },
      limit.field,
      duties.size > 0 &&
        field(w`Price of changing a duty`, keepPrice, w`A duty stays unless changing it saves more minutes than this.`),
    ),
    blocks.field,
    locked > 0 && h("p", {}, `The ${countedDuties(locked)} that you locked will stay.`),
  ];
  const act = async () => {
    const aim = duties.size ? radios.find(({ input }) => input.checked)?.options : {};
    await scenario.command("solve", {
      ...aim,
      blocks: blocks.list.value,
      time_limit: limit.input.valueAsNumber,
      keep_price: keepPrice.valueAsNumber,
    });
    go("schedule", scenario.id);
  };
  return ask({ title: "Solve", body, confirm: "Solve", act });
}
