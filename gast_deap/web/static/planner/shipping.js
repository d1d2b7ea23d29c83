// Closing an order: by shipping it, by cancelling it, or by deleting its row in the grid.

import { get, Refusal } from "../api.js";
import { bullets, counted } from "../dom.js";
import { askForMovement, enter, quantityText } from "./books.js";
import { askUser, paragraph } from "./dialog.js";
import { shop, tell } from "./shop.js";

const MOST_NAMED = 8;

export async function ship({ key, order, customer, item, unit, open, on_hand }) {
  const amount = (quantity) => quantityText({ quantity, unit });
  const effect = (quantity) => [
    quantity < open ? `${amount(open - quantity)} will stay open.` : "This closes the order.",
    quantity > on_hand && ` The books have ${amount(on_hand)} on hand, so unreported work is taken as done.`,
  ];
  const answer = await askForMovement({
    title: `Ship ${order}`,
    about: paragraph(`${item}${customer ? ` for ${customer}` : ""}: ${amount(open)} open.`),
    unit,
    limits: { value: open, min: 0, max: open },
    effect,
    choices: { ship: "Enter the shipment" },
  });
  if (answer) await enter("ship", { key, open, ...answer });
}

export async function cancel({ key, order, open, has_begun }) {
  const effect = has_begun
    ? "Its running jobs are finished, and whatever is complete becomes free stock."
    : "None of its work has begun. The next replan leaves it out.";
  const choices = { cancel: "Cancel the order" };
  if (await askUser(`Cancel ${order}?`, paragraph(effect), choices, "Keep it")) await enter("cancel", { key, open });
}

/** While the tables have a fault, the plan tells which orders have begun. */
async function ordersOf(lines) {
  try {
    const { orders, status_column } = await get("books/orders");
    const byKey = new Map(orders.map((order) => [order.key, order]));
    return { column: status_column, orders: lines.map((line) => ({ ...byKey.get(line.key), line })) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const begun = new Set(shop.plan.bars.filter((bar) => !bar.groups).map((bar) => bar.order));
    const asPlanned = (line) => {
      const order = String(line.saved.order);
      return { line, order, status: "open", has_begun: begun.has(order) };
    };
    return { column: "status", orders: lines.map(asPlanned) };
  }
}

function askWhatBecameOf(orders) {
  const names = orders.map(({ order }) => order);
  const more = names.length > MOST_NAMED ? [`and ${names.length - MOST_NAMED} more`] : [];
  const title = names.length > 1
    ? `Were ${names.length} orders shipped or cancelled?`
    : `Was ${names[0]} shipped or cancelled?`;
  const content = [
    names.length > 1 && bullets([...names.slice(0, MOST_NAMED), ...more]),
    paragraph("A shipped order takes its pieces with it. Those of a cancelled order stay, as free stock."),
    paragraph("Either way the row stays in the table, with that status."),
  ];
  return askUser(
    title,
    content,
    { shipped: "Shipped", cancelled: "Cancelled", deleted: "Delete all the same" },
    "Back",
  );
}

/**
 * Takes the entries of one step in the table `orders`, and gives those to make instead.
 * A deleted row cannot tell the books whether its pieces have left.
 */
export async function withClosings(entries, deleted) {
  const { column, orders } = await ordersOf(deleted);
  const planned = new Set(shop.plan.orders.map(({ order }) => order));
  const withWork = new Set(shop.plan.bars.map(({ order }) => order));
  const isFromStock = ({ order }) => planned.has(order) && !withWork.has(order);
  const begun = orders.filter((one) => one.status === "open" && (one.has_begun || one.shipped || isFromStock(one)));
  const justClosed = orders.filter((one) => one.status !== "open" && planned.has(one.order));
  const status = begun.length ? await askWhatBecameOf(begun) : "deleted";
  if (!status) return [];
  if (justClosed.length) {
    const rows = counted(justClosed.length, "row");
    tell(`${rows} kept: an order that has closed since the last plan can be deleted after the next replan.`);
  }
  const closing = status === "deleted" ? [] : begun;
  const kept = new Set([...closing, ...justClosed].map(({ line }) => line));
  const closings = closing.map(({ line }) => ({ line, cells: new Map([[column, status]]) }));
  return [...entries.filter(({ line }) => !kept.has(line)), ...closings];
}
