// One item's account: how its stock will rise and fall, and the movements that led to it.

import { button, counted, element, link, note, unbroken } from "../dom.js";
import { askForMovement, enter, listing, numberText, quantityText, rowButton } from "./books.js";
import { balanceChart } from "./charts.js";
import { paragraph } from "./dialog.js";
import { when } from "./shop.js";

const CHART_SIZE = [600, 200];
const MOST_AHEAD = 8; // lines that show at first
const PAST = {
  count: "Counted",
  "full count": "Counted with all stock",
  receipt: "Received",
  shipment: "Shipped",
  adjustment: "Adjusted",
  output: "Made",
  issue: "Used",
  purchase: "Came",
  "closed orders": "Closed orders",
};
const AHEAD = {
  "on hand": "On hand",
  purchase: "Comes",
  output: "Made",
  issue: "Used",
  shipment: "Ships",
  forecast: "Expected to leave",
};

const rounded = (number) => numberText(Number(number.toFixed(3)));

/** No balance is known before the full count, so a count up to then shows what it found. */
function change({ kind, quantity, balance }) {
  if (kind === "full count" || (kind === "count" && balance === null)) return `= ${rounded(quantity)}`;
  return `${quantity > 0 ? "+" : ""}${rounded(quantity)}`;
}

function whatOf({ kind, order, reference, serves }, words) {
  if (serves) return `${words[kind]} in ${order}, for ${serves}`;
  const name = reference ?? order;
  return `${words[kind] ?? kind}${name ? ` for ${name}` : ""}`.replace("Comes for", "Comes with");
}

function columnsFor(words) {
  return [
    { title: "When", cell: (line) => unbroken(when(line.at)) },
    { title: "What", look: "wide", cell: (line) => whatOf(line, words) },
    { title: "Change", look: "number", cell: (line) => unbroken(change(line)) },
    {
      title: "Balance",
      look: "number",
      cell: ({ balance }) => balance !== null && unbroken(rounded(balance), balance < 0 ? "late" : ""),
    },
  ];
}

async function count({ item, unit, on_hand }) {
  const amount = (quantity) => quantityText({ quantity, unit });
  const effect = (quantity) => {
    if (quantity === on_hand) return "That agrees with the books.";
    return `That is ${amount(Math.abs(quantity - on_hand))} ${
      quantity < on_hand ? "less" : "more"
    } than the books have.`;
  };
  const answer = await askForMovement({
    title: `Count ${item}`,
    about: paragraph(`The books have ${amount(on_hand)}. Count all that is there, with pieces that wait for an order.`),
    unit,
    limits: { min: 0 },
    effect,
    choices: { count: "Enter the count" },
  });
  if (answer) await enter("count", { item, ...answer });
}

async function correct(item, line) {
  const { key, was, at, kind, entered } = line;
  const answer = await askForMovement({
    title: `Correct this ${kind} of ${item}`,
    about: paragraph(`${whatOf(line, PAST)} on ${when(at)}. The books will be as if it had been right from the start.`),
    unit: entered.unit,
    limits: { value: entered.quantity ?? "", ...(kind === "adjustment" ? {} : { min: 0 }) },
    at,
    choices: { save: "Save", delete: "Delete it" },
  });
  if (answer) await enter("correct", { key, was, ...(answer.choice === "save" ? answer : {}) });
}

function outlook({ item, unit, lowest, lowest_at }, projection) {
  const [, ...ahead] = projection;
  if (!ahead.length) return note("The plan neither uses nor brings any.");
  const tip = (line) => `${when(line.at)}\n${whatOf(line, AHEAD)}: ${change(line)}\nBalance ${rounded(line.balance)}`;
  const points = projection.map((line) => ({ ...line, tip: tip(line) }));
  const short = projection.find(({ balance }) => balance < 0);
  const low = `Lowest: ${quantityText({ quantity: Number(lowest.toFixed(3)), unit })} on ${when(lowest_at)}.`;
  const table = listing(columnsFor(AHEAD), ahead);
  const summary = element("summary", {}, `${counted(ahead.length, "change")} ahead`);
  return [
    note(short && unbroken(`Short from ${when(short.at)}.`, "late"), ` ${low} `, short && link("#buy", "To buy")),
    balanceChart({ title: `The stock of ${item} if the plan is followed. ${low}`, size: CHART_SIZE, points }),
    element("details", { open: ahead.length <= MOST_AHEAD }, summary, table),
  ];
}

/** `row` is the item's line of the inventory. */
export function account(row, { projection, movements, earlier }, showAll) {
  const { item, unit, on_hand } = row;
  const correction = (line) =>
    line.key && rowButton("Correct", `${line.kind} on ${when(line.at)}`, () => correct(item, line), "link");
  const columns = columnsFor(PAST);
  if (movements.some((line) => line.key)) columns.push({ title: "Action", look: "actions", cell: correction });
  const onHand = element("span", { className: "soft" }, `${quantityText({ quantity: on_hand, unit })} on hand`);
  const countButton = rowButton("Count", item, () => count(row), "primary");
  return [
    element("div", { className: "toolbar" }, element("h2", {}, item), onHand, countButton),
    element("h3", {}, "If the plan is followed"),
    outlook(row, projection),
    element("h3", {}, "Movements, the latest first"),
    movements.length ? listing(columns, movements.toReversed()) : note("There are none yet."),
    earlier > 0 && paragraph(button(`Show ${earlier.toLocaleString("en")} earlier`, showAll)),
  ];
}
