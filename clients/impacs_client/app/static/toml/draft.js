// A TOML file with the user's unsaved changes. The server makes the changes, and says what they would do.

import { Failure, Queue } from "../common/api.js";
import { ask } from "../common/dialogs.js";
import { h } from "../common/dom.js";
import { say } from "../common/notices.js";
import { Watched } from "../common/watched.js";

/** @typedef {import("../common/scenario.js").Scenario} Scenario */
/** @typedef {"agreement" | "settings" | "roster-rules"} File */

/**
 * "verdict": the faults, the effect, or whether it is saved. "text": the TOML, other than by typing it.
 * "shape": the values, other than by typing in their fields.
 * @typedef {"verdict" | "text" | "shape"} Subject
 */

const PAUSE = 300; // milliseconds without typing before a change is tried

/** @type {Map<string, Draft>} They are kept while the user visits other screens. */
const drafts = new Map();

addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some((draft) => draft.unsaved)) event.preventDefault();
});

/** @param {Scenario} scenario */
export const hasUnsaved = ({ id }) => [...drafts.values()].some((draft) => draft.scenario.id === id && draft.unsaved);

/**
 * @param {Scenario} scenario
 * @param {File} name
 */
export async function draftOf(scenario, name) {
  const key = `${name} ${scenario.id}`;
  const kept = drafts.get(key);
  const draft = kept?.unsaved ? kept : new Draft(scenario, name, await scenario.get(`toml/${name}`));
  draft.scenario = scenario;
  drafts.set(key, draft);
  return draft;
}

/** @extends {Watched<Subject>} */
export class Draft extends Watched {
  /** @type {Fault[]} */
  faults = [];
  /** @type {Effect | null} */
  effect = null;
  /** Whether the faults and the effect are out of date. */
  trying = false;
  /** @type {Change[]} */
  #changes = [];
  #reshaped = false;
  #edits = 0;
  #timer = 0;
  #queue = new Queue();

  /**
   * @param {Scenario} scenario
   * @param {File} name
   * @param {TomlFile} file
   */
  constructor(scenario, name, file) {
    super();
    this.scenario = scenario;
    this.name = name;
    this.file = file;
    this.toml = file.toml;
    this.values = plainKeys(file.values);
    this.measures = file.measures ?? [];
  }

  get unsaved() {
    return this.trying || this.toml !== this.file.toml;
  }

  /** @param {string} toml */
  type(toml) {
    this.toml = toml;
    this.#reshaped = true;
    this.#soon(PAUSE);
  }

  /** @param {Change} change Of a value, as it is typed. */
  set(change) {
    this.#changes.push(change);
    this.#soon(PAUSE);
  }

  /** @param {Change[]} changes That add, remove or move something, so that the form must be drawn again. */
  reshape(...changes) {
    this.#changes.push(...changes);
    this.#reshaped = true;
    this.#soon(0);
  }

  /** @param {string} preset */
  startFrom(preset) {
    this.#forget();
    this.#reshaped = true;
    return this.#queue.run(() => this.#try({ preset }));
  }

  async save() {
    clearTimeout(this.#timer);
    try {
      const { revision } = this.file;
      const saved = await this.#queue.run(() =>
        this.scenario.changeBy(() => this.#try({ toml: this.toml, save: true, revision })),
      );
      say(saved ? "Saved." : "Not saved: mend what is wrong first.");
    } catch (error) {
      if (!(error instanceof Failure && error.status === 409)) throw error;
      const body = h(
        "p",
        {},
        "Another tab or program has changed this file, so yours was not saved over it. Copy from the TOML whatever you want to keep, and then load theirs.",
      );
      await ask({
        title: "Changed elsewhere",
        body,
        confirm: "Load theirs",
        cancel: "Keep editing",
        cautious: true,
        act: () => this.discard(),
      });
    }
  }

  /** Goes back to what is on disk. */
  discard() {
    this.#forget();
    return this.#queue.run(() => this.#load());
  }

  /** Follows the file on disk, unless that would lose a change. */
  follow() {
    return this.#queue.run(async () => {
      if (!this.unsaved) await this.#load();
    });
  }

  async #load() {
    const edits = this.#edits;
    /** @type {TomlFile} */
    const file = await this.scenario.get(`toml/${this.name}`);
    if (edits !== this.#edits) return;
    const isNew = file.toml !== this.toml || this.#reshaped;
    Object.assign(this, {
      file,
      toml: file.toml,
      values: plainKeys(file.values),
      faults: [],
      effect: null,
      trying: false,
    });
    this.#reshaped = false;
    if (isNew) this.tell("text", "shape");
    this.tell("verdict");
  }

  #forget() {
    clearTimeout(this.#timer);
    this.#reshaped ||= this.#changes.length > 0;
    this.#changes = [];
    this.#edits++;
  }

  /** @param {number} milliseconds */
  #soon(milliseconds) {
    this.#edits++;
    this.trying = true;
    this.tell("verdict");
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#queue.run(() => this.#try({ toml: this.toml })), milliseconds);
  }

  /** @param {{toml?: string, preset?: string, save?: boolean, revision?: string}} request */
  async #try(request) {
    const [edits, typed, changes] = [this.#edits, this.toml, this.#changes.splice(0)];
    /** @type {Trial} */
    let trial;
    try {
      trial = await this.scenario.post(`toml/${this.name}`, { ...request, changes });
    } catch (error) {
      this.#changes.unshift(...changes);
      throw error;
    }
    if (trial.saved) this.file = { ...this.file, toml: trial.toml, revision: trial.revision };
    if (this.toml === typed && trial.toml !== typed) {
      this.toml = trial.toml;
      this.tell("text");
    }
    if (edits !== this.#edits) return trial.saved; // another trial is on its way
    Object.assign(this, { faults: trial.faults, effect: trial.saved ? null : trial.effect, trying: false });
    // Text that is not TOML has no values, and the forms stay as they were meanwhile.
    if (!trial.faults.length || Object.keys(trial.values).length) this.values = plainKeys(trial.values);
    this.measures = trial.measures ?? this.measures;
    if (this.#reshaped) this.tell("shape");
    this.#reshaped = false;
    this.tell("verdict");
    return trial.saved;
  }
}

/**
 * @param {Value | undefined} value
 * @returns {Table}
 */
export const asTable = (value) => (typeof value === "object" && !Array.isArray(value) ? value : {});

/** @param {Value | undefined} value */
export const asList = (value) => (Array.isArray(value) ? value : []);

/**
 * The server calls a list of garages "[[garage]]", to tell it from a single one. Here the value tells that.
 * @param {Table} values
 * @returns {Table}
 */
function plainKeys(values) {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key.replace(/^\[\[(.*)]]$/, "$1"), value]));
}
