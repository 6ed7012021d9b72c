// A file in forms, beside its TOML and the effect of changing it.

import { described, select } from "../common/controls.js";
import { h, redraw } from "../common/dom.js";
import { w } from "../common/words.js";
import { draftOf } from "./draft.js";
import { effectPanel, saveButtons } from "./effect.js";
import { Form } from "./form.js";

/** @typedef {import("./draft.js").Draft} Draft */

/** @type {import("../main.js").Screen} */
export async function agreementScreen(scenario, signal) {
  return editor(await draftOf(scenario, "agreement"), h("h2", {}, w`Agreement`), signal);
}

/**
 * @param {Draft} draft
 * @param {Child} heading
 * @param {AbortSignal} signal
 */
export function editor(draft, heading, signal) {
  const { presets } = draft.file;
  const startFrom = (/** @type {string} */ preset) => {
    list.value = "";
    return preset && draft.startFrom(preset);
  };
  const list = select([["", "Start from a preset…"], ...described(presets)], "", startFrom, {
    "aria-label": "Start from a preset",
    class: "presets",
  });
  return h(
    "div",
    { class: "column" },
    h("div", { class: "toolbar" }, heading, presets.length > 0 && list, saveButtons(draft, signal)),
    h(
      "div",
      { class: "editor" },
      new Form(draft, signal).element,
      h("div", { class: "side" }, effectPanel(draft, signal), source(draft, signal)),
    ),
  );
}

/**
 * The TOML, with its lines numbered and those at fault marked.
 * @param {Draft} draft
 * @param {AbortSignal} signal
 */
function source(draft, signal) {
  const numbers = h("pre", { "aria-hidden": "true" });
  const text = h("textarea", { "aria-label": "TOML", spellcheck: "false", wrap: "off" }, draft.toml);
  const number = () => {
    const atFault = new Set(draft.faults.map(({ line }) => line));
    redraw(
      numbers,
      text.value
        .split("\n")
        .map((_, i) => (atFault.has(i + 1) ? h("b", { class: "fault" }, `▸${i + 1}\n`) : `${i + 1}\n`)),
    );
    numbers.scrollTop = text.scrollTop;
  };
  /** Shows the first line that a field has changed, so that the forms teach the file. */
  const follow = () => {
    const [before, after] = [text.value.split("\n"), draft.toml.split("\n")];
    const changed = after.findIndex((line, i) => line !== before[i]);
    text.value = draft.toml;
    if (changed >= 0) text.scrollTop = (text.scrollHeight * changed) / after.length - text.clientHeight / 2;
    number();
  };
  text.addEventListener("input", () => draft.type(text.value));
  text.addEventListener("scroll", () => numbers.scrollTo({ top: text.scrollTop }));
  draft.on("text", follow, signal);
  draft.on("verdict", number, signal);
  number();
  return h("div", { class: "source" }, numbers, text);
}
