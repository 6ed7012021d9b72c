// What the user is looking at and working on in a scenario's schedule. It is kept while they visit other screens.

import { unsorted } from "../common/grid.js";
import { Watched } from "../common/watched.js";
import { coverOf, Day, liesIn } from "./day.js";
import { noFilter } from "./filter.js";

/** @typedef {import("../common/scenario.js").Scenario} Scenario */
/** @typedef {import("./day.js").Cover} Cover */

/**
 * Something that takes over the side panel and the keys until it is finished.
 * @typedef {object} Mode
 * @property {HTMLElement} panel
 * @property {() => Record<string, () => unknown>} keys
 */

/**
 * "rows": the duties or the filter have changed. "selection": only what is selected, or the mode.
 * "reveal": the selection should be scrolled to.
 * @typedef {"rows" | "selection" | "reveal"} Subject
 */

/** @extends {Watched<Subject>} */
export class View extends Watched {
  filter = noFilter();
  /** @type {Set<string>} */
  selected = new Set();
  /** @type {string | null} The selected duty that was chosen last. */
  current = null;
  /** @type {Cover | null} The chosen work: a spell, uncovered work, or a part of either. */
  held = null;
  /** @type {Mode | null} */
  mode = null;
  sorting = { duties: unsorted(), buses: unsorted() };
  zoom = 1;
  /** The share of the height that the duties take. */
  split = 0.56;
  busesFollow = false;
  /** @type {"broken" | "uncovered" | "history"} */
  list = "broken";
  /** @type {Map<string, number>} */
  #colours = new Map();

  /** @param {Scenario} scenario */
  constructor(scenario) {
    super();
    this.scenario = scenario;
    this.day = new Day(scenario.problem, scenario.duties, scenario.state.uncovered, this.#colours);
  }

  get duty() {
    return this.current === null ? null : (this.day.duties.get(this.current) ?? null);
  }

  /** Follows a change in the schedule. Chosen work stays chosen, whichever duty now has it. */
  catchUp() {
    this.#lay([], this.scenario.state.uncovered);
    this.mode = null;
    const { types, garages } = this.scenario.problem;
    if (!types.includes(this.filter.type)) this.filter.type = "";
    if (!garages.includes(this.filter.garage)) this.filter.garage = "";
    const now = this.held && this.day.around(this.held);
    if (!this.held || !now) this.held = null;
    else if (now.duty !== this.held.duty) this.#choose(now.duty, now);
    else if (!liesIn(this.held, now)) this.held = now;
    this.selected = new Set([...this.selected].filter((name) => this.day.duties.has(name)));
    if (!this.duty) this.current = [...this.selected].at(-1) ?? null;
    this.tell("rows");
  }

  /**
   * Shows what there would be after an edit that is not yet made.
   * @param {Duty[]} duties Those that would change.
   * @param {Spell[]} uncovered
   */
  preview(duties, uncovered) {
    this.#lay(duties, uncovered);
    this.tell("rows");
  }

  /**
   * @param {string | null} duty
   * @param {Cover | null} held
   */
  choose(duty, held = null) {
    this.#choose(duty, held);
    this.tell("selection", "reveal");
  }

  /** @param {Cover} work Chooses it without scrolling, as at the start of a drag. */
  hold(work) {
    this.#choose(work.duty, work);
  }

  /**
   * @param {string[]} duties
   * @param {string | null} current
   */
  chooseMany(duties, current) {
    this.selected = new Set(duties);
    this.current = current !== null && this.selected.has(current) ? current : (duties.at(-1) ?? null);
    this.held = null;
    this.tell("selection");
  }

  /** @param {Partial<import("./filter.js").Filter>} change */
  narrow(change) {
    Object.assign(this.filter, change);
    this.tell("rows");
  }

  /** @param {Mode | null} mode */
  enter(mode) {
    this.mode = mode;
    this.tell("selection");
  }

  /** @param {string} name */
  spellsOf(name) {
    return this.day.duties.get(name)?.spells.map((spell) => coverOf(spell, name)) ?? [];
  }

  /**
   * @param {string | null} duty
   * @param {Cover | null} held
   */
  #choose(duty, held) {
    this.selected = new Set(duty === null ? [] : [duty]);
    this.current = duty;
    this.held = held;
  }

  /**
   * @param {Duty[]} instead
   * @param {Spell[]} uncovered
   */
  #lay(instead, uncovered) {
    const { problem, duties } = this.scenario;
    const shown = new Map(duties);
    for (const duty of instead) shown.set(duty.name, duty);
    const { pixels } = this.day.scale;
    this.day = new Day(problem, shown, uncovered, this.#colours);
    this.day.scale.pixels = pixels;
  }
}

/** @type {WeakMap<Scenario, View>} */
const views = new WeakMap();

/** @param {Scenario} scenario */
export function viewOf(scenario) {
  const view = views.get(scenario) ?? new View(scenario);
  views.set(scenario, view);
  return view;
}
