// The open scenario as the server last gave it. Solving and editing it go through here.

import { call } from "./api.js";
import { Editable } from "./editable.js";
import { changedElsewhere, say } from "./notices.js";
import { keepNames } from "./words.js";

/** @extends {Editable<State, Edit, "problem" | "schedule" | "status">} */
export class Scenario extends Editable {
  /** @type {Map<string, Duty>} */
  duties = new Map();

  /**
   * @param {string} id
   * @param {[Status, Problem, Schedule]} parts
   */
  constructor(id, [status, problem, schedule]) {
    super(id, "", schedule);
    this.status = status;
    this.problem = problem;
    this.#take(schedule);
  }

  /** @param {string} id */
  static async open(id) {
    const query = { scenario: id };
    return new Scenario(
      id,
      await Promise.all([call("GET", "status", query), call("GET", "problem", query), call("GET", "schedule", query)]),
    );
  }

  get busy() {
    return ["running", "stopping"].includes(this.status.task?.state ?? "");
  }

  /** Catches up with a solve, another tab or another program. */
  look() {
    return this.queue.run(() => this.catchUp(false));
  }

  /**
   * Does something else that changes the scenario's files, and catches up.
   * @template Result
   * @param {() => Promise<Result>} job
   */
  changeBy(job) {
    return this.queue.run(async () => {
      const result = await job();
      await this.catchUp(true);
      return result;
    });
  }

  /**
   * Puts another schedule in this one's place, as a step that can be undone.
   * @param {"import" | "found"} route
   * @param {object} body
   */
  replace(route, body) {
    return this.write(async (revision) => {
      await this.apply(await this.post(route, { revision, ...body }));
      await this.catchUp(true);
    });
  }

  /**
   * @param {"solve" | "week" | "roster/solve" | "stop"} route
   * @param {object} options
   */
  command(route, options = {}) {
    return this.write(async (revision) => {
      /** @type {Task} */
      const task = await this.post(route, { revision, ...options });
      // It counts as under way until a look has fetched what it made.
      say("");
      task.state = route === "stop" ? "stopping" : "running";
      this.status.task = task;
      this.tell("status");
    });
  }

  /** @param {boolean} expected */
  async catchUp(expected) {
    /** @type {Status} */
    const status = await this.get("status");
    const newProblem = status.problem !== this.problem.revision;
    if (newProblem || status.revision !== this.state.revision) {
      await this.#reload(newProblem);
      const what = newProblem ? "The problem or its rules were" : "The schedule was";
      const solved = this.busy && this.status.task?.kind === "solve"; // new blocks bring new boards too
      if (!expected && !solved) changedElsewhere(what);
    }
    this.status = status;
    this.tell("status");
  }

  /** @param {boolean} withProblem */
  async #reload(withProblem) {
    /** @type {[Problem, Schedule]} */
    const [problem, schedule] = await Promise.all([
      withProblem ? this.get("problem") : this.problem,
      this.get("schedule"),
    ]);
    this.problem = problem;
    this.#take(schedule);
    this.tell("schedule");
    if (withProblem) this.tell("problem");
  }

  /** @param {Schedule} schedule */
  #take(schedule) {
    this.state = schedule;
    this.duties = new Map(schedule.duties.map((duty) => [duty.name, duty]));
    const { types, garages, points, boards } = this.problem;
    const rules = schedule.duties.flatMap((duty) => [...duty.pay, ...duty.penalties].map(([name]) => name));
    const places = [...garages, ...points.map(({ name }) => name), ...boards.map(({ number }) => number)];
    keepNames([...new Set([...types, ...places, ...this.duties.keys(), ...rules])]);
  }

  /** @param {Delta} delta */
  async apply(delta) {
    if (delta.reload) return this.#reload(true);
    this.state = delta;
    for (const name of delta.removed) this.duties.delete(name);
    for (const duty of delta.changed) this.duties.set(duty.name, duty);
    this.tell("schedule");
  }
}
