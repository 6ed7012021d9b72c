// Questions that must be answered before going on, and failures that must be seen.

import { Failure } from "./api.js";
import { breachList, button, field, list, remark, row, waiting } from "./controls.js";
import { h, redraw } from "./dom.js";
import { tip } from "./notices.js";
import { capitalised, sentence, w } from "./words.js";

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {Child} body
 * @property {string} [confirm] The label of the button that says yes. Without one there is only "Close".
 * @property {string} [cancel]
 * @property {() => Promise<unknown>} [act] Done on a yes. If it fails, the dialog stays and shows why.
 * @property {boolean} [cautious] Enter says no.
 * @property {boolean} [wide]
 */

/**
 * @param {Question} question
 * @returns {Promise<boolean>}
 */
export function ask({ title, body, confirm, cancel = confirm ? "Cancel" : "Close", act, cautious, wide }) {
  const progress = h("div", { role: "alert" });
  const yes = h("button", { class: ["button", !cautious && "primary"] }, confirm);
  const no = button(cancel, () => dialog.close(), { class: ["button", cautious && "primary"], autofocus: cautious });
  const buttons = row(no, confirm && yes);
  const form = h("form", {}, h("h2", {}, title), h("div", { class: "stack" }, body, progress), buttons);
  const dialog = h("dialog", { "aria-label": title, class: wide && "wide" }, form);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    redraw(progress, waiting("Working…"));
    try {
      await act?.();
      dialog.close("yes");
    } catch (error) {
      if (dialog.open) redraw(progress, explained(error));
      else showFailure(error);
    }
    form.ariaBusy = null;
  });
  tip("");
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    });
  });
}

/**
 * @param {string} title
 * @param {string} confirm
 * @param {string} present
 * @param {(name: string) => Promise<unknown>} act
 */
export function askName(title, confirm, present, act) {
  const input = h("input", { value: present, required: true, autocomplete: "off" });
  const answer = ask({ title, confirm, body: field("Name", input), act: () => act(input.value.trim()) });
  input.select();
  return answer;
}

/**
 * Says why an edit was refused, and asks whether to make it all the same.
 * @param {Breach[]} refusals
 */
export function askToOverride(refusals) {
  const body = [
    remark("fault", breachList(refusals)),
    h("p", {}, w`Nothing has been changed. If you override, what is broken stays flagged until it is mended.`),
  ];
  return ask({ title: "This edit is refused", body, confirm: "Override", cancel: "Leave as it was", cautious: true });
}

/** @param {Fault} fault */
export function faultText({ cause, source, line }) {
  const where = [source, line && `line ${line}`].filter(Boolean).join(", ");
  return where ? [h("b", {}, source ? where : capitalised(where)), ": ", cause] : capitalised(cause);
}

/**
 * A failure, with the file, line and cause of each fault.
 * @param {unknown} error
 */
export function explained(error) {
  if (!(error instanceof Failure)) {
    console.error(error);
    return remark("fault", `The page went wrong, and reloading it loses nothing that was saved. ${error}`);
  }
  const placed = error.faults.some(({ source }) => source);
  return remark("fault", placed ? list(error.faults.map(faultText)) : sentence(error.message));
}

/** @param {unknown} error */
export function showFailure(error) {
  return ask({ title: "That was not done", body: explained(error) });
}
