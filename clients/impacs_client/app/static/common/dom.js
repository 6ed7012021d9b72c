// Builds elements. Strings become text nodes and never markup, so a name from a user's file stays text.

/**
 * Attributes by name. A function listens for the event that its name gives after "on", `style` sets
 * properties one by one as the content security policy demands, and a list of classes skips the false ones.
 * @typedef {Record<string, unknown>} Attributes
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {HTMLElement | SVGElement} Made
 * @param {Made} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value === null || value === undefined) continue;
    if (typeof value === "function") element.addEventListener(name.slice(2), (event) => value(event));
    else if (Array.isArray(value)) element.setAttribute(name, value.filter(Boolean).join(" "));
    else if (name === "style") for (const [key, each] of Object.entries(value)) element.style.setProperty(key, each);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/**
 * @param {Child} child
 * @returns {(Node | string)[]}
 */
function nodes(child) {
  if (Array.isArray(child)) return child.flatMap(nodes);
  if (child === false || child === null || child === undefined) return [];
  return [typeof child === "number" ? String(child) : child];
}

/**
 * Replaces what an element holds. A control with the same `data-key` as the focused one takes over the focus.
 * @param {Element} element
 * @param {Child[]} children
 */
export function redraw(element, ...children) {
  const focused = document.activeElement;
  const key = element.contains(focused) && focused?.getAttribute("data-key");
  element.replaceChildren(...nodes(children));
  if (key) focusKey(element, key);
}

/**
 * @param {Element} element
 * @param {string} key
 */
export function focusKey(element, key) {
  const control = element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (control instanceof HTMLElement) control.focus();
}

/** @param {string} id That of a part of index.html, or of the bar. */
export const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * The value of `data-NAME` on an event's target, or on the nearest element around it that has one.
 * @param {EventTarget | null} target
 * @param {string} name
 */
export function dataAt(target, name) {
  return target instanceof Element ? (target.closest(`[data-${name}]`)?.getAttribute(`data-${name}`) ?? null) : null;
}

/**
 * Whether a key belongs to a field or a dialog, and so is no shortcut.
 * @param {KeyboardEvent} event
 */
export function isTyping({ target }) {
  const typed = target instanceof Element && target.matches("input:not([type=checkbox]), textarea, select");
  return typed || document.querySelector("dialog[open]") !== null;
}

/**
 * A key with its modifiers, such as "Ctrl+z" or "Shift+ArrowLeft". The Mac's command key counts as Ctrl.
 * @param {KeyboardEvent} event
 */
export function chord({ key, ctrlKey, metaKey, shiftKey, altKey }) {
  const isSign = key.length === 1 && !/[a-z]/i.test(key);
  if (isSign) return (ctrlKey || metaKey) && !altKey ? `Ctrl+${key}` : key; // many keyboards need Shift or AltGr for a sign
  const name = key.length === 1 ? key.toLowerCase() : key;
  return [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && "Shift", name].filter(Boolean).join("+");
}

/**
 * Does what a table of keys says for this one, if anything.
 * @param {KeyboardEvent} event
 * @param {Record<string, () => unknown>} keys
 */
export function press(event, keys) {
  const action = keys[chord(event)];
  if (!action || event.defaultPrevented) return;
  event.preventDefault();
  action();
}
