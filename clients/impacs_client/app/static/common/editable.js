// Editing, undo and redo, which are the same for a schedule and a roster.

import { call, Failure, Queue } from "./api.js";
import { askToOverride } from "./dialogs.js";
import { signed } from "./format.js";
import { clearBanner, say } from "./notices.js";
import { Watched } from "./watched.js";
import { retold } from "./words.js";

/**
 * @template {{revision: string, history: Steps}} Stored
 * @template Change One edit.
 * @template {string} Subject
 * @extends {Watched<Subject>}
 */
export class Editable extends Watched {
  /** Looks and writes take turns, so that a look never mistakes this page's own write for another's. */
  queue = new Queue();

  /**
   * @param {string} id The scenario's.
   * @param {string} prefix Of the routes that edit it.
   * @param {Stored} state
   */
  constructor(id, prefix, state) {
    super();
    this.id = id;
    this.prefix = prefix;
    this.state = state;
  }

  /** @param {Stored} _delta Takes the server's answer to a change. */
  async apply(_delta) {}

  /** @param {boolean} _expected Fetches whatever has changed, and says so unless that was expected. */
  async catchUp(_expected) {}

  /**
   * @template Answer
   * @param {string} route
   * @returns {Promise<Answer>}
   */
  get(route) {
    return call("GET", route, { scenario: this.id });
  }

  /**
   * @template Answer
   * @param {string} route
   * @param {object} body
   * @returns {Promise<Answer>}
   */
  post(route, body) {
    return call("POST", route, { scenario: this.id }, body);
  }

  /**
   * What would come of some edits. One that makes no sense, such as one to a locked duty, is refused too.
   * @param {Change[]} edits
   * @returns {Promise<Judgement>}
   */
  async judge(edits) {
    const ask = () => this.post(`${this.prefix}edit`, { revision: this.state.revision, edits, dry_run: true });
    return this.queue.run(ask).catch((error) => {
      if (!(error instanceof Failure)) throw error;
      return { accepted: false, change: 0, refusals: [{ rule: "", message: error.message }] };
    });
  }

  /**
   * Makes some edits, and says whether it did. If they are refused, the user is told why and may override.
   * @param {Change[]} edits
   * @param {{override?: boolean, revision?: string}} options
   * @returns {Promise<boolean>}
   */
  async edit(edits, options = {}) {
    const { accepted, change, refusals, revision } = await this.write(async (revision) => {
      /** @type {Judgement & {delta: Stored | null}} */
      const outcome = await this.post(`${this.prefix}edit`, { revision, edits, ...options });
      if (outcome.delta) await this.apply(outcome.delta);
      return { ...outcome, revision };
    });
    if (!accepted) {
      const insists = !options.override && (await askToOverride(refusals));
      return insists && this.edit(edits, { override: true, revision });
    }
    const cost = change ? ` Objective ${signed(change)}.` : "";
    say(`Saved: ${retold(this.state.history.undo ?? "the edit")}.${cost}`);
    return true;
  }

  /** @param {"undo" | "redo"} way */
  step(way) {
    return this.write(async (revision) => {
      const label = this.state.history[way];
      if (!label) return say(`There is nothing to ${way}.`);
      await this.apply(await this.post(`${this.prefix}history/${way}`, { revision }));
      say(`${way === "undo" ? "Undone" : "Redone"}: ${retold(label)}.`);
    });
  }

  /**
   * Changes the revision that the page shows. If that is out of date, the page catches up instead.
   * @template Result
   * @param {(revision: string) => Promise<Result>} job
   */
  write(job) {
    return this.queue.run(async () => {
      try {
        const result = await job(this.state.revision);
        for (const subject of ["elsewhere", "search"]) clearBanner(subject);
        return result;
      } catch (error) {
        if (error instanceof Failure && error.status === 409) await this.catchUp(false);
        throw error;
      }
    });
  }
}
