// Every item's stock, beside the account of the item that is chosen.

import { get } from "../api.js";
import { button, changeWatch, counted, element, fill, note } from "../dom.js";
import { account } from "./account.js";
import { listing, numberText, reading, searchFor, segments, showFaults } from "./books.js";
import { complain, shop } from "./shop.js";

const MOST_ROWS = 300;
const FILTERS = { All: () => true, Short: (row) => row.lowest < 0 };

// These outlast a look at another view.
const choice = { text: "", filter: "All", item: null };

function figure(title, name) {
  const cell = (row) => {
    const look = row[name] < 0 ? "late" : row[name] ? "" : "soft";
    return element("span", { className: look }, numberText(Number(row[name].toFixed(2))));
  };
  return { title, look: "number", cell };
}

const FIGURES = [
  figure("On hand", "on_hand"),
  figure("Allocated", "allocated"),
  figure("Incoming", "incoming"),
  figure("To make", "to_make"),
  figure("Lowest", "lowest"),
];

export function openStock(root, asked) {
  if (asked) Object.assign(choice, { text: "", filter: "All", item: asked });
  const list = element("div", { className: "rows" });
  const details = element("section", { className: "account", tabIndex: 0, ariaLabel: "The chosen item" });
  const count = element("span", { className: "soft", role: "status" });
  const search = element("input", { type: "search", value: choice.text, ariaLabel: "Find items", placeholder: "Item" });
  search.oninput = () => drawList({ text: search.value });
  const filters = Object.keys(FILTERS).map((filter) => button(filter, () => drawList({ filter })));
  const title = element("h2", {}, "Stock");
  const toolbar = element("div", { className: "toolbar" }, title, count, segments("Show", filters), search);
  const view = element(
    "div",
    { className: "split inventory" },
    element("section", { className: "fill" }, toolbar, list),
    details,
  );
  const [isAccountStale, isAccountNews] = [changeWatch(), changeWatch()];
  let rows = [];
  let withAllMovements = null; // the item whose whole account was asked for

  function markChosen() {
    for (const node of list.querySelectorAll("td button")) node.ariaCurrent = node.value === choice.item || null;
  }

  function choose(item) {
    choice.item = item;
    details.scrollTop = 0;
    markChosen();
    drawAccount().catch(complain);
  }

  function drawList(changes = {}, most = MOST_ROWS) {
    Object.assign(choice, changes);
    const hasWords = searchFor(choice.text);
    const found = rows.filter((row) => FILTERS[choice.filter](row) && hasWords(row.item));
    const name = ({ item }) => Object.assign(button(item, () => choose(item), "link"), { value: item });
    const unit = rows.some((row) => row.unit) && { title: "Unit", cell: (row) => row.unit, look: "soft unbroken" };
    const columns = [{ title: "Item", cell: name, look: "wide" }, unit, ...FIGURES].filter(Boolean);
    const all = found.length > most && button(`Show all ${found.length}`, () => drawList({}, Infinity));
    fill(list, listing(columns, found.slice(0, most)), found.length ? all : note("No item matches."));
    count.textContent = `${counted(found.length, "item")}${found.length < rows.length ? " shown" : ""}`;
    for (const node of filters) node.ariaPressed = node.textContent === choice.filter;
    markChosen();
  }

  async function drawAccount() {
    const row = rows.find(({ item }) => item === choice.item);
    const hasAll = withAllMovements === choice.item;
    if (!isAccountStale(choice.item, row, hasAll, shop.state.change)) return;
    if (!row) {
      isAccountNews();
      const about = `${choice.item} has never been in stock, so it is bought for each need and has no account.`;
      return fill(details, note(choice.item ? about : "No item is made or kept in stock."));
    }
    const reply = await get(`books/item?recent&name=${encodeURIComponent(row.item)}${hasAll ? "&all" : ""}`);
    const showAll = () => {
      withAllMovements = row.item;
      drawAccount().catch(complain);
    };
    if (row.item === choice.item && isAccountNews(row, reply)) fill(details, account(row, reply, showAll));
  }

  async function draw(reply) {
    const isFirst = !view.isConnected;
    rows = reply.rows;
    choice.item ??= (rows.find(FILTERS.Short) ?? rows[0])?.item;
    drawList();
    if (!isFirst) return;
    fill(root, view);
    list.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
    await drawAccount();
    isAccountStale(); // the exact reading follows
  }

  const update = reading("inventory", draw, showFaults(root, "Stock"));
  return async () => {
    await update();
    if (view.isConnected) await drawAccount();
  };
}
