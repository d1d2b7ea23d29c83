"use strict";
// Questions about the run on show. The server keeps the last answers, so they last through a reload.

const QUESTIONS = ["quote", "advise", "risk"];
let questioned = null;

function showAnswer(run, kind, answer) {
  if (run !== questioned) return;
  const target = byId(`${kind}-answer`);
  target.hidden = !answer?.lines;
  if (target.hidden) return;
  const link = (file) => element("a", { href: `/runs/${run}/${kind}/${file}`, target: file === "report.html" ? "_blank" : "" }, file);
  target.replaceChildren(element("p", {}, answer.lines.join("\n")), ...answer.files.map(link));
}

async function offerQuestions(run) {
  byId("questions").hidden = !run.summary;
  if (!run.summary || questioned === run.id) return;
  questioned = run.id;
  const items = new Set(run.summary.orders.map((order) => order.item));
  byId("quote-items").replaceChildren(...[...items].sort().map((value) => element("option", { value })));
  Object.assign(byId("quote-due"), { type: "due_at" in run.summary.orders[0] ? "date" : "number", placeholder: "a minute" });
  byId("question-faults").hidden = true;
  const answers = await ask(`/runs/${run.id}/answers`);
  for (const kind of QUESTIONS) showAnswer(run.id, kind, answers[kind]);
}

for (const kind of QUESTIONS) {
  byId(`${kind}-form`).onsubmit = async (event) => {
    event.preventDefault();
    const [run, button] = [questioned, event.target.querySelector("button")];
    let answer = null;
    showAnswer(run, kind, { lines: ["Working…"], files: [] });
    await submit(`/runs/${run}/${kind}`, new FormData(event.target), button, byId("question-faults"), (given) => (answer = given));
    showAnswer(run, kind, answer);
  };
}
