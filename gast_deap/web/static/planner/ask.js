// Questions about the plan. One click takes an answer over, with the plan that it showed.

import { get, post } from "../api.js";
import { bullets, button, changeWatch, counted, element, field, fill, money, note, section, select, table } from "../dom.js";
import { isDated } from "../times.js";
import { action, faultLine, isRunning, shop, tellDone } from "./shop.js";

const answerBox = (...content) => element("div", { className: "answer" }, content);
const lines = (texts) => element("p", {}, texts.join("\n"));

function accepting(kind, answer, terms, done) {
  return action(async () => {
    if (kind !== "learn" && shop.state.news && !confirm(`This answer has not counted ${counted(shop.state.news, "change")}, and may no longer hold. Take it all the same?`)) return;
    const { change, is_kept } = await post(`questions/${kind}/accept`, { answer: answer.id, ...terms() });
    tellDone(`${done} ${is_kept ? "The plan is the one that was shown." : "Some work had to move for it; see the plan."}`, change);
  });
}

function offers(answer) {
  const { item, quantity, due } = answer.terms;
  const subject = element("h3", {}, `For ${quantity} × ${item}${due ? `, wanted by ${due}` : ""}`);
  const name = element("input", { required: true });
  const accept = (offer) => accepting("quote", answer, () => ({ offer, order: name.value }), "The order is entered.");
  const onsubmit = (event) => accept(event.submitter.value)(event);
  const offer = (one) => answerBox(lines(one.lines), element("button", { value: one.name }, `Accept ${one.name}`));
  return element("form", { className: "fields", onsubmit }, subject, field("Its order number", name), answer.offers.map(offer));
}

function actions(answer) {
  const one = ({ text, saving, rescued }, index) =>
    answerBox(
      lines([`${text}: saves ${money(saving)}${rescued.length ? `, and brings ${rescued.join(", ")} on time` : ""}.`]),
      Object.assign(button("Apply", accepting("advise", answer, () => ({ action: index + 1 }), "The advice is entered.")), { ariaLabel: `Apply: ${text}` }),
    );
  return [answer.actions.map(one), answerBox(note(answer.lines.join(" ")))];
}

function learned(answer) {
  const rows = answer.machines.map((row) => [row.machine, row.jobs, row.efficiency, row.spread ?? "too few jobs to tell"].map(String));
  const take = button("Take these over", accepting("learn", answer, () => ({}), "The machines have the learned times."));
  return answerBox(table(["Machine", "Jobs", "Efficiency", "Spread"], rows), element("p"), take);
}

const ANSWERS = { quote: offers, advise: actions, learn: learned };

export function openAsk(root) {
  const boxes = Object.fromEntries(Object.keys(ANSWERS).map((kind) => [kind, { node: element("div", { role: "status" }), hasChanged: changeWatch() }]));
  const hasChanged = changeWatch();
  const stale = element("p", { className: "notice" });

  function question(kind, title, label, ...fields) {
    const onsubmit = action(({ target }) => post(`questions/${kind}`, Object.fromEntries([...target.elements].map((one) => [one.name, one.name === "time_limit" ? Number(one.value) : one.value]))));
    const form = element("form", { className: "fields", onsubmit }, fields, element("p", {}, element("button", { className: "primary" }, label)));
    return section(title, form, boxes[kind].node);
  }

  const number = (name, value) => element("input", { name, value, type: "number", min: 0, step: "any", required: true });
  const due = element("input", { name: "due", type: isDated(shop.plan.now_at) ? "date" : "number" });
  const questions = [
    question("quote", "When can we deliver?", "Quote", field("Item", select({ name: "item" }, shop.plan.items)), field("Quantity", number("quantity", 1)), field("Wanted by (optional)", due)),
    question("advise", "What would help?", "Advise", note("It tries one more machine or person, more hours and earlier deliveries."), field("Seconds to try", number("time_limit", 30))),
    question("learn", "How long does work really take?", "Learn", note("It holds the reported work against the routing.")),
  ];
  fill(root, stale, element("div", { className: "columns" }, questions));
  return async () => {
    const { jobs, news, plan } = shop.state;
    fill(stale, `Quotes and advice are for the plan, which has not counted ${counted(news, "change")}. Replan first.`).hidden = !news;
    if (!hasChanged(plan, jobs)) return;
    const answers = await get("questions");
    for (const [kind, box] of Object.entries(boxes)) {
      const faults = jobs[kind]?.faults ?? [];
      if (!box.hasChanged(isRunning(kind), faults, answers[kind])) continue;
      const refusal = faults.length > 0 && element("div", { className: "notice" }, bullets(faults.map(faultLine)));
      fill(box.node, isRunning(kind) ? answerBox("Working…") : refusal || (answers[kind] && ANSWERS[kind](answers[kind])));
    }
  };
}
