// A search under way: its cost and its bound closing in, and how it ended.

import { button, figures } from "../common/controls.js";
import { h, redraw, svg } from "../common/dom.js";
import { figure, gap, hm } from "../common/format.js";
import { banner, clearBanner, passingBanner, say } from "../common/notices.js";
import { countedDuties, retold, sentence, w } from "../common/words.js";

/** @typedef {import("../common/scenario.js").Scenario} Scenario */

const TITLES = { solve: "Solving", week: "Solving the week", roster: "Making the roster" };
const [WIDTH, HEIGHT] = [300, 46];

/**
 * @param {Scenario} scenario
 * @param {AbortSignal} signal
 */
export function progressStrip(scenario, signal) {
  const report = h("div", { class: "summary" });
  const stop = button("Stop and keep the best", () => scenario.command("stop"));
  const strip = h("section", { class: "progress", "aria-label": "Search" }, report, stop);
  /** @type {string | null} The schedule's revision when the search under way was first seen. */
  let revision = null;
  let shown = "";
  const draw = () => {
    const { task } = scenario.status;
    strip.hidden = !scenario.busy;
    stop.ariaDisabled = String(task?.state === "stopping");
    if (task && scenario.busy) {
      clearBanner("search");
      if (JSON.stringify(task) !== shown) redraw(report, underWay(task));
      shown = JSON.stringify(task);
    } else if (task && revision !== null) announceEnd(task, revision !== scenario.state.revision);
    revision = scenario.busy ? (revision ?? scenario.state.revision) : null;
    offerFound(scenario);
  };
  scenario.on("status", draw, signal);
  draw();
  return strip;
}

/** @param {Task} task */
function underWay(task) {
  const { objective, bound } = task;
  const phase = task.state === "stopping" ? "stopping" : retold(task.phase) || "starting";
  return [
    h(
      "div",
      { class: "phase" },
      h("p", {}, h("b", {}, TITLES[task.kind]), ` · ${phase}`),
      h("progress", { max: task.time_limit, value: task.seconds, "aria-label": "Time used" }),
      h("small", {}, `${hm(task.seconds)} of ${hm(task.time_limit)}`),
    ),
    figures([
      [task.kind === "roster" ? "Lines" : w`Duties`, figure(task.duties || null)],
      ["━ Best so far", figure(objective)],
      ["┅ Bound", figure(bound && Math.floor(bound))],
      ["Gap", gap(objective, bound)],
    ]),
    (objective !== null || bound !== null) && closingIn(task),
  ];
}

/**
 * A new schedule speaks for itself. A failure, a week, or a search that changed nothing needs a banner.
 * @param {Task} task
 * @param {boolean} changed
 */
function announceEnd({ kind, state, message }, changed) {
  const text = sentence(message) || "The search has ended.";
  say(state === "done" ? text : "The search failed.");
  if (state === "failed") passingBanner("search", "fault", text);
  else if (kind === "week" || (kind === "solve" && !changed)) passingBanner("search", "note", text);
}

/**
 * The objective from above and the bound from below. Early values, which are far out, are cut off at the edges.
 * @param {Task} task
 */
function closingIn({ trace, seconds, objective, bound }) {
  const [high, low] = [objective ?? bound ?? 0, bound ?? objective ?? 0];
  const margin = Math.max(2 * (high - low), 0.002 * high, 1);
  const values = trace.flatMap(([, ...both]) => both.filter((value) => value !== null));
  const top = Math.min(high + margin, Math.max(high + 1, ...values));
  const bottom = Math.max(low - margin, Math.min(low - 1, ...values));
  const y = (/** @type {number} */ value) =>
    3 + (HEIGHT - 6) * Math.min(1, Math.max(0, (top - value) / (top - bottom)));
  const path = (/** @type {1 | 2} */ series) => {
    const points = trace.flatMap((point) =>
      point[series] === null ? [] : [[(WIDTH * point[0]) / (seconds || 1), y(point[series])]],
    );
    return points.length > 0 && `${points.map(([x, y], i) => (i ? `H${x}V${y}` : `M${x} ${y}`)).join("")}H${WIDTH}`;
  };
  return svg(
    "svg",
    {
      class: "trace",
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": "The objective and its bound over time",
    },
    svg("path", { class: "bound", d: path(2) }),
    svg("path", { class: "best", d: path(1) }),
  );
}

/** @param {Scenario} scenario A result that did not replace the schedule waits for the user's word. */
function offerFound(scenario) {
  const { found, task } = scenario.status;
  if (!found || scenario.busy) return clearBanner("found");
  if (task?.state !== "failed") clearBanner("search");
  const text = `A search found ${countedDuties(found.duties)} with an objective of ${figure(found.objective)}. It has not replaced your schedule.`;
  const answer = (/** @type {boolean} */ take) => async () => {
    await scenario.replace("found", { take });
    say(take ? "The result is now the schedule." : "The result is discarded.");
  };
  banner("found", "note", text, button("Use it", answer(true)), button("Discard it", answer(false)));
}
