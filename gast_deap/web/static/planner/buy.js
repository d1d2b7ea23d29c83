// What the plan needs bought.

import { post } from "../api.js";
import { button, changeWatch, counted, element, fill, note, section, table, unbroken } from "../dom.js";
import { isToBuyNow } from "./attention.js";
import { action, shop, tellDone, when } from "./shop.js";

function marking(rows) {
  return action(async () => {
    const { change } = await post("purchases", { rows });
    tellDone(`${counted(rows.length, "purchase")} entered in stock, to arrive when needed.`, change);
  });
}

function list(buying) {
  const orderedButton = (row) =>
    Object.assign(button("Ordered", marking([row])), { ariaLabel: `Ordered: ${row.item} for ${when(row.need)}` });
  const isFirst = (row) => buying.find((one) => one.item === row.item) === row;
  const rows = buying.map((row) => [
    row.item,
    unbroken(`${row.quantity.toLocaleString("en", { maximumFractionDigits: 6 })} ${row.unit ?? ""}`),
    unbroken(when(row.order_by), isToBuyNow(row) ? "late" : ""),
    unbroken(when(row.need)),
    row.orders,
    isFirst(row) ? orderedButton(row) : unbroken("after the earlier one", "soft"),
  ]);
  const urgent = buying.filter(isToBuyNow);
  const all = button(`Mark the ${urgent.length} to order by tomorrow as ordered`, marking(urgent), "primary");
  const header = ["Item", "Quantity", "Order by", "Needed", "For", "Mark as"];
  return [urgent.length > 1 && element("p", {}, all), table(header, rows)];
}

export function openBuy(root) {
  const hasChanged = changeWatch();
  return () => {
    const { id, buying } = shop.plan;
    if (hasChanged(id)) fill(root, section("To buy", buying.length ? list(buying) : note("Nothing.")));
  };
}
