// The dialogs that make, copy, rename, change and delete scenarios.

import { call, Failure, getFolder } from "../common/api.js";
import { described, field, row, select } from "../common/controls.js";
import { ask, askName } from "../common/dialogs.js";
import { h } from "../common/dom.js";
import { go } from "../common/routes.js";
import { speaksOfRuns, w } from "../common/words.js";
import { fileButton, upload } from "./upload.js";

/**
 * @param {object} source
 * @param {string} screen Where to start.
 */
export async function createScenario(source, screen) {
  /** @type {{id: string}} */
  const { id } = await call("POST", "scenarios", {}, source);
  go(screen, id);
}

/**
 * @param {string | null} date
 * @param {string} hint
 */
function dateField(date, hint) {
  const input = h("input", { type: "date", value: date });
  return { input, field: field("Day", input, hint) };
}

/**
 * @param {{problem: string} | {bus_schedule: string}} source
 * @param {Folder} folder
 */
export function askForScenario(source, { presets, problems }) {
  const path = "problem" in source ? source.problem : source.bus_schedule;
  const kind = problems.find((each) => each.path === path)?.kind ?? "table";
  const hasOwn = "problem" in source && ["boards", "benchmark"].includes(kind);
  const name = h("input", { placeholder: "After the file", autocomplete: "off" });
  const agreements = described(presets);
  const usual = kind === "gtfs" || speaksOfRuns() ? "north-america" : "gb-domestic";
  const agreement = select(hasOwn ? [["", "Its own"], ...agreements] : agreements, hasOwn ? "" : usual, null);
  const day = dateField(null, "Leave it empty for a typical weekday.");
  const body = [
    h("p", {}, "From ", h("b", {}, path)),
    field("Name", name),
    field(w`Agreement`, agreement, "A preset's figures are examples. You can put in your own next."),
    ["gtfs", "transxchange"].includes(kind) && day.field,
  ];
  const act = () => {
    const given = { name: name.value.trim(), agreement: agreement.value, date: day.input.value };
    const options = Object.fromEntries(Object.entries(given).filter(([, value]) => value));
    return createScenario({ ...source, ...options }, hasOwn ? "schedule" : "network");
  };
  return ask({ title: "New scenario", body, confirm: "Create", act });
}

/**
 * @param {string} id
 * @param {string} name
 * @param {string} screen
 */
export function copyScenario(id, name, screen) {
  return askName(`Copy ${name}`, "Copy", `${name} copy`, (name) => createScenario({ copy: id, name }, screen));
}

/** @param {Listed} scenario */
export function renameScenario({ id, name }) {
  return askName(`Rename ${name}`, "Rename", name, (name) => call("PATCH", "scenario", { scenario: id }, { name }));
}

/** @param {Listed} scenario */
export function deleteScenario({ id, name }) {
  const body = h("p", {}, "It is moved to the folder “.trash”, from which you can take it back.");
  return ask({
    title: `Delete ${name}?`,
    body,
    confirm: "Delete",
    cautious: true,
    act: () => call("DELETE", "scenario", { scenario: id }),
  });
}

/**
 * Asks which problem a scenario is for, and which day.
 * @param {string} present
 * @param {string | null} date
 * @param {(change: object) => Promise<unknown>} change
 */
export async function askForSource(present, date, change) {
  const { problems } = await getFolder();
  const list = select([...new Set([present, ...problems.map(({ path }) => path)])].filter(Boolean), present, null, {
    required: true,
  });
  const add = async (/** @type {File[]} */ files) => {
    const path = await upload(files);
    list.append(h("option", { value: path }, path));
    list.value = path;
  };
  const day = dateField(date, "One on which that timetable runs.");
  const body = [
    field("Timetable", list),
    row(fileButton("Upload another…", add, { multiple: true })),
    date !== null && day.field,
    h("p", {}, w`The duties are kept. Solve again, and they will follow the new times.`),
  ];
  const act = () => change({ problem: list.value, date: day.input.value || null });
  return ask({ title: "Timetable", body, confirm: "Use it", act });
}

/** @param {import("../common/scenario.js").Scenario} scenario */
export function changeSource(scenario) {
  const { source, date } = scenario.problem;
  return askForSource(source, date, (change) =>
    scenario.changeBy(() => call("PATCH", "scenario", { scenario: scenario.id }, change)),
  );
}

/**
 * Edits a file that keeps its scenario from opening, such as settings that name a stop which has gone.
 * @param {string} scenario
 * @param {string} name
 */
export async function mend(scenario, name) {
  /** @type {TomlFile} */
  const { toml, revision } = await call("GET", `toml/${name}`, { scenario });
  const text = h("textarea", { "aria-label": "TOML", rows: 20, spellcheck: "false", wrap: "off" }, toml);
  const act = async () => {
    /** @type {Trial} */
    const { faults } = await call("POST", `toml/${name}`, { scenario }, { toml: text.value, save: true, revision });
    if (faults.length)
      throw new Failure(400, { faults: faults.map((fault) => ({ ...fault, source: `${name}.toml` })) });
  };
  return ask({ title: `${name}.toml`, body: text, confirm: "Save", act, wide: true });
}
