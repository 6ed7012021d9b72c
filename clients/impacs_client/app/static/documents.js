// Every document, made from the schedule as it stands.

import { request } from "./common/api.js";
import { button, field, icon, remark, row, select, table } from "./common/controls.js";
import { h } from "./common/dom.js";
import { say } from "./common/notices.js";
import { sentence, w } from "./common/words.js";
import { importButton } from "./folder/upload.js";

/** @type {import("./main.js").Screen} */
export async function documentsScreen(scenario) {
  /** @type {{documents: Named[], layouts: string[], orders: string[]}} */
  const { documents, layouts, orders } = await scenario.get("documents");
  const list = (/** @type {string[]} */ keys) =>
    select(
      keys.map((key) => [key, sentence(key)]),
      "",
      null,
    );
  const [layout, order] = [list(layouts), list(orders)];
  /** @param {string} name */
  const download = async (name) => {
    say(`Making ${name}…`);
    const query = { scenario: scenario.id, name, layout: layout.value, order: order.value };
    const response = await request("GET", "download", query).finally(() => say(""));
    const href = URL.createObjectURL(await response.blob());
    const file = name === "all.zip" ? `${scenario.problem.name}.zip` : name.split("/").at(-1);
    h("a", { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    say(`Downloaded ${file}.`);
  };
  const rows = documents.map(({ name, description }) => [
    name,
    sentence(description),
    button([icon("download"), "Download"], () => download(name), {
      class: "button quiet",
      "aria-label": `Download ${name}`,
    }),
  ]);
  const all = button([icon("download"), "Download all"], () => download("all.zip"), { class: "button primary" });
  const box = (/** @type {string} */ title, /** @type {Child[]} */ ...content) =>
    h("section", { class: "box stack" }, h("h2", {}, title), content);
  return h(
    "div",
    { class: "page documents" },
    h(
      "section",
      { class: "box stack" },
      h("header", {}, h("h2", {}, "Documents"), all),
      !scenario.duties.size && remark("note", w`There are no duties yet, so these show only uncovered work.`),
      table(["File", "Holds", ">"], rows),
    ),
    h(
      "div",
      { class: "stack" },
      box(w`The duty list`, h("div", { class: "fields halves" }, field("Layout", layout), field("Order", order))),
      box(
        w`Your present duties`,
        h("p", { class: "soft" }, "A run cut, a duties.csv or a schedule.json can take this schedule's place."),
        row(importButton(scenario)),
      ),
      box(
        "On the command line",
        h("p", { class: "soft" }, "A scenario is a folder of ordinary files, so you can take turns with it."),
        h("code", {}, scenario.problem.command),
      ),
    ),
  );
}
