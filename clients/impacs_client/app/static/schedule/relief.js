// A changeover that is being shifted. The charts and both duties' pay follow it, and nothing is saved until it is kept.

import { breachList, button, iconButton, remark, row } from "../common/controls.js";
import { h, redraw } from "../common/dom.js";
import { clock, hm, signed } from "../common/format.js";
import { say } from "../common/notices.js";
import { w } from "../common/words.js";
import { reliefAt } from "./day.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {import("./day.js").Cover} Cover */

/**
 * Starts to shift the changeover at one end of a spell, if there is one.
 * @param {View} view
 * @param {Cover} spell
 * @param {number} time
 */
export function shiftRelief(view, spell, time) {
  const reliefs = view.day.reliefs(spell);
  const at = reliefAt(reliefs, time);
  const covers = view.day.busOf[spell.b]?.covers.filter(({ b }) => b === spell.b) ?? [];
  const before = covers.find(({ end }) => reliefAt(reliefs, end) === at);
  const after = covers.find(({ start }) => reliefAt(reliefs, start) === at);
  if (before && after) return new Shift(view, before, after, at);
  say(w`No crews change over at ${clock(time)} on board ${spell.board}.`);
  return null;
}

class Shift {
  #when = h("b");
  #effects = h("div", { class: "stack", "aria-live": "polite" });
  #judging = false;

  /**
   * @param {View} view
   * @param {Cover} before
   * @param {Cover} after
   * @param {number} at
   */
  constructor(view, before, after, at) {
    this.view = view;
    this.before = before;
    this.after = after;
    this.reliefs = view.day.reliefs(before);
    this.at = at;
    this.to = at;
    const title = h(
      "div",
      {},
      h("h2", {}, w`Relief on board ${before.board}`),
      h("small", {}, "← and → move it. Enter keeps it."),
    );
    const earlier = iconButton("left", "Earlier", () => this.moveTo(this.to - 1));
    const later = iconButton("right", "Later", () => this.moveTo(this.to + 1));
    const keep = button("Keep", () => this.keep(), { class: "button primary" });
    this.panel = h(
      "div",
      { class: "stack" },
      h("header", {}, title),
      h("div", { class: "stepper" }, earlier, this.#when, later),
      row(
        keep,
        button("Cancel", () => this.cancel()),
      ),
      this.#effects,
    );
    this.#draw(null);
    view.enter(this);
  }

  keys() {
    const step = (/** @type {number} */ by) => () => this.moveTo(this.to + by);
    return { ArrowLeft: step(-1), ArrowRight: step(1), Enter: () => this.keep(), Escape: () => this.cancel() };
  }

  /** @param {number} time Goes to the relief opportunity that is nearest to it. */
  moveNear(time) {
    const distances = this.reliefs.map(([arrival]) => Math.abs(arrival - time));
    this.moveTo(distances.indexOf(Math.min(...distances)));
  }

  /** @param {number} place A duty keeps at least one piece of its spell; uncovered work may all be taken. */
  moveTo(place) {
    const { before, after, reliefs } = this;
    const first = reliefAt(reliefs, before.start) + Number(before.duty !== null);
    const last = reliefAt(reliefs, after.end) - Number(after.duty !== null);
    const to = Math.max(first, Math.min(last, place));
    if (to === this.to) return;
    this.to = to;
    this.#judge();
  }

  async keep() {
    if (this.view.mode !== this) return;
    const edits = this.#edits();
    this.view.enter(null);
    let done = false;
    try {
      done = edits.length > 0 && (await this.view.scenario.edit(edits));
    } finally {
      if (!done) this.view.catchUp();
    }
  }

  cancel() {
    if (this.view.mode === this) this.view.catchUp();
  }

  /** @returns {Edit[]} */
  #edits() {
    const { before, after, at, to, reliefs } = this;
    const [first, last] = [reliefs[Math.min(at, to)], reliefs[Math.max(at, to)]];
    if (at === to || !first || !last) return [];
    const [giver, taker] = to < at ? [before.duty, after.duty] : [after.duty, before.duty];
    const work = [{ board: before.board, start: first[1], end: last[0] }];
    if (taker === null) return giver === null ? [] : [{ kind: "DropWork", duty: giver, work }];
    if (giver === null) return [{ kind: "MoveWork", work, to: taker }];
    const [from, onto] = to < at ? [last, first] : [first, last];
    return [{ kind: "MoveChangeover", board: before.board, at: from[0], to: onto[0] }];
  }

  /** Asks about one place at a time, and then about wherever the user has got to meanwhile. */
  async #judge() {
    if (this.#judging) return;
    this.#judging = true;
    const [asked, edits] = [this.to, this.#edits()];
    const outcome = edits.length ? await this.view.scenario.judge(edits) : null;
    this.#judging = false;
    if (this.view.mode !== this) return;
    if (asked !== this.to) return void this.#judge();
    this.#preview(outcome?.after ?? []);
    this.#draw(outcome);
  }

  /** @param {Duty[]} changed With none, the relief is shown where it was. */
  #preview(changed) {
    const { view, before, after } = this;
    const [arrival = 0, departure = 0] = this.reliefs[changed.length ? this.to : this.at] ?? [];
    /** @param {Cover} side */
    const moved = (side) => (side === before ? { end: arrival } : { start: departure });
    const held = [before, after].find(({ duty }) => duty === view.held?.duty);
    const open = [before, after].find(({ duty }) => duty === null);
    if (held) view.held = { ...held, ...moved(held) };
    const uncovered = view.scenario.state.uncovered.map((spell) =>
      spell.b === open?.b && spell.start === open.start ? { ...spell, ...moved(open) } : spell,
    );
    view.preview(
      changed,
      uncovered.filter(({ start, end }) => start < end),
    );
  }

  /** @param {Judgement | null} outcome */
  #draw(outcome) {
    const { day, scenario } = this.view;
    const relief = this.reliefs[this.to];
    redraw(this.#when, relief && `${clock(relief[0])} at ${day.point(relief).name}`);
    const duties = [this.before, this.after].flatMap(({ duty }) => {
      const [was, now] = duty === null ? [] : [scenario.duties.get(duty), day.duties.get(duty)];
      if (!was || !now) return [];
      const pay = `Paid ${hm(now.paid)} (${signed(now.paid - was.paid, hm)})`;
      const rules = now.breaches.length ? breachList(now.breaches) : h("p", {}, "Legal");
      return [
        remark(
          now.breaches.length ? "fault" : "good",
          h("p", { class: "spread" }, h("b", {}, w`Duty ${now.name}`), pay),
          rules,
        ),
      ];
    });
    const unexplained = outcome && !outcome.accepted && !outcome.after?.some(({ breaches }) => breaches.length);
    redraw(
      this.#effects,
      duties,
      unexplained
        ? remark("fault", breachList(outcome.refusals))
        : h("p", {}, `Objective ${signed(outcome?.change ?? 0)}`),
    );
  }
}
