// A quote's offers, side by side: the date, who pays for it, and what to buy.

import { bullets, counted, element, field, foldOut, marked, note, percent } from "../dom.js";
import { dayText, fullTimeText, isDated } from "../times.js";
import { costText, when } from "./shop.js";

const MOST_LISTED = 4;
const TITLES = { undisturbed: "Undisturbed", rushed: "Rushed" };

function list(items, none) {
  if (!items.length) return note(none);
  if (items.length <= MOST_LISTED + 1) return bullets(items);
  const rest = items.slice(MOST_LISTED);
  const more = foldOut(`${rest.length} more`, bullets(rest));
  return [bullets(items.slice(0, MOST_LISTED)), more];
}

function date({ date, completion, confidence, chance, missed_by }, wanted) {
  const day = isDated(date) ? [`${dayText(date)} ${date.slice(0, 4)} `, marked("soft", date.slice(11))] : when(date);
  const verdict = missed_by ? marked("late", `${missed_by} later than wanted`) : marked("good", "In time");
  const odds = missed_by && chance !== null && ` The date wanted has a chance of ${percent(chance)}.`;
  const sureness = confidence && `${percent(confidence)} sure. With exact work times: ${when(completion)}.`;
  return element(
    "div",
    {},
    element("div", { className: "figure" }, day),
    wanted && element("p", {}, verdict),
    sureness && note(sureness, odds),
  );
}

function payers({ delayed, endangered, added_cost, moved }) {
  const later = delayed.map(({ order, by }) => [element("b", {}, order), " is delayed by ", marked("late", by)]);
  const isDelayed = ({ order }) => delayed.some((one) => one.order === order);
  const lessSure = endangered.filter((one) => !isDelayed(one)).map(({ order, before, after }) => [
    element("b", {}, order),
    ` is less sure: from ${percent(before)} to `,
    marked("late", percent(after)),
  ]);
  const cost = `${added_cost < 0 ? "Saves" : "Adds"} ${costText(Math.abs(added_cost))} in cost`;
  return element(
    "div",
    {},
    element("h4", {}, "Who pays"),
    element("p", {}, `${cost}, and moves ${moved ? counted(moved, "other job") : "no other job"}.`),
    list([...later, ...lessSure], "No other order becomes late."),
  );
}

function purchases({ buy }) {
  const line = ({ what, by }) => [`${what}: order `, by === null ? marked("late", "at once") : `by ${when(by)}`];
  return element("div", {}, element("h4", {}, "What to buy"), list(buy.map(line), "Nothing more."));
}

/** An answer that an earlier release stored has only `lines` of text. */
function card(offer, wanted) {
  const text = offer.lines && element("p", { className: "lines" }, offer.lines.join("\n"));
  const accept = element("button", { value: offer.name, className: "primary" }, `Accept ${offer.name}`);
  return element(
    "article",
    { className: "offer", ariaLabel: TITLES[offer.name] },
    element("h3", {}, TITLES[offer.name]),
    text || [date(offer, wanted), payers(offer), purchases(offer)],
    element("div", { className: "toolbar" }, accept, marked("soft", `Enters it as due ${when(offer.order.due)}`)),
  );
}

/** `accepting` makes the event's handler from an offer and the new order's name. */
export function offers({ terms: { item, quantity, due }, offers }, accepting) {
  const wanted = due && `, wanted by ${/^\d{4}-\d\d-\d\d/.test(due) ? fullTimeText(due) : due}`;
  const subject = element("h3", {}, `For ${quantity} × ${item}`, wanted);
  const name = element("input", { required: true });
  // Enter in this field would take the first offer, which the user has not chosen.
  name.addEventListener("keydown", (event) => event.key === "Enter" && offers.length > 1 && event.preventDefault());
  const onsubmit = (event) => accepting(offers.find((one) => one.name === event.submitter.value), name.value)(event);
  const noRush = due && !offers[0].missed_by ? "There is no need to rush." : "Rushing would bring it no sooner.";
  return element(
    "form",
    { className: "answer", onsubmit },
    element("div", { className: "toolbar subject" }, subject, field("Its order number ", name)),
    element(
      "div",
      { className: "offers" },
      offers.map((offer) => card(offer, Boolean(due))),
      offers.length === 1 && !offers[0].lines && element("p", { className: "offer none soft" }, noRush),
    ),
  );
}
