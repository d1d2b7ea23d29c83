// Questions that fill the tablet's screen. Each gives null if it is cancelled.

import { button, byId, element, fill } from "../dom.js";
import { numberField, numberIn, showNumber } from "../numbers.js";
import { excess } from "./events.js";

const SETTLING = 600; // milliseconds; a glove's second touch comes sooner
let settled;

export const buttons = (...children) => element("div", { className: "buttons" }, children);

/** A tap puts other buttons under the finger, so for a moment none can be pressed. */
export function settle() {
  document.body.classList.add("settling");
  clearTimeout(settled);
  settled = setTimeout(() => document.body.classList.remove("settling"), SETTLING);
}

/** `content` is given a function that makes a button from its label, its answer and its look. */
export function ask(question, content) {
  return new Promise((resolve) => {
    const answers = new Map();
    const answerButton = (label, answer, className = "") => {
      const node = element("button", { className }, label);
      answers.set(node, answer);
      return node;
    };
    const close = (answer) => {
      dialog.close();
      dialog.remove();
      settle();
      resolve(answer);
    };
    const onsubmit = (event) => {
      event.preventDefault();
      close(answers.get(event.submitter));
    };
    const form = element(
      "form",
      { onsubmit },
      element("h2", {}, question),
      content(answerButton),
      buttons(button("Cancel", () => close(null))),
    );
    const dialog = element("dialog", { ariaLabel: question, oncancel: () => close(null) }, form);
    fill(byId("dialog"), dialog);
    settle();
    dialog.showModal();
    dialog.querySelector("input")?.select();
  });
}

/** `choices` maps each button's label to what it gives. */
export function choose(question, choices) {
  return ask(question, (answer) => buttons(Object.entries(choices).map(([label, value]) => answer(label, value))));
}

export const confirm = (question, label) => choose(question, { [label]: true });

/** Gives the number, and what the pressed button stands for. */
export async function askNumber(question, value, choices) {
  const input = numberField({ value, min: 0, ariaLabel: question });
  const stepper = (label, step) => button(label, () => showNumber(input, excess(numberIn(input) ?? 0, -step)));
  const choice = await ask(question, (answer) => [
    element("div", { className: "buttons stepper" }, stepper("−", -1), input, stepper("+", 1)),
    buttons(Object.entries(choices).map(([label, given], index) => answer(label, given, index ? "" : "primary"))),
  ]);
  return choice === null ? null : { number: numberIn(input), choice };
}
