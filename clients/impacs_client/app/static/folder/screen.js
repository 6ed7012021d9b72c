// The first screen: the folder's scenarios, and the ways to start another.

import { call, Failure, getFolder, poll } from "../common/api.js";
import { button, empty, icon, list, table, waiting } from "../common/controls.js";
import { explained } from "../common/dialogs.js";
import { h, redraw } from "../common/dom.js";
import { figure, moment } from "../common/format.js";
import { addressOf } from "../common/routes.js";
import { retold, w } from "../common/words.js";
import { coordinatorSection } from "./coordinator.js";
import {
  askForScenario,
  askForSource,
  copyScenario,
  createScenario,
  deleteScenario,
  mend,
  renameScenario,
} from "./scenarios.js";
import { fileButton, upload } from "./upload.js";

/** @type {Record<string, string>} */
const KINDS = {
  boards: "Running boards",
  gtfs: "GTFS feed",
  transxchange: "TransXChange",
  table: "Table",
  benchmark: "Benchmark",
};

/** @param {AbortSignal} signal */
export async function folderScreen(signal) {
  const first = await getFolder();
  const [scenarios, problems] = [h("section", { class: "box stack" }), h("section", { class: "box stack" })];
  const intro = h("p", { class: "soft" });
  let shown = "";
  const draw = (/** @type {Folder} */ folder) => {
    if (JSON.stringify(folder) === shown) return;
    shown = JSON.stringify(folder);
    scenarios.hidden = !folder.scenarios.length;
    problems.hidden = !folder.problems.length;
    intro.textContent = folder.scenarios.length
      ? w`A scenario is a timetable, an agreement and a schedule of duties. Copy one to try something out.`
      : w`Bring in a timetable or try an example, and IMPACS will cut it into drivers' duties.`;
    redraw(scenarios, h("h2", {}, "Scenarios"), h("div", { class: "long" }, scenarioTable(folder, look)));
    redraw(problems, h("h2", {}, "Timetables in this folder"), problemTable(folder));
  };
  const look = async () => draw(await getFolder());
  draw(first);
  poll(look, () => 2000, signal);
  return h(
    "div",
    { class: "page" },
    h("header", {}, h("div", {}, h("h1", {}, first.name), intro)),
    scenarios,
    first.server && coordinatorSection(first, signal),
    h("div", { class: "halves" }, dropZone(signal), examples(first)),
    problems,
  );
}

/**
 * @param {Folder} folder
 * @param {() => unknown} look
 */
function scenarioTable({ scenarios }, look) {
  const rows = scenarios.map((scenario) => {
    const { id, name, problem, stated, solving, modified } = scenario;
    const action = (/** @type {string} */ verb, /** @type {() => Promise<unknown>} */ act) =>
      button(verb, () => act().then(look), {
        class: "button quiet",
        "aria-label": `${verb} ${name}`,
        "data-key": `${verb} ${id}`,
      });
    return [
      h("a", { href: addressOf("schedule", id), "data-key": id }, name),
      problem ?? "–",
      solving
        ? waiting("Solving")
        : stated?.duties
          ? figure(stated.duties)
          : h("span", { class: "soft" }, "Not solved"),
      figure(stated?.duties ? stated.objective : null),
      moment(modified),
      [
        action("Copy", () => copyScenario(id, name, "schedule")),
        action("Rename", () => renameScenario(scenario)),
        action("Delete", () => deleteScenario(scenario)),
      ],
    ];
  });
  return table(["Name", "Timetable", w`>Duties`, ">Objective", "Changed", ">"], rows);
}

/** @param {Folder} folder */
function problemTable(folder) {
  const rows = folder.problems.map(({ path, kind }) => [
    path,
    retold(KINDS[kind] ?? kind),
    button("New scenario…", () => askForScenario({ problem: path }, folder), {
      "data-key": path,
      "aria-label": `New scenario from ${path}`,
    }),
  ]);
  return table(["File", "Kind", ">"], rows);
}

/** @param {AbortSignal} signal */
function dropZone(signal) {
  const take = async (/** @type {File[]} */ files) =>
    askForScenario({ problem: await upload(files) }, await getFolder());
  const zone = h(
    "section",
    { class: "box drop" },
    icon("upload"),
    h("h2", {}, "Bring in a timetable"),
    h(
      "p",
      { class: "soft" },
      "Drop a GTFS zip here, or TransXChange, a table of trips in CSV or Excel, or the files of a bus schedule.",
    ),
    fileButton("Choose files…", take, { multiple: true, primary: true }),
  );
  /** @param {DragEvent} event A file may be dropped anywhere, or the browser would open it in the page's place. */
  const follow = (event) => {
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    const files = [...(event.dataTransfer?.files ?? [])];
    if (event.type === "drop" && files.length) take(files);
  };
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"]))
    addEventListener(type, follow, { signal });
  return zone;
}

/** @param {Folder} folder */
function examples({ examples }) {
  const entries = examples.map(({ name, description }) => {
    const start = async () => {
      if (entry.ariaBusy) return;
      entry.ariaBusy = "true";
      await createScenario({ example: name }, "schedule").finally(() => entry.removeAttribute("aria-busy"));
    };
    const entry = button(
      [h("span", {}, h("b", {}, name), " ", h("small", {}, retold(description))), icon("right")],
      start,
      { class: null },
    );
    return entry;
  });
  return h("section", { class: "box stack" }, h("h2", {}, "Try an example"), list(entries, "entries roomy"));
}

/**
 * What stands in for a screen that could not be opened.
 * @param {unknown} error
 * @param {string | null} id
 * @param {() => unknown} again
 */
export function unopened(error, id, again) {
  const choose = async () =>
    (await askForSource("", null, (change) => call("PATCH", "scenario", { scenario: id ?? "" }, change))) && again();
  const lacksProblem = error instanceof Failure && error.needs === "problem";
  const faults = error instanceof Failure ? error.faults : [];
  const spoilt = ["agreement", "settings"].find((name) =>
    faults.some(({ source }) => source?.endsWith(`${name}.toml`)),
  );
  return empty(
    "This cannot be opened",
    explained(error),
    spoilt &&
      id !== null &&
      button(`Mend ${spoilt}.toml…`, async () => (await mend(id, spoilt)) && again(), { class: "button primary" }),
    lacksProblem ? button("Choose its timetable…", choose, { class: "button primary" }) : button("Try again", again),
    id !== null && h("a", { class: "button", href: "#/" }, "Back to the scenarios"),
  );
}
