// Work that has been picked up, by pointer or key: where it may go, why not elsewhere, and putting it down.

import { clock, period } from "../common/format.js";
import { say, tip } from "../common/notices.js";
import { w } from "../common/words.js";
import { CarryPanel } from "./carry-panel.js";
import { bare, nearest } from "./day.js";

/** @typedef {"move" | "swap" | "remainders"} Way */

/**
 * Something that could be done with the work.
 * @typedef {{text: string, edit: Edit, duty?: string, way?: Way}} Aim
 */

export class Carry {
  /** @type {Targets | null} */
  targets = null;
  /** @type {Aim | null} */
  aim = null;
  /** @type {(Aim & {change: number})[]} The legal places, best first. */
  offers = [];
  /** Whether it follows the pointer, and so speaks in the tip too. */
  dragged = false;
  /** Called once it is known where the work may go, which may change what the pointer aims at. */
  onTargets = () => {};
  /** @type {CarryPanel} */
  #panel;
  #judging = false;
  #putDown = false;
  /** @type {string | null} The row that the keys have reached, which may be the work's own. */
  #passing = null;

  /**
   * @param {import("./view.js").View} view
   * @param {import("../common/grid.js").Grid<Duty>} chart
   * @param {import("./day.js").Cover} work
   */
  constructor(view, chart, work) {
    this.view = view;
    this.chart = chart;
    this.work = work;
    this.#panel = new CarryPanel(this);
    this.panel = this.#panel.element;
    view.enter(this);
    this.#findTargets();
  }

  /** @param {string} duty A class for its row. */
  standing(duty) {
    if (!this.targets || duty === this.work.duty) return "";
    return this.#legalWays(duty).length ? "may" : "may-not";
  }

  /**
   * @param {string} duty
   * @param {Way} way
   * @param {Work | null} [other] The work to swap with.
   * @returns {Aim | null}
   */
  aimFor(duty, way, other) {
    const { work, targets } = this;
    if (duty === work.duty) return null;
    if (way === "move" || work.duty === null) {
      return {
        duty,
        way: "move",
        text: w`Move to duty ${duty}`,
        edit: { kind: "MoveWork", work: [bare(work)], to: duty },
      };
    }
    if (way === "remainders") {
      const at = entry(targets?.remainders, duty)?.at ?? work.start;
      const text = w`Swap the remainder with duty ${duty}, from ${clock(at)}`;
      return { duty, way, text, edit: { kind: "ExchangeRemainders", first: work.duty, second: duty, at } };
    }
    const second = other ?? entry(targets?.swap, duty)?.work ?? nearest(this.view.spellsOf(duty), work);
    if (!second) return null;
    const text = w`Swap with duty ${duty}, for ${period(second)}`;
    return { duty, way, text, edit: { kind: "ExchangeWork", first: bare(work), second: bare(second) } };
  }

  /**
   * A swap with a spell, or with the part of it that makes the swap legal.
   * @param {import("./day.js").Cover & {duty: string}} spell
   */
  swapWith(spell) {
    const legal = entry(this.targets?.swap, spell.duty)?.work;
    const within = legal?.board === spell.board && spell.start <= legal.start && legal.end <= spell.end;
    return this.aimFor(spell.duty, "swap", within ? legal : spell);
  }

  /** @param {string} duty The legal way to give it the work, if there is one, and else the likeliest. */
  likeliest(duty) {
    const isBusy = entry(this.targets?.move, duty) === "busy";
    return this.aimFor(duty, this.#legalWays(duty)[0] ?? (isBusy ? "swap" : "move"));
  }

  /** @param {string} key From the `data-offer` of a button in the panel. */
  offered(key) {
    const [list, place] = key.split(" ");
    return (list === "other" ? this.others() : this.offers)[Number(place)] ?? null;
  }

  /** @param {Aim | null} aim */
  point(aim) {
    const was = this.aim;
    if (!this.active) return;
    if (alike(aim, was)) return this.#panel.speak();
    this.aim = aim;
    this.chart.refresh(({ name }) => name === was?.duty || name === aim?.duty);
    const known = this.offers.find(
      (offer) => offer.duty === aim?.duty && alike(offer, aim) && !this.breaksGiver(offer),
    );
    this.#panel.showVerdict(known ? { accepted: true, change: known.change, refusals: [] } : null);
    if (!known) this.#judge();
  }

  /** @returns {Promise<void>} */
  async put(aim = this.aim) {
    if (!this.active) return;
    if (!aim) return this.cancel();
    // It stays in view where it was put down, until the edit is made or given up.
    this.#putDown = true;
    tip("");
    try {
      if (await this.view.scenario.edit([aim.edit])) this.view.tell("reveal");
    } finally {
      if (this.view.mode === this) this.view.enter(null);
    }
  }

  cancel() {
    if (!this.active) return;
    tip("");
    this.view.enter(null);
    say("The work was put back.");
  }

  keys() {
    const { aim, chart } = this;
    const from = chart.rows.findIndex(({ name }) => name === (aim?.duty ?? this.#passing ?? this.work.duty));
    const turn = (/** @type {number} */ step) => () => {
      /** @type {Way[]} */
      const ways = ["move", "swap", "remainders"];
      const way = aim?.way && ways.at((ways.indexOf(aim.way) + step) % ways.length);
      if (aim?.duty !== undefined && way) this.point(this.aimFor(aim.duty, way));
    };
    const visit = (/** @type {Duty} */ { name }) => {
      this.#passing = name;
      this.point(this.likeliest(name));
    };
    return {
      ...chart.keys(from, visit),
      ArrowLeft: turn(-1),
      ArrowRight: turn(1),
      Enter: () => this.put(),
      Escape: () => this.cancel(),
    };
  }

  get active() {
    return this.view.mode === this && !this.#putDown;
  }

  /** @param {Aim} aim Whether the duty that gives up the work would then break a rule. */
  breaksGiver({ way }) {
    return way === "move" && Boolean(this.targets?.left.length);
  }

  /** @returns {Aim[]} */
  others() {
    const { duty } = this.work;
    const work = [bare(this.work)];
    /** @type {Aim[]} */
    const aims = [{ text: w`Make a new duty`, edit: { kind: "NewDuty", work } }];
    return duty === null ? aims : [...aims, { text: "Leave uncovered", edit: { kind: "DropWork", duty, work } }];
  }

  /**
   * @param {string} duty
   * @returns {[Way, number | undefined][]} What each legal way would add to the objective.
   */
  #changes(duty) {
    const { move, swap, remainders } = this.targets ?? {};
    const moved = entry(move, duty);
    return [
      ["move", typeof moved === "number" ? moved : undefined],
      ["swap", entry(swap, duty)?.change],
      ["remainders", entry(remainders, duty)?.change],
    ];
  }

  /** @param {string} duty */
  #legalWays(duty) {
    return this.#changes(duty).flatMap(([way, change]) => (change === undefined ? [] : [way]));
  }

  async #findTargets() {
    /** @type {Targets} */
    let targets;
    try {
      targets = await this.view.scenario.post("targets", { work: [bare(this.work)] });
    } catch (error) {
      if (!this.active) return;
      this.cancel();
      throw error;
    }
    if (this.view.mode !== this) return;
    this.targets = targets;
    this.offers = [...this.view.day.duties.keys()]
      .flatMap((duty) =>
        this.#changes(duty).flatMap(([way, change]) => {
          const aim = change !== undefined && this.aimFor(duty, way);
          return aim ? [{ ...aim, change }] : [];
        }),
      )
      .sort((a, b) => Number(this.breaksGiver(a)) - Number(this.breaksGiver(b)) || a.change - b.change);
    this.#panel.showPlaces(targets);
    this.chart.refresh();
    this.onTargets();
  }

  /** Asks about one aim at a time, and then about wherever the user has got to meanwhile. */
  async #judge() {
    const { aim } = this;
    if (this.#judging || !aim) return;
    this.#judging = true;
    const verdict = await this.view.scenario.judge([aim.edit]);
    this.#judging = false;
    if (this.view.mode !== this) return;
    if (this.aim === aim) this.#panel.showVerdict(verdict);
    else this.#judge();
  }
}

/**
 * @param {Aim | null} a
 * @param {Aim | null} b
 */
const alike = (a, b) => JSON.stringify(a?.edit) === JSON.stringify(b?.edit);

/**
 * A duty may be called anything, even "constructor".
 * @template Entry
 * @param {Record<string, Entry> | undefined} record
 * @param {string} duty
 */
const entry = (record, duty) => (record && Object.hasOwn(record, duty) ? record[duty] : undefined);
