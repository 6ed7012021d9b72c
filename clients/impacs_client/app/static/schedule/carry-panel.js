// What the side panel and the tip say of work that has been picked up.

import { breachList, button, remark, row, tabs, waiting } from "../common/controls.js";
import { h, redraw } from "../common/dom.js";
import { signed } from "../common/format.js";
import { workName } from "../common/lanes.js";
import { tip } from "../common/notices.js";
import { counted, sentence, w } from "../common/words.js";

const MOST_OFFERS = 30;

/** @type {[import("./carry.js").Way, string][]} */
const WAYS = [
  ["move", "Move"],
  ["swap", "Swap"],
  ["remainders", "Swap the remainder"],
];

export class CarryPanel {
  element = h("div", { class: "stack" });
  #ways = h("div");
  #verdict = h("div", {
    class: "verdict stack",
    role: "group",
    "aria-label": "Verdict",
    "aria-live": "polite",
    tabindex: 0,
  });
  #places = h("div", { class: "stack" }, waiting("Finding where it may go…"));
  /** @type {string[]} The aim and its verdict. */
  #sentences = [];

  /** @param {import("./carry.js").Carry} carry */
  constructor(carry) {
    this.carry = carry;
    const { work } = carry;
    const from = work.duty === null ? "uncovered" : w`from duty ${work.duty}`;
    const title = h("div", {}, h("h2", {}, workName(work)), h("small", {}, `Picked up, ${from}`));
    const cancel = button("Cancel", () => carry.cancel());
    const always = carry.others().map((aim, i) => this.#offer(aim, `other ${i}`));
    redraw(this.element, h("header", {}, title, cancel), this.#ways, this.#verdict, row(always), this.#places);
    this.showVerdict(null);
  }

  /** @param {Targets} targets Places that would leave the giver illegal come last, under what it would break. */
  showPlaces({ left }) {
    const { carry } = this;
    const { offers, work } = carry;
    const group = (/** @type {boolean} */ breaksGiver) => {
      const buttons = offers
        .slice(0, MOST_OFFERS)
        .map((offer, i) => carry.breaksGiver(offer) === breaksGiver && this.#offer(offer, `legal ${i}`, offer.change));
      return buttons.some(Boolean) && h("div", { class: "offers" }, buttons);
    };
    const title = offers.length ? `Where it may go: ${counted(offers.length, "way")}` : w`No duty can take it legally`;
    const without = w`Without this work, duty ${work.duty ?? ""} would break a rule:`;
    redraw(
      this.#places,
      h("h3", {}, title),
      group(false),
      left.length > 0 && remark("warning", without, breachList(left)),
      group(true),
    );
  }

  /** @param {Judgement | null} verdict On the present aim, once it is known. */
  showVerdict(verdict) {
    const { carry } = this;
    const { aim } = carry;
    const refusals = verdict?.refusals.map(({ message }) => sentence(message)) ?? [];
    const answer = verdict?.accepted ? [`Legal. Objective ${signed(verdict.change)}.`] : refusals;
    const hint = w`Point at a duty, or use ↑ and ↓. Those that may take it have a tick.`;
    const tone = verdict ? (verdict.accepted ? "good" : "fault") : "note";
    this.#sentences = aim ? [aim.text, ...answer] : [];
    redraw(this.#verdict, remark(tone, aim ? [h("b", {}, aim.text), answer.map((text) => h("p", {}, text))] : hint));
    this.#showWays();
    this.speak();
  }

  /** Has the tip say the same, if the work is being dragged. */
  speak() {
    const { dragged, active, work } = this.carry;
    if (dragged && active) tip(this.#sentences.join("\n") || workName(work));
  }

  /** They are always there or never, so that the buttons under them stay still. */
  #showWays() {
    const { carry } = this;
    const { duty, way = "move" } = carry.aim ?? {};
    const turn = (/** @type {import("./carry.js").Way} */ other) =>
      duty !== undefined && carry.point(carry.aimFor(duty, other));
    redraw(this.#ways, carry.work.duty !== null && tabs("Way", WAYS, way, turn));
  }

  /**
   * @param {import("./carry.js").Aim} aim
   * @param {string} key
   * @param {number} [change]
   * @returns {HTMLElement}
   */
  #offer(aim, key, change) {
    const label = [h("span", {}, aim.text), change !== undefined && h("b", {}, signed(change))];
    return button(label, () => this.carry.put(aim), { "data-offer": key, onfocus: () => this.carry.point(aim) });
  }
}
