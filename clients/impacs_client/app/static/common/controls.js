// The buttons, fields, tables and placeholders that every screen uses.

import { h, svg } from "./dom.js";
import { retold, sentence } from "./words.js";

const ICONS = {
  undo: "M6 3 2.5 6.5 6 10M3 6.5h6.5a3.5 3.5 0 0 1 0 7H7",
  redo: "m10 3 3.5 3.5L10 10m3-3.5H6.5a3.5 3.5 0 0 0 0 7H9",
  lock: "M3.5 7.5h9v6h-9zm2 0V5a2.5 2.5 0 0 1 5 0v2.5",
  fault: "M8 2 1.5 13.5h13zm0 4.5v3m0 1.8v.2",
  flag: "M3.5 14V2.5h9l-2 3 2 3h-9",
  good: "m3 8.5 3.5 3.5L13 4.5",
  close: "m4 4 8 8m0-8-8 8",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  left: "M10 3 5 8l5 5",
  right: "m6 3 5 5-5 5",
  fit: "M2.5 6V2.5H6m4 0h3.5V6m0 4v3.5H10m-4 0H2.5V10",
  upload: "M8 10.5v-8M4.5 6 8 2.5 11.5 6m-9 4.5v3h11v-3",
  download: "M8 2.5v8M4.5 7 8 10.5 11.5 7m-9 3.5v3h11v-3",
};

/** @typedef {keyof typeof ICONS} Icon */

/**
 * @param {Icon} name
 * @param {string} [meaning] For an icon that stands alone.
 */
export function icon(name, meaning) {
  const role = meaning ? { role: "img", "aria-label": meaning } : { "aria-hidden": "true" };
  return svg("svg", { class: "icon", viewBox: "0 0 16 16", ...role }, svg("path", { d: ICONS[name] }));
}

/**
 * @param {Child} label
 * @param {() => unknown} onclick
 * @param {import("./dom.js").Attributes} attributes
 */
export function button(label, onclick, attributes = {}) {
  const key = typeof label === "string" && label;
  return h(
    "button",
    { type: "button", class: "button", "data-key": key, onclick: () => onclick(), ...attributes },
    label,
  );
}

/**
 * @param {Icon} name
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {import("./dom.js").Attributes} attributes
 */
export function iconButton(name, label, onclick, attributes = {}) {
  const named = { class: "button square", "aria-label": label, title: label, "data-key": label };
  return button(icon(name), onclick, { ...named, ...attributes });
}

/**
 * @param {(string | [value: string, label: string])[]} options
 * @param {string} chosen
 * @param {((value: string) => unknown) | null} onchange
 * @param {import("./dom.js").Attributes} attributes
 */
export function select(options, chosen, onchange, attributes = {}) {
  const pairs = options.map((option) => (typeof option === "string" ? [option, option] : option));
  const element = h(
    "select",
    { "data-key": attributes["aria-label"], ...attributes },
    pairs.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
  if (!onchange) return element;
  element.addEventListener("change", () => onchange(element.value));
  // An arrow would choose the next option there and then, and so act on each one on the way to the one wanted.
  element.addEventListener("keydown", (event) => {
    if (!event.key.startsWith("Arrow") || event.altKey || !element.showPicker) return;
    event.preventDefault();
    element.showPicker();
  });
  return element;
}

/**
 * A control under its label.
 * @param {string} label
 * @param {Element} control
 * @param {Child} [hint]
 */
export function field(label, control, hint) {
  return h("div", { class: "field" }, h("label", {}, h("span", {}, label), control), hint && h("small", {}, hint));
}

/**
 * A box or a radio button before its label.
 * @param {Child} label
 * @param {HTMLInputElement} input
 */
export const choice = (label, input) => h("label", { class: "choice" }, input, h("span", {}, label));

/**
 * A row of buttons, of which one is pressed.
 * @template {string} Key
 * @param {string} label
 * @param {[Key, Child][]} options
 * @param {Key} chosen
 * @param {(key: Key) => unknown} choose
 */
export function tabs(label, options, chosen, choose) {
  const buttons = options.map(([key, text]) =>
    button(text, () => choose(key), {
      class: null,
      "aria-pressed": String(key === chosen),
      "data-key": `${label} ${key}`,
    }),
  );
  return h("div", { class: "tabs", role: "group", "aria-label": label }, buttons);
}

/**
 * A table whose rows are headed by their first cells. A heading that starts with ">" is over figures.
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function table(headings, rows) {
  const align = (/** @type {number} */ column) => headings[column]?.startsWith(">") && "number";
  const head = headings.map((text, i) =>
    h(/[^>]/.test(text) ? "th" : "td", { class: align(i) }, text.replace(/^>/, "")),
  );
  const body = rows.map((cells) =>
    h(
      "tr",
      {},
      cells.map((cell, i) => (i ? h("td", { class: align(i) }, cell) : h("th", { scope: "row" }, cell))),
    ),
  );
  return h("table", { class: "table" }, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
}

/** @param {[name: string, value: Child][]} pairs */
export function figures(pairs) {
  return h(
    "dl",
    { class: "figures" },
    pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );
}

/**
 * A remark whose tone shows in its icon as well as its colour.
 * @param {"good" | "fault" | "warning" | "note"} tone
 * @param {Child[]} children
 */
export function remark(tone, ...children) {
  const sign = tone !== "note" && icon(tone === "warning" ? "flag" : tone);
  return h("div", { class: ["remark", tone] }, sign, h("div", {}, children));
}

/**
 * @param {Child[]} items
 * @param {string} [kind] Its class.
 */
export function list(items, kind) {
  const entries = items.map((item) => item && h("li", {}, item));
  return h("ul", { class: kind }, entries);
}

/** @param {Child[]} controls Side by side. */
export const row = (...controls) => h("div", { class: "actions" }, controls);

/**
 * @param {Named[]} presets
 * @returns {[string, string][]} As the options of a `select`.
 */
export const described = (presets) => presets.map(({ name, description }) => [name, `${name}: ${description}`]);

/** @param {Breach[]} breaches */
export const breachList = (breaches) => list(breaches.map(({ message }) => sentence(message)));

/**
 * @param {string} who
 * @param {Breach[]} breaches
 */
export function breachLine(who, breaches) {
  const text = breaches.map(({ message }) => retold(message).replace(/\.$/, "")).join("; ");
  const rest = text.startsWith(`${who} `) ? text.slice(who.length) : `: ${text}`; // some name their subject
  return h("span", {}, h("b", {}, who), rest);
}

/**
 * What stands in for something that is not there yet.
 * @param {string} title
 * @param {Child} text
 * @param {Child[]} actions
 */
export function empty(title, text, ...actions) {
  return h("div", { class: "empty" }, h("h2", {}, title), h("div", {}, text), row(actions));
}

/** @param {string} text */
export const waiting = (text) => h("p", { class: "waiting" }, text);
