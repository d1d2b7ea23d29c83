// What must be ordered, and the purchases that have not all come.

import { counted, element, fill, link, note, section, unbroken } from "../dom.js";
import { fullTimeText } from "../times.js";
import { isToBuyNow } from "./attention.js";
import { askForMovement, enter, itemLink, listing, quantityText, reading, rowButton, showFaults } from "./books.js";
import { paragraph } from "./dialog.js";
import { shop, when } from "./shop.js";

function toBuy(buying) {
  if (!shop.plan) return section("To buy", note("The first plan will say what to buy."));
  if (!buying.length) return section("To buy", note("Nothing."));
  const ordered = (row) =>
    buying.find((one) => one.item === row.item) === row
      ? rowButton("Ordered", `${row.item} for ${when(row.need)}`, () => enter("order", { rows: [row] }))
      : unbroken("after the earlier one", "soft");
  const columns = [
    { title: "Item", cell: (row) => unbroken(itemLink(row.item)) },
    { title: "Quantity", look: "number", cell: quantityText },
    { title: "Order by", cell: (row) => unbroken(when(row.order_by), isToBuyNow(row) ? "late" : "") },
    { title: "Needed", cell: (row) => unbroken(when(row.need)) },
    { title: "For", look: "wide", cell: (row) => row.orders },
    { title: "Mark as", look: "actions", cell: ordered },
  ];
  const rows = buying.filter(isToBuyNow);
  const all = rowButton(`Mark the ${rows.length} to order by tomorrow as ordered`, "", () => enter("order", { rows }));
  Object.assign(all, { ariaLabel: null, className: "primary" });
  const toolbar = element("div", { className: "toolbar" }, element("h2", {}, "To buy"), rows.length > 1 && all);
  return element("section", {}, toolbar, listing(columns, buying));
}

async function receive({ key, purchase, item, unit, open, supplier }) {
  const amount = (quantity) => quantityText({ quantity, unit });
  const effect = (quantity) => {
    if (quantity < open) return `${amount(open - quantity)} will stay on order.`;
    return quantity > open ? `That is ${amount(quantity - open)} more than is open.` : "This closes the purchase.";
  };
  const answer = await askForMovement({
    title: `Received: ${item}`,
    about: paragraph(`${purchase ?? "This purchase"}${supplier ? ` from ${supplier}` : ""} has ${amount(open)} open.`),
    unit,
    limits: { value: open, min: 0 },
    effect,
    choices: { receive: "Enter the receipt" },
  });
  if (answer) await enter("receive", { key, open, ...answer });
}

function onOrder(title, purchases, advice) {
  const amount = (name) => (row) => row[name] > 0 && quantityText({ quantity: row[name], unit: row.unit });
  const received = (row) =>
    rowButton("Received", `${row.item}, ${row.purchase ?? when(row.available)}`, () => receive(row));
  const columns = [
    {
      title: "Purchase",
      cell: (row) => unbroken(link(`#tables/stock/${row.key}/available`, row.purchase ?? "no number")),
    },
    { title: "Item", cell: (row) => unbroken(itemLink(row.item)) },
    { title: "Ordered", look: "number", cell: amount("quantity") },
    { title: "Received", look: "number", cell: amount("received") },
    { title: "Open", look: "number", cell: amount("open") },
    { title: "Due", cell: (row) => unbroken(when(row.available), row.is_overdue ? "late" : "") },
    { title: "Supplier", look: "wide", cell: (row) => row.supplier },
    { title: "Mark as", look: "actions", cell: received },
  ];
  return purchases.length > 0 && section(title, note(advice), listing(columns, purchases));
}

export function openBuy(root) {
  const printedTitle = element("h1", { className: "printed" });

  function draw({ buying, purchases }) {
    const overdue = purchases.filter((row) => row.is_overdue);
    const expected = "Plans expect these on the next working day. Click a purchase to give it a new date.";
    const others = purchases.filter((row) => !row.is_overdue);
    const sections = [
      onOrder(`${counted(overdue.length, "purchase")} overdue`, overdue, expected),
      toBuy(buying),
      onOrder("On order", others, "Click a purchase to change its date, quantity or supplier."),
    ];
    fill(root, element("div", { className: "buy" }, printedTitle, sections));
  }
  const update = reading("books/purchases", draw, showFaults(root, "To buy"));
  return () => {
    printedTitle.textContent = `Purchases as of ${fullTimeText(shop.state.clock)}`;
    return update();
  };
}
