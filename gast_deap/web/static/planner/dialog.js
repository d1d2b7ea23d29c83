// A question that must be answered before the page goes on.

import { element } from "../dom.js";

/** `choices` has a label for each answer, the usual one first. Cancel and Escape give "". */
export function askUser(title, content, choices, dismissal = "Cancel") {
  const choice = ([value, label], index) => element("button", { value, className: index ? "" : "primary" }, label);
  // Cancel has the focus, so that a second Enter cannot answer a question that nobody has read.
  const cancel = element("button", { value: "", autofocus: true, formNoValidate: true }, dismissal);
  const buttons = element("p", { className: "toolbar" }, Object.entries(choices).map(choice), cancel);
  const form = element("form", { method: "dialog" }, element("h2", {}, title), content, buttons);
  const dialog = element("dialog", { ariaLabel: title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}

export const paragraph = (...text) => element("p", {}, text);
