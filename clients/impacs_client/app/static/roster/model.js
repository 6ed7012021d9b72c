// A scenario's week and its roster, as the server last gave them, and the user's place in the grid.

import { Editable } from "../common/editable.js";
import { changedElsewhere } from "../common/notices.js";

export const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/** @param {number} day As the files write it. */
export const dayKey = (day) => DAYS[day]?.slice(0, 3).toLowerCase() ?? "";

/** @extends {Editable<Week, RosterEdit, "change">} */
export class RosterModel extends Editable {
  /** @type {string | null} The line of the chosen cell. */
  line = null;
  day = 0;
  /** @type {{day: number, duty: string} | null} A duty that has been picked up. */
  carried = null;
  /** @type {Map<string, DayDuty>[]} */
  #duties = [];
  #changing = false;

  /**
   * @param {import("../common/scenario.js").Scenario} scenario
   * @param {Week} week
   * @param {AbortSignal} signal
   */
  constructor(scenario, week, signal) {
    super(scenario.id, "roster/", week);
    this.scenario = scenario;
    this.apply(week);
    let { status, busy } = scenario;
    const follow = () => {
      const ended = busy && !scenario.busy;
      const moved = status.roster !== scenario.status.roster;
      if (busy !== scenario.busy) this.tell("change");
      const expected = ended || scenario.busy || this.#changing;
      if (ended || moved) this.queue.run(() => this.catchUp(expected));
      ({ status, busy } = scenario);
    };
    scenario.on("status", follow, signal);
  }

  get lines() {
    return this.state.roster?.lines ?? [];
  }

  get chosen() {
    return this.lines.find(({ name }) => name === this.line) ?? null;
  }

  /**
   * @param {number} day
   * @param {string | null | undefined} name
   */
  duty(day, name) {
    return name ? this.#duties[day]?.get(name) : undefined;
  }

  /**
   * @param {string | null} line
   * @param {number} day
   */
  choose(line, day) {
    Object.assign(this, { line, day });
    this.tell("change");
  }

  /** @param {RosterModel["carried"]} duty */
  carry(duty) {
    this.carried = duty;
    this.tell("change");
  }

  /** @param {RosterEdit} edit A list that was used to ask for it is drawn again, even if it is refused. */
  async make(edit) {
    const done = await this.edit([edit]);
    if (!done) this.tell("change");
    return done;
  }

  /** @param {() => Promise<unknown>} job Something else of this page's that changes the roster's files. */
  async changeBy(job) {
    this.#changing = true;
    await job().finally(() => {
      this.#changing = false;
    });
  }

  /** @param {boolean} expected */
  async catchUp(expected) {
    /** @type {Week} */
    const week = await this.get("roster");
    const isNew = week.revision !== this.state.revision;
    if (isNew && !expected) changedElsewhere("The roster was");
    if (isNew) this.apply(week);
  }

  /** @param {Week} week */
  async apply(week) {
    this.state = week;
    this.#duties = DAYS.map((_, day) => new Map(week.week?.[dayKey(day)]?.map((duty) => [duty.name, duty])));
    this.carry(null);
  }
}
