// Questions about the plan. One click takes an answer over, with the plan that it showed.

import { get, post } from "../api.js";
import { bullets, button, changeWatch, counted, element, field, fill, note, section, select, table } from "../dom.js";
import { numberField, numberIn } from "../numbers.js";
import { dayText, inputFor, isDated } from "../times.js";
import { askUser, paragraph } from "./dialog.js";
import { offers } from "./offers.js";
import { action, costText, faultLine, isRunning, shop, tellDone, when } from "./shop.js";

const LEAST_SECONDS = 30;
const MOST_SECONDS = 600;
const SECONDS_FOR_A_JOB = 0.01;

const KINDS = {
  "": "Anything",
  hours: "Overtime this week",
  training: "Training",
  crew: "One more person",
  machine: "One more machine",
  material: "An earlier delivery",
};

const answerBox = (...content) => element("div", { className: "answer" }, content);

function accepting(kind, answer, terms, done) {
  return action(async () => {
    const { news } = shop.state;
    if (kind !== "learn" && news) {
      const text = paragraph(`It has not counted ${counted(news, "change")}, and may no longer hold.`);
      if (!(await askUser("This answer may be out of date", text, { take: "Take it all the same" }))) return;
    }
    const { change, is_kept } = await post(`questions/${kind}/accept`, { answer: answer.id, ...terms });
    const plan = is_kept ? "The plan is the one that was shown." : "Some work had to move for it; see the plan.";
    tellDone(`${done} ${plan}`, change);
  });
}

function quoted(answer) {
  return offers(
    answer,
    (offer, order) =>
      accepting("quote", answer, { offer: offer.name, order }, `${order} is entered, due ${when(offer.order.due)}.`),
  );
}

/** The planner must agree these with the supplier. */
function deliveryText({ table, cells: { quantity, unit, available, instead_of } }) {
  if (table !== "stock") return null;
  if (instead_of !== undefined) return `Moves the open purchase of ${when(instead_of)} to ${when(available)}.`;
  return quantity && `Enters an open purchase of ${quantity}${unit ? ` ${unit}` : ""} for ${when(available)}.`;
}

function hoursTable(hours, people) {
  const line = (
    { day, start, end, machine, members },
  ) => [dayText(day), `${start} to ${end}`, machine, people ? "further people" : members.join(", ")];
  const summary = element("summary", {}, "Who works when");
  return element("details", {}, summary, table(["Day", "Hours", "Machine", "People"], hours.map(line)));
}

function advised(answer) {
  const measure = ({ text, saving, rescued, rows, overtime_cost = 0, hours = [], people }, index) => {
    const apply = button("Apply", accepting("advise", answer, { action: index + 1 }, "The advice is entered."));
    const gain = [
      element("span", { className: "good" }, `Saves ${costText(saving)}`),
      overtime_cost > 0 && ` after ${costText(overtime_cost)} for the hours`,
      rescued.length > 0 && `, and brings ${rescued.join(", ")} on time`,
    ];
    const deliveries = rows.map(deliveryText).filter(Boolean).join(" ");
    const details = [deliveries && note(deliveries), hours.length > 0 && hoursTable(hours, people)];
    const words = element("div", {}, element("b", {}, text), paragraph(gain, "."), details);
    apply.ariaLabel = `Apply: ${text}`;
    return element("div", { className: "answer measure" }, words, apply);
  };
  const { actions, tried, control, noise, lines } = answer;
  const method = [
    !actions.length && "No measure saves more than the search's own noise. ",
    `It tried ${counted(tried, "measure")}. With no change, the same search ends at ${costText(control)}, `,
    `give or take ${costText(noise)}. `,
    "A saving is less the overtime_cost of machines and crews, and counts no other outlay.",
  ];
  return [actions.map(measure), answerBox(note(tried ? method : lines.join(" ")))];
}

function learned(answer) {
  const line = ({ machine, jobs, efficiency, spread }) => [machine, jobs, efficiency, spread ?? "too few jobs to tell"];
  const take = button("Take these over", accepting("learn", answer, {}, "The machines have the learned times."));
  return answerBox(table(["Machine", "Jobs", "Efficiency", "Spread"], answer.machines.map(line)), paragraph(), take);
}

const ANSWERS = { quote: quoted, advise: advised, learn: learned };

export function openAsk(root) {
  const newBox = (kind) => [kind, { node: element("div", { role: "status" }), hasChanged: changeWatch() }];
  const boxes = Object.fromEntries(Object.keys(ANSWERS).map(newBox));
  const hasChanged = changeWatch();
  const stale = element("p", { className: "notice" });

  function question(kind, title, about, label, ...fields) {
    const term = (input) => [input.name, input.name === "time_limit" ? numberIn(input) : input.value];
    const onsubmit = action(({ target }) => post(`questions/${kind}`, Object.fromEntries([...target].map(term))));
    const submit = element("button", { className: "primary" }, label);
    const form = element("form", { className: "question", onsubmit }, fields, submit);
    return section(title, about && note(about), form, boxes[kind].node);
  }

  const number = (name, value) => numberField({ name, value, min: 0 });
  const { now_at, items, bars } = shop.plan;
  const due = element("input", { name: "due", ...(isDated(now_at) ? { type: "date" } : inputFor(now_at)) });
  const seconds = Math.min(MOST_SECONDS, Math.max(LEAST_SECONDS, Math.ceil(SECONDS_FOR_A_JOB * bars.length)));
  const quoteFields = [
    field("Item", select({ name: "item" }, items)),
    field("Quantity", number("quantity", 1)),
    field("Wanted by (optional)", due),
  ];
  const measures = "Which overtime is worth its cost? Whom should we train in what? It tries each measure in a plan.";
  const kinds = Object.entries(KINDS).map(([value, text]) => element("option", { value }, text));
  const adviceFields = [
    field("Look at", element("select", { name: "only" }, kinds)),
    field("Seconds to try", number("time_limit", seconds)),
  ];
  const others = [
    question("advise", "What would help?", measures, "Advise", adviceFields),
    question("learn", "How long does work really take?", "It compares the reported work with the routing.", "Learn"),
  ];
  const quote = question("quote", "When can we deliver?", null, "Quote", quoteFields);
  fill(root, element("div", { className: "ask" }, stale, quote, element("div", { className: "columns" }, others)));
  return async () => {
    const { jobs, news, plan, currency } = shop.state;
    const warning = `Quotes and advice are for the plan, which has not counted ${counted(news, "change")}.`;
    fill(stale, warning, " Replan first.").hidden = !news;
    if (!hasChanged(plan, jobs, currency)) return;
    const answers = await get("questions");
    for (const [kind, box] of Object.entries(boxes)) {
      const faults = jobs[kind]?.faults ?? [];
      if (!box.hasChanged(isRunning(kind), faults, answers[kind], currency)) continue;
      if (isRunning(kind)) fill(box.node, answerBox("Working…"));
      else if (faults.length) fill(box.node, element("div", { className: "notice" }, bullets(faults.map(faultLine))));
      else fill(box.node, answers[kind] && ANSWERS[kind](answers[kind]));
    }
  };
}
