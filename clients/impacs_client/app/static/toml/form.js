// The forms for a file, made from its schema, so that a new key needs nothing here.

import { button, iconButton, row, select, tabs } from "../common/controls.js";
import { focusKey, h, redraw } from "../common/dom.js";
import { capitalised, retold } from "../common/words.js";
import { asList, asTable } from "./draft.js";
import { input, keyOf, measureName } from "./inputs.js";
import { labelOf, SECTIONS, USUAL } from "./labels.js";

const GENERAL = "";
const MEMBERSHIPS = ["boards", "routes", "points"];
const FEW = 4; // a table with no more keys than this shows them all, and a list opens all its entries

export class Form {
  element = h("div", { class: "form" });
  #tabs = h("div", { class: "sections" });
  #page = h("div", { class: "scroll stack", tabindex: 0, role: "group", "aria-label": "Fields" });
  /** @type {Set<string>} Keys that are not in the file, for which the user has asked to see a field. */
  #asked = new Set();
  /** @type {Map<string, boolean>} Entries that the user has opened or closed. */
  #opened = new Map();

  /**
   * @param {import("./draft.js").Draft} draft
   * @param {AbortSignal} signal
   */
  constructor(draft, signal) {
    this.draft = draft;
    this.section = this.#sections()[0] ?? GENERAL;
    this.element.append(this.#tabs, this.#page);
    draft.on("shape", () => this.#draw(), signal);
    this.#draw();
  }

  /** Draws once the draft holds all that was typed, lest a field go back to its earlier value. */
  #drawSoon() {
    if (this.draft.trying) this.draft.reshape();
    else this.#draw();
  }

  #draw() {
    const { values, name, file } = this.draft;
    const known = SECTIONS[name] ?? {};
    const titleOf = (/** @type {string} */ key) => retold(known[key]?.title ?? (key ? labelOf(key, false) : "General"));
    /** @type {[string, Child][]} */
    const options = [...this.#sections(), GENERAL].map((key) => {
      const count = asList(values[key]).length;
      return [key, [titleOf(key), count > 0 && h("small", { class: "count" }, count)]];
    });
    const turnTo = (/** @type {string} */ key) => {
      this.section = key;
      this.#page.scrollTop = 0;
      this.#drawSoon();
    };
    redraw(this.#tabs, tabs("Sections", options, this.section, turnTo));
    const key = this.section;
    const schema = key ? this.#child(file.schema, key, values[key]) : file.schema;
    const content = key
      ? this.#holder([key], schema, values[key], Object.keys(schema.properties ?? {}).length <= 12)
      : this.#table([], schema, values, true, this.#sections());
    const about = retold(known[key]?.about ?? "");
    redraw(this.#page, h("header", {}, h("h2", {}, titleOf(key)), about && h("p", { class: "soft" }, about)), content);
  }

  /** The keys of the file that hold tables. */
  #sections() {
    const { file, name, values } = this.draft;
    const tables = keysOf(file.schema).filter((key) => this.#holdsTables(this.#child(file.schema, key, values[key])));
    return [...new Set([...Object.keys(SECTIONS[name] ?? {}).filter((key) => tables.includes(key)), ...tables])];
  }

  /**
   * The schema of a key. One that may be a table or a list of tables has a second, under "[[key]]".
   * @param {Schema} parent
   * @param {string} key
   * @param {Value | undefined} value
   */
  #child({ properties = {} }, key, value) {
    return this.#resolve((Array.isArray(value) && properties[`[[${key}]]`]) || properties[key] || {}, value);
  }

  /**
   * Follows a reference, and takes the alternative that suits the value.
   * @param {Schema} schema
   * @param {Value} [value]
   * @returns {Schema}
   */
  #resolve({ $ref, anyOf, ...own }, value) {
    const options = anyOf?.filter(({ type }) => type !== "null") ?? [];
    const suited = options.find(({ type }) => (type === "array") === Array.isArray(value)) ?? options[0];
    const inner = $ref ? this.draft.file.schema.$defs?.[$ref.split("/").at(-1) ?? ""] : suited;
    return inner ? { ...this.#resolve(inner, value), ...own } : own;
  }

  /** @param {Schema} schema */
  #holdsTables(schema) {
    return (schema.items ? this.#resolve(schema.items) : schema).type === "object";
  }

  /**
   * @param {Path} path
   * @param {Schema} schema
   * @param {Value | undefined} value
   * @param {boolean} showAll
   */
  #holder(path, schema, value, showAll) {
    if (schema.items) return this.#list(path, this.#resolve(schema.items), asList(value));
    const each = schema.additionalProperties;
    if (typeof each === "object") return this.#conditions(path, this.#resolve(each), asTable(value));
    return this.#table(path, schema, asTable(value), showAll);
  }

  /**
   * The keys that are given, and a list from which to add any other.
   * @param {Path} path
   * @param {Schema} schema
   * @param {Table} table
   * @param {boolean} showAll
   * @param {string[]} hidden
   * @returns {HTMLElement}
   */
  #table(path, schema, table, showAll, hidden = []) {
    const keys = keysOf(schema).filter((key) => !hidden.includes(key));
    const child = (/** @type {string} */ key) => this.#child(schema, key, table[key]);
    const isShown = (/** @type {string} */ key) =>
      key in table ||
      USUAL.has(key) ||
      schema.required?.includes(key) ||
      this.#asked.has(keyOf([...path, key])) ||
      ((showAll || keys.length <= FEW) && !this.#holdsTables(child(key)));
    const controls = keys.filter(isShown).map((key) => {
      const [at, inner] = [[...path, key], child(key)];
      if (!this.#holdsTables(inner)) return input(this.draft, at, inner, table[key]);
      const title = labelOf(key, false);
      const removal = key in table && this.#remove(at, title);
      return h(
        "fieldset",
        { class: "group whole" },
        h("legend", {}, title),
        removal,
        this.#holder(at, inner, table[key], false),
      );
    });
    /** @type {[string, string][]} */
    const others = keys
      .filter((key) => !isShown(key))
      .map((key) => [key, labelOf(key, child(key).format === "minutes")]);
    const show = (/** @type {string} */ key) => {
      this.#asked.add(keyOf([...path, key]));
      this.#drawSoon();
      focusKey(this.element, keyOf([...path, key]));
    };
    return h("div", { class: "fields" }, controls, others.length > 0 && adder("More…", path, others, show));
  }

  /**
   * @param {Path} path
   * @param {Schema} schema Of one entry.
   * @param {Value[]} entries
   */
  #list(path, schema, entries) {
    const cards = entries.map(asTable).map((entry, i) => {
      const at = [...path, i];
      const title = String(
        entry.name || entry.of || (entry.from && `${entry.from} – ${entry.to}`) || `Number ${i + 1}`,
      );
      const open = this.#opened.get(keyOf(at)) ?? (i === 0 || entries.length <= FEW);
      const card = h("details", { class: "card", open }, h("summary", { "data-key": keyOf(at) }, title));
      // A timetable can have hundreds of entries, so the fields of a closed one wait until it is opened.
      const fill = () =>
        card.open &&
        card.childElementCount === 1 &&
        card.append(this.#remove(at, title), this.#table(at, schema, entry, false));
      card.addEventListener("toggle", () => {
        this.#opened.set(keyOf(at), card.open);
        fill();
      });
      fill();
      return card;
    });
    const blank = schema.required?.includes("name") ? { name: `new_${entries.length + 1}` } : {};
    const starters = (path.length === 1 && SECTIONS[this.draft.name]?.[String(path[0])]?.starters) || { One: blank };
    const buttons = Object.entries(starters).map(([title, value]) => {
      const at = [...path, entries.length];
      const add = () => {
        this.#opened.set(keyOf(at), true);
        this.draft.reshape({ path: at, value });
      };
      return button(`Add ${title.toLowerCase()}`, add, { "data-key": keyOf([...path, title]) });
    });
    return h("div", { class: "stack" }, cards, row(buttons));
  }

  /**
   * A range for each measure that is named, or a list for boards, routes and points.
   * @param {Path} path
   * @param {Schema} schema Of one condition.
   * @param {Table} table
   */
  #conditions(path, schema, table) {
    const rows = Object.entries(table).map(([name, condition]) => {
      const takes = (/** @type {string} */ key) =>
        (this.#child(schema, key, undefined).type === "array") === MEMBERSHIPS.includes(name);
      const title = capitalised(measureName(name));
      const fields = this.#table(
        [...path, name],
        schema,
        asTable(condition),
        true,
        keysOf(schema).filter((key) => !takes(key) && !(key in asTable(condition))),
      );
      return h(
        "fieldset",
        { class: "condition" },
        h("legend", {}, title),
        this.#remove([...path, name], title),
        fields,
      );
    });
    /** @type {[string, string][]} */
    const others = [...this.draft.measures, ...MEMBERSHIPS]
      .filter((name) => !(name in table))
      .map((name) => [name, measureName(name)]);
    const add = (/** @type {string} */ name) =>
      this.draft.reshape({ path: [...path, name], value: MEMBERSHIPS.includes(name) ? {} : { at_least: 0 } });
    return h("div", { class: "stack" }, rows, adder("Add a condition…", path, others, add));
  }

  /**
   * @param {Path} path
   * @param {string} title
   */
  #remove(path, title) {
    const remove = () => {
      this.#page.focus();
      this.draft.reshape({ path, value: null });
    };
    return iconButton("close", `Remove ${title}`, remove, { class: "button square quiet remove", "data-key": null });
  }
}

/** @param {Schema} schema */
const keysOf = ({ properties = {} }) => Object.keys(properties).filter((key) => !key.startsWith("[["));

/**
 * @param {string} title
 * @param {Path} path
 * @param {[string, string][]} options
 * @param {(key: string) => void} add
 */
function adder(title, path, options, add) {
  return select([["", title], ...options], "", (key) => key && add(key), {
    class: "adder",
    "aria-label": title,
    "data-key": keyOf([...path, title]),
  });
}
