// The plan's orders, to search and to sort.

import { button, changeWatch, counted, element, fill, link, percent, unbroken } from "../dom.js";
import { causes, isAtRisk } from "./attention.js";
import { costText, shop, when } from "./shop.js";

const MOST_ROWS = 500;
const FILTERS = { All: () => true, Late: (order) => order.is_late, "At risk": isAtRisk };
const alphabet = new Intl.Collator("en", { numeric: true });

export function quantityText({ quantity, unit }) {
  return `${quantity.toLocaleString("en", { maximumFractionDigits: 6 })}${unit ? ` ${unit}` : ""}`;
}

// A column is shown if any order has its field. It sorts by that, or by `sortBy`.
const COLUMNS = [
  { title: "Order", field: "order", cell: ({ order }) => link(`#plan/${encodeURIComponent(order)}`, unbroken(order)) },
  { title: "Item", field: "item", cell: ({ item }) => unbroken(item) },
  { title: "Quantity", field: "quantity", look: "number", cell: quantityText },
  { title: "Due", field: "due", cell: ({ due }) => unbroken(when(due)) },
  { title: "Complete", field: "completion", cell: ({ completion }) => unbroken(when(completion)) },
  {
    title: "With exact times",
    field: "result",
    sortBy: (order) => order.lateness ?? Number(order.is_late),
    cell: ({ result, is_late }) => unbroken(result, is_late ? "late" : ""),
  },
  {
    title: "Chance",
    field: "chance",
    look: "number",
    cell: (order) => unbroken(percent(order.chance), isAtRisk(order) || order.is_late ? "late" : ""),
  },
  { title: "Promise", field: "promise", cell: ({ promise }) => unbroken(when(promise)) },
  { title: "Cost", field: "cost", look: "number", cell: ({ cost }) => costText(Math.round(cost)) },
  { title: "Why late", field: "why", look: "why", cell: causes },
];

// These outlast a look at another view.
const choice = { text: "", filter: "All", column: null, isDescending: false };

const has = (order, { field }) => (order[field] ?? null) !== null;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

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
  const words = folded(choice.text).split(/\s+/);
  const textOf = ({ order, item, due, why }) => folded(`${order} ${item} ${due} ${when(due)} ${why ?? ""}`);
  const hasWords = (text) => words.every((word) => text.includes(word));
  return orders.filter((order) => FILTERS[choice.filter](order) && hasWords(textOf(order)));
}

export function openOrders(root) {
  const [title, head, body, more] = ["h2", "tr", "tbody", "p"].map((tag) => element(tag));
  const count = element("span", { className: "soft", role: "status" });
  const search = element("input", { type: "search", value: choice.text, ariaLabel: "Find orders" });
  Object.assign(search, { placeholder: "Order, item, date or cause", oninput: () => draw({ text: search.value }) });
  const filters = Object.keys(FILTERS).map((filter) => button(filter, () => draw({ filter })));
  let columns;

  function draw(changes = {}, most = MOST_ROWS) {
    Object.assign(choice, changes);
    const { orders } = shop.plan;
    const found = sorted(matching(orders), choice);
    const cell = (order, column) =>
      element("td", { className: column.look ?? "" }, has(order, column) && column.cell(order));
    fill(body, found.slice(0, most).map((order) => element("tr", {}, columns.map((column) => cell(order, column)))));
    const all = found.length > most && button(`Show all ${found.length}`, () => draw({}, Infinity));
    fill(more, found.length ? all : "No order matches.");
    count.textContent = found.length < orders.length ? `${counted(found.length, "order")} shown` : "";
    for (const node of filters) node.ariaPressed = node.textContent === choice.filter;
    const direction = choice.isDescending ? "descending" : "ascending";
    columns.forEach((column, place) => (head.children[place].ariaSort = column === choice.column ? direction : null));
  }

  function heading(column) {
    const sort = () => draw({ column, isDescending: choice.column === column && !choice.isDescending });
    return element("th", { className: column.look ?? "" }, button(column.title, sort, "sort"));
  }

  const segments = element("div", { className: "segments", role: "group", ariaLabel: "Show" }, filters);
  const toolbar = element("div", { className: "toolbar" }, title, count, segments, search);
  const table = element("table", {}, element("thead", {}, head), body);
  fill(root, element("section", { className: "orders" }, toolbar, table, more));
  const hasChanged = changeWatch();
  return () => {
    const { id, orders, headline } = shop.plan;
    if (!hasChanged(id, shop.state.currency)) return;
    title.textContent = headline;
    columns = COLUMNS.filter((column) => orders.some((order) => has(order, column)));
    fill(head, columns.map(heading));
    draw();
  };
}
