// The week's roster: making it, its grid, and its rules.

import { button, choice, described, empty, field, remark, select, tabs } from "../common/controls.js";
import { ask } from "../common/dialogs.js";
import { h, isTyping, press, redraw } from "../common/dom.js";
import { go, presentRoute } from "../common/routes.js";
import { undoButtons, undoKeys } from "../common/undo.js";
import { countedDuties, w } from "../common/words.js";
import { blocking, timeLimit } from "../solving/dialog.js";
import { draftOf } from "../toml/draft.js";
import { editor } from "../toml/editor.js";
import { dragDuties, rosterGrid } from "./grid.js";
import { DAYS, dayKey, RosterModel } from "./model.js";
import { rosterSide } from "./side.js";

/** @type {import("../main.js").Screen} */
export async function rosterScreen(scenario, signal) {
  const page = presentRoute().query.get("page") === "rules" ? "rules" : "lines";
  const pages = tabs(
    "Pages",
    [
      ["lines", "Lines"],
      ["rules", "Roster rules"],
    ],
    page,
    (page) => go("roster", scenario.id, { page }),
  );
  if (page === "rules") return editor(await draftOf(scenario, "roster-rules"), pages, signal);

  const model = new RosterModel(scenario, await scenario.get("roster"), signal);
  const step = (/** @type {"undo" | "redo"} */ way) => model.step(way);
  const search = h("input", {
    type: "search",
    "aria-label": "Search",
    placeholder: w`Search: a line, a kind or a duty`,
    oninput: () => model.tell("change"),
  });
  const [steps, starts, body] = [
    h("div", { class: "actions" }),
    h("div", { class: "actions last" }),
    h("div", { class: "fill" }),
  ];
  /** @type {{columns: string, draw: (roster: Roster) => void} | null} */
  let shown = null;
  const draw = () => {
    const { roster, history, week } = model.state;
    search.hidden = !roster;
    redraw(steps, (roster || history.redo) && undoButtons(history, step));
    redraw(starts, roster && startButtons(model));
    const columns = JSON.stringify(
      [
        model.lines.map(({ garage }) => garage),
        Object.values(week ?? {})
          .flat()
          .map(({ type }) => type),
      ].map((all) => [...new Set(all)].sort()),
    );
    if (!roster) redraw(body, noRoster(model));
    shown = roster && (shown?.columns === columns ? shown : { columns, draw: layOut(model, body, search) });
    if (roster) shown?.draw(roster);
  };
  model.on("change", draw, signal);
  addEventListener(
    "keydown",
    (event) => isTyping(event) || press(event, { ...undoKeys(step), "/": () => search.focus() }),
    { signal },
  );
  draw();
  return h("div", { class: "column" }, h("div", { class: "toolbar" }, pages, steps, search, starts), body);
}

/**
 * Puts the grid and its side panel into the screen, and gives the way to draw them.
 * @param {RosterModel} model
 * @param {HTMLElement} body
 * @param {HTMLInputElement} search
 */
function layOut(model, body, search) {
  const grid = rosterGrid(model);
  const side = h("aside", { class: "side scroll stack", "aria-label": "Beside the roster", tabindex: 0 });
  const screen = h("div", { class: "with-side" }, h("div", { class: "pane" }, grid.element), side);
  const show = (/** @type {string} */ line) => {
    model.choose(line, model.day);
    grid.reveal(grid.rows.findIndex(({ name }) => name === line));
  };
  dragDuties(screen, model, grid);
  redraw(body, screen);
  return (/** @type {Roster} */ roster) => {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (/** @type {Line} */ { name, kind, garage, days }) =>
      words.every((word) => [name, kind, garage, ...days].some((term) => term?.toLowerCase().includes(word)));
    grid.show(roster.lines.filter(matches));
    redraw(
      side,
      rosterSide(model, roster, show, () => grid.element.focus()),
    );
  };
}

/** @param {RosterModel} model */
function startButtons(model) {
  const { scenario, state } = model;
  const { busy, duties, problem } = scenario;
  return [
    problem.has.week && button("Solve the week…", () => askForWeek(scenario), { disabled: busy }),
    button("Make the roster…", () => askForRoster(model), {
      class: ["button", !state.roster && "primary"],
      disabled: busy || !(duties.size || state.week),
    }),
  ];
}

/** @param {RosterModel} model */
function noRoster(model) {
  const { scenario, state } = model;
  if (scenario.busy) return empty("A search is under way", "The roster can be made, or seen, when it ends.");
  const inWeek = Object.values(state.week ?? {}).flat().length;
  const what = w`A roster packs a week's duties into lines, each of which is one driver's week.`;
  const next = inWeek ? `The week has ${countedDuties(inWeek)}.` : scenario.duties.size ? "" : w`Cut the duties first.`;
  return empty("No roster yet", `${what} ${next}`, startButtons(model));
}

/** @param {import("../common/scenario.js").Scenario} scenario */
function askForWeek(scenario) {
  const { problem, duties } = scenario;
  const [limit, blocks] = [timeLimit(), blocking(problem, problem.blocks)];
  const about = w`Each day of the timetable's week is cut into duties, under this scenario's agreement and settings, and becomes a scenario that you can edit.`;
  const keep = h("input", { type: "checkbox", checked: true });
  const keeping = [w`Keep the present duties`, h("small", {}, "On the days that have the same work as this one.")];
  const act = () =>
    scenario.command("week", { keep: keep.checked, blocks: blocks.list.value, time_limit: limit.input.valueAsNumber });
  const body = [h("p", {}, about), duties.size > 0 && choice(keeping, keep), limit.field, blocks.field];
  return ask({ title: "Solve the week", body, confirm: "Solve", act });
}

/** @param {RosterModel} model */
async function askForRoster(model) {
  const { scenario, state } = model;
  const draft = await draftOf(scenario, "roster-rules");
  const limit = timeLimit();
  const source = (/** @type {boolean} */ checked, /** @type {boolean} */ disabled) =>
    h("input", { type: "radio", name: "source", checked, disabled });
  const [whole, repeated] = [source(Boolean(state.week), !state.week), source(!state.week, !scenario.duties.size)];
  const boxes = DAYS.map((_, day) =>
    h("input", { type: "checkbox", value: dayKey(day), checked: day < 5, onchange: () => repeated.click() }),
  );
  const rules = select([["", `This scenario's: ${state.rules}`], ...described(draft.file.presets)], "", null);
  const body = [
    draft.unsaved &&
      remark("warning", "You have changes to the roster rules that are not saved. The search will not use them."),
    h(
      "fieldset",
      { class: "stack", "aria-label": w`Duties` },
      choice(["The week as it stands", !state.week && h("small", {}, "No week has been solved.")], whole),
      choice(w`This schedule's duties, on these days`, repeated),
      h(
        "div",
        { class: "ticks inset" },
        boxes.map((box, day) => choice(DAYS[day]?.slice(0, 3), box)),
      ),
    ),
    !draft.unsaved && field("Rules", rules, "A preset takes the place of this scenario's roster rules."),
    limit.field,
  ];
  const act = async () => {
    if (rules.value) await model.changeBy(() => draft.startFrom(rules.value).then(() => draft.save()));
    const days = repeated.checked ? { days: boxes.filter((box) => box.checked).map((box) => box.value) } : {};
    await scenario.command("roster/solve", { time_limit: limit.input.valueAsNumber, ...days });
  };
  return ask({ title: "Make the roster", body, confirm: "Make it", act });
}
