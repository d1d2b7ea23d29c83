// Questions that fill the tablet's screen. Each gives null if it is cancelled.

import { button, byId, element, fill } from "../dom.js";

/** `choices` maps each button's label to what it gives. */
export function choose(question, choices, input) {
  const dialog = byId("dialog");
  return new Promise((answer) => {
    const onsubmit = ({ submitter }) => answer(choices[submitter.textContent]);
    const buttons = Object.keys(choices).map((label, index) =>
      element("button", { className: index || !input ? "" : "primary" }, label)
    );
    const row = (...children) => element("div", { className: "buttons" }, children);
    fill(
      dialog,
      element(
        "form",
        { method: "dialog", onsubmit },
        element("h2", { id: "question" }, question),
        input,
        row(buttons),
        row(button("Cancel", () => dialog.close())),
      ),
    );
    dialog.onclose = () => answer(null);
    dialog.showModal();
    input?.select();
  });
}

/** Gives the number, and what the pressed button stands for. */
export async function askNumber(question, value, choices) {
  const input = element("input", {
    type: "number",
    inputMode: "decimal",
    min: 0,
    step: "any",
    required: true,
    value,
    ariaLabel: question,
  });
  const choice = await choose(question, choices, input);
  return choice === null ? null : [Number(input.value), choice];
}
