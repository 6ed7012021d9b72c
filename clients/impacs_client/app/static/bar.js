// The bar at the top: scenarios, screens, the choice of words, and the list of keys.

import { getFolder } from "./common/api.js";
import { button, select, table } from "./common/controls.js";
import { ask } from "./common/dialogs.js";
import { h, part, redraw } from "./common/dom.js";
import { addressOf, go } from "./common/routes.js";
import { speakOf, speaksOfRuns, w } from "./common/words.js";
import { copyScenario } from "./folder/scenarios.js";

/**
 * @param {[key: string, title: string, ...unknown[]][]} screens
 * @param {string | undefined} present
 * @param {string | null} id
 * @param {() => unknown} showAgain
 */
export function drawBar(screens, present, id, showAgain) {
  const link = (/** @type {string} */ href, /** @type {string} */ title, /** @type {boolean} */ current) =>
    h("a", { href, "aria-current": current && "page", "data-key": title }, title);
  /** @type {[string, string][]} */
  const vocabularies = [
    ["duties", "Duties and boards"],
    ["runs", "Runs and blocks"],
  ];
  const chooseWords = (/** @type {string} */ words) => {
    speakOf(words);
    showAgain();
  };
  redraw(
    part("bar"),
    h("b", { class: "brand" }, "IMPACS"),
    h(
      "nav",
      { "aria-label": "Screens" },
      link("#/", "Scenarios", id === null),
      id !== null && [
        switcher(id, present ?? ""),
        screens.map(([key, title]) => link(addressOf(key, id), title, key === present)),
      ],
    ),
    select(vocabularies, speaksOfRuns() ? "runs" : "duties", chooseWords, { "aria-label": "Words" }),
    button("Keys", showHelp),
  );
}

/**
 * @param {string} id
 * @param {string} screen
 */
function switcher(id, screen) {
  const list = select([id], id, (other) => go(screen, other), { id: "switcher", "aria-label": "Scenario" });
  const copy = () => copyScenario(id, list.selectedOptions[0]?.text ?? id, screen);
  return h(
    "div",
    { class: "switcher" },
    list,
    button("Copy", copy, { title: "Try something in a copy of this scenario" }),
  );
}

/**
 * Fills the list of scenarios. That waits until a screen is drawn, which it would otherwise hold up.
 * @param {string} id
 * @param {AbortSignal} signal
 */
export async function listScenarios(id, signal) {
  const folder = await getFolder().catch(() => null); // the screen itself reports a failure
  if (signal.aborted || !folder?.scenarios.some((each) => each.id === id)) return;
  const options = folder.scenarios.map((each) => h("option", { value: each.id, selected: each.id === id }, each.name));
  redraw(part("switcher"), options);
}

export function showHelp() {
  /** @type {[string[], string][]} */
  const keys = [
    [["↑", "↓"], w`Go to another duty, board or line. With Shift, select several duties.`],
    [["←", "→"], w`Go to another spell, or another day of a line`],
    [["Enter"], w`Pick the work up. Then ↑ ↓ choose a duty, ← → choose to move or swap, and Enter puts it down.`],
    [["[", "]"], w`Shift the relief at the start or end of the spell. Then ← → move it, and Enter keeps it.`],
    [["N"], w`Make a new duty of the work`],
    [["Delete"], w`Leave the work uncovered, or give a line the day off`],
    [["C"], w`Suggest how to complete the duty, or cover the work`],
    [["L"], w`Lock or unlock the selected duties`],
    [["F2"], w`Rename the duty or line`],
    [["Ctrl+A"], w`Select all the duties that are shown`],
    [["Ctrl+Z", "Ctrl+Y"], "Undo and redo"],
    [["/"], "Search"],
    [["+", "−"], "Zoom the hours"],
    [["Esc"], "Cancel, or clear the selection"],
  ];
  const rows = keys.map(([names, text]) => [names.map((name) => h("kbd", {}, name)), text]);
  const mouse = w`With the mouse, drag a spell to another duty to move it, or onto one of its spells to swap them; hold Shift to swap the remainders of both duties. Drag the end of a spell to shift a relief. Double-click to take only part of a spell.`;
  return ask({ title: "Keys", body: [table(["Key", "Does"], rows), h("p", {}, mouse)], wide: true });
}
