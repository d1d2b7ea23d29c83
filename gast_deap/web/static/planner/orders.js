// The open orders with what the plan says of them, and the closed ones: to search, sort, ship and cancel.

import { alphabet, button, changeWatch, counted, element, fill, link, percent, sentence, unbroken } from "../dom.js";
import { causes, isAtRisk } from "./attention.js";
import {
  faultList,
  itemLink,
  listing,
  numberText,
  quantityText,
  reading,
  rowButton,
  searchFor,
  segments,
} from "./books.js";
import { cancel, ship } from "./shipping.js";
import { costText, shop, when } from "./shop.js";

const MOST_ROWS = 500;
const isOpen = (order) => order.status === "open";
const FILTERS = {
  Open: isOpen,
  Late: (order) => isOpen(order) && order.is_late,
  "At risk": (order) => isOpen(order) && isAtRisk(order),
  Closed: (order) => !isOpen(order),
};

const nameCell = ({ order, completion }) =>
  completion === undefined ? unbroken(order) : link(`#plan/${encodeURIComponent(order)}`, unbroken(order));
const customerCell = ({ customer }) => element("span", { title: customer }, customer);
const openCell = (order) => [order.shipped > 0 && `${numberText(order.open)} of `, quantityText(order)];
const actionCell = (order) => [
  !order.is_supply && rowButton("Ship", order.order, () => ship(order)),
  rowButton("Cancel", order.order, () => cancel(order)),
];

function outcomeCell({ status, days_late, is_late, is_supply, last_shipped }) {
  if (status !== "shipped" && last_shipped === null) return unbroken(sentence(status), "soft");
  if (is_supply) return "Completed";
  const rest = status === "shipped" ? "" : ", the rest cancelled";
  if (!is_late) return `Shipped on time${rest}`;
  const days = Number(days_late.toFixed(1));
  return unbroken(`Shipped ${days ? `${counted(days, "working day")} ` : ""}late${rest}`, "late");
}

// A column is shown if any order has its field. It sorts by that, or by `sortBy`.
const ORDER = { title: "Order", field: "order", cell: nameCell };
const CUSTOMER = { title: "Customer", field: "customer", look: "customer", cell: customerCell };
const DUE = { title: "Due", field: "due", cell: ({ due }) => unbroken(when(due)) };
const OPEN_COLUMNS = [
  ORDER,
  CUSTOMER,
  { title: "Item", field: "item", cell: ({ item }) => unbroken(item) },
  { title: "Quantity", field: "open", look: "number", cell: openCell },
  DUE,
  { title: "Complete", field: "completion", cell: ({ completion }) => unbroken(when(completion)) },
  {
    title: "With exact times",
    field: "result",
    sortBy: (order) => order.lateness ?? Number(order.is_late),
    look: "why",
    cell: (order) => [unbroken(order.result, order.is_late ? "late" : ""), order.why && causes(order)],
  },
  {
    title: "Chance",
    field: "chance",
    look: "number",
    cell: (order) => unbroken(percent(order.chance), isAtRisk(order) || order.is_late ? "late" : ""),
  },
  { title: "Promise", field: "promise", cell: ({ promise }) => unbroken(when(promise)) },
  { title: "Cost", field: "cost", look: "number", cell: ({ cost }) => costText(Math.round(cost)) },
  { title: "Action", field: "key", look: "actions", cell: actionCell, isFixed: true },
];
const CLOSED_COLUMNS = [
  ORDER,
  CUSTOMER,
  { title: "Item", field: "item", cell: ({ item }) => unbroken(itemLink(item)) },
  { title: "Quantity", field: "quantity", look: "number", cell: quantityText },
  {
    title: "Shipped",
    field: "shipped",
    look: "number",
    cell: (one) => quantityText({ ...one, quantity: one.shipped }),
  },
  DUE,
  { title: "Closed", field: "closed_at", cell: ({ closed_at }) => unbroken(when(closed_at)) },
  { title: "Outcome", field: "status", sortBy: (order) => order.days_late, cell: outcomeCell },
];

const STOCK_COLUMNS = [
  { title: "Demand", cell: nameCell },
  { title: "Item", cell: ({ item }) => unbroken(itemLink(item)) },
  { title: "Quantity", look: "number", cell: quantityText },
  DUE,
  { title: "Complete", cell: ({ completion }) => unbroken(when(completion)) },
  { title: "With exact times", look: "why wide", cell: (one) => [unbroken(one.result), one.why && causes(one)] },
  { title: "Cost", look: "number", cell: ({ cost }) => costText(Math.round(cost)) },
];

// These outlast a look at another view.
const choice = { text: "", filter: "Open", column: null, isDescending: false };

const has = (order, { field }) => (order[field] ?? null) !== null;

/** The open orders in the plan's sequence, after any that it lacks. Then the closed ones, the latest first. */
function joined(books) {
  const planned = new Map(shop.plan?.orders.map((order, rank) => [order.order, { ...order, rank }]));
  const withPlan = (order) => {
    const plan = planned.get(order.order) ?? { rank: -1, result: "not planned yet", chance: null };
    return { ...plan, ...order, is_late: plan.is_late };
  };
  const open = books.filter(isOpen).map(withPlan).sort((a, b) => a.rank - b.rank);
  const closed = sorted(books.filter(FILTERS.Closed), { column: { field: "closed_at" }, isDescending: true });
  return [...open, ...closed];
}

function sorted(orders, { column, isDescending }) {
  if (!column) return orders;
  const valueOf = column.sortBy ?? ((order) => order[column.field]);
  const compare = (a, b) => (typeof a === "number" ? a - b : alphabet.compare(a, b));
  const sign = isDescending ? -1 : 1;
  const filled = orders.filter((order) => has(order, column));
  filled.sort((a, b) => sign * compare(valueOf(a), valueOf(b)));
  return [...filled, ...orders.filter((order) => !has(order, column))];
}

function matching(orders) {
  const hasWords = searchFor(choice.text);
  const textOf = ({ order, customer, item, due, why, status }) =>
    [order, customer, item, due, when(due), why, status !== "open" && status].filter(Boolean).join(" ");
  return choice.text ? orders.filter((order) => hasWords(textOf(order))) : orders;
}

export function openOrders(root) {
  const [title, head, body, more, forStock] = ["h2", "tr", "tbody", "p", "div"].map((tag) => element(tag));
  const count = element("span", { className: "soft", role: "status" });
  const faults = element("div", { className: "notice", hidden: true });
  const search = element("input", { type: "search", value: choice.text, ariaLabel: "Find orders" });
  Object.assign(search, { placeholder: "Order, customer, item or date", oninput: () => draw({ text: search.value }) });
  const filters = Object.keys(FILTERS).map((filter) => button(filter, () => draw({ filter })));
  const haveColumnsChanged = changeWatch();
  let orders = [];

  function draw(changes = {}, most = MOST_ROWS) {
    Object.assign(choice, changes);
    const areClosed = choice.filter === "Closed";
    const alike = orders.filter(areClosed ? FILTERS.Closed : isOpen);
    const columns = (areClosed ? CLOSED_COLUMNS : OPEN_COLUMNS).filter((one) => alike.some((order) => has(order, one)));
    if (haveColumnsChanged(columns.map((column) => column.title))) fill(head, columns.map(heading));
    if (!columns.includes(choice.column)) choice.column = null;
    const matches = matching(orders);
    const found = sorted(matches.filter(FILTERS[choice.filter]), choice);
    const cell = (order, column) =>
      element("td", { className: column.look ?? "" }, has(order, column) && column.cell(order));
    fill(body, found.slice(0, most).map((order) => element("tr", {}, columns.map((column) => cell(order, column)))));
    const all = found.length > most && button(`Show all ${found.length}`, () => draw({}, Infinity));
    const closed = choice.text && !areClosed ? matches.filter(FILTERS.Closed).length : 0;
    const toClosed = closed > 0 &&
      button(`See ${counted(closed, "closed order")}`, () => draw({ filter: "Closed" }), "link");
    fill(more, found.length ? all : `No ${areClosed ? "closed" : "open"} order matches.`, " ", toClosed);
    count.textContent = found.length < alike.length ? `${counted(found.length, "order")} shown` : "";
    title.textContent = areClosed ? counted(alike.length, "closed order") : (shop.plan?.headline ?? "Open orders");
    const demands = choice.filter === "Open" ? matching(shop.plan?.for_stock ?? []).slice(0, most) : [];
    const stockTitle = element("h2", {}, shop.plan?.stock_headline);
    fill(forStock, demands.length > 0 && [stockTitle, listing(STOCK_COLUMNS, demands)]);
    for (const node of filters) node.ariaPressed = node.textContent === choice.filter;
    const direction = choice.isDescending ? "descending" : "ascending";
    columns.forEach((column, place) => (head.children[place].ariaSort = column === choice.column ? direction : null));
  }

  function heading(column) {
    const sort = () => draw({ column, isDescending: choice.column === column && !choice.isDescending });
    const label = column.isFixed ? column.title : button(column.title, sort, "sort");
    return element("th", { className: column.look ?? "" }, label);
  }

  function show(books, found = []) {
    orders = joined(books);
    fill(faults, faultList(found)).hidden = !found.length;
    draw();
    if (!view.isConnected) fill(root, view);
  }

  const toolbar = element("div", { className: "toolbar" }, title, count, segments("Show", filters), search);
  const table = element("table", {}, element("thead", {}, head), body);
  const view = element("section", { className: "orders" }, toolbar, faults, table, more, forStock);
  const asPlanned = () =>
    (shop.plan?.orders ?? []).map((order) => ({ ...order, status: "open", open: order.quantity }));
  return reading("books/orders", (reply) => show(reply.orders), (found) => show(asPlanned(), found));
}
