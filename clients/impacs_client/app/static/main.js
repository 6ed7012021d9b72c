// Shows the screen that the address names.

import { drawBar, listScenarios, showHelp } from "./bar.js";
import { Failure, poll } from "./common/api.js";
import { waiting } from "./common/controls.js";
import { showFailure } from "./common/dialogs.js";
import { h, isTyping, part, press, redraw } from "./common/dom.js";
import { banner, clearBanner, say, tip } from "./common/notices.js";
import { presentRoute } from "./common/routes.js";
import { Scenario } from "./common/scenario.js";
import { w } from "./common/words.js";
import { compareScreen } from "./compare.js";
import { documentsScreen } from "./documents.js";
import { folderScreen, unopened } from "./folder/screen.js";
import { networkScreen } from "./network/screen.js";
import { rosterScreen } from "./roster/screen.js";
import { scheduleScreen } from "./schedule/screen.js";
import { progressStrip } from "./solving/progress.js";
import { agreementScreen } from "./toml/editor.js";
import { totalsStrip } from "./totals.js";

/** @typedef {(scenario: Scenario, signal: AbortSignal) => Child | Promise<Child>} Screen */

/** @returns {[key: string, title: string, screen: Screen][]} */
const screens = () => [
  ["network", "Network", networkScreen],
  ["agreement", w`Agreement`, agreementScreen],
  ["schedule", "Schedule", scheduleScreen],
  ["compare", "Compare", compareScreen],
  ["roster", "Roster", rosterScreen],
  ["documents", "Documents", documentsScreen],
];

/** @type {Scenario | null} */
let opened = null;
let showing = new AbortController();

async function show() {
  showing.abort();
  showing = new AbortController();
  const { signal } = showing;
  const route = presentRoute();
  const [key, title, screen] = screens().find(([key]) => key === route.screen) ?? [];
  const id = screen ? route.query.get("scenario") : null;
  if (opened?.id !== id) leave();
  tip("");
  say("");
  drawBar(screens(), key, id, show);
  redraw(part("legend"));
  redraw(part("screen"), waiting("Opening…"));
  const content = await (screen && id !== null ? within(id, title ?? "", screen, signal) : folderScreen(signal)).catch(
    (error) => !signal.aborted && unopened(error, id, show),
  );
  if (signal.aborted) return;
  redraw(part("screen"), content);
  if (id !== null) listScenarios(id, signal);
}

function leave() {
  opened = null;
  document.title = "IMPACS";
  redraw(part("scenario"));
  for (const subject of ["elsewhere", "found", "search", "unreadable"]) clearBanner(subject);
}

/**
 * A screen of a scenario, under its totals.
 * @param {string} id
 * @param {string} title
 * @param {Screen} screen
 * @param {AbortSignal} signal
 */
async function within(id, title, screen, signal) {
  const scenario = opened ?? (await Scenario.open(id));
  if (signal.aborted) return null;
  opened = scenario;
  document.title = `${scenario.problem.name} · ${title} · IMPACS`;
  const heading = h("h1", { class: "unseen" }, `${title}: ${scenario.problem.name}`);
  redraw(part("scenario"), heading, totalsStrip(scenario, signal), progressStrip(scenario, signal));
  poll(
    () => watch(scenario),
    () => (scenario.busy ? 300 : 1000),
    signal,
  );
  return screen(scenario, signal);
}

/** @param {Scenario} scenario Its files may be spoilt or removed from outside while it is open. */
async function watch(scenario) {
  try {
    await scenario.look();
    clearBanner("unreadable");
  } catch (error) {
    if (!(error instanceof Failure && [400, 404].includes(error.status) && scenario === opened)) throw error;
    banner(
      "unreadable",
      "fault",
      `This scenario cannot be read now, so what you see may be out of date: ${error.message}`,
    );
  }
}

// Whatever the user asked for and did not get ends up here, so that no failure is silent.
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  showFailure(event.reason);
});
addEventListener("keydown", (event) => isTyping(event) || press(event, { "?": showHelp }));
addEventListener("hashchange", show);
show();
