// The plan's orders, and what it needs bought.

import { post } from "../api.js";
import { button, changeWatch, counted, element, fill, link, note, percent, section, table } from "../dom.js";
import { timeText } from "../times.js";
import { isAtRisk, isToBuyNow } from "./plan.js";
import { action, shop, tellDone } from "./shop.js";

const unbroken = (text, look = "") => element("span", { className: `unbroken ${look}` }, text);

function forEachPlan(root, draw) {
  const hasChanged = changeWatch();
  return () => hasChanged(shop.plan.id) && fill(root, draw(shop.plan));
}

export function openOrders(root) {
  return forEachPlan(root, ({ orders, headline }) => {
    const hasChances = orders.some((order) => order.chance !== null);
    const rows = orders.map((order) => [
      link(`#plan/${encodeURIComponent(order.order)}`, unbroken(order.order)),
      unbroken(order.item),
      unbroken(timeText(order.due)),
      unbroken(timeText(order.completion)),
      unbroken(order.result, order.is_late && "late"),
      ...(hasChances ? [unbroken(percent(order.chance), isAtRisk(order) && "late"), unbroken(timeText(order.promise))] : []),
      order.why,
    ]);
    const header = ["Order", "Item", "Due", "Complete", "With exact times", ...(hasChances ? ["Chance", "Promise"] : []), "Why late"];
    return section(headline, table(header, rows));
  });
}

export function openBuy(root) {
  const mark = (rows) =>
    action(async () => {
      const { change } = await post("purchases", { rows });
      tellDone(`${counted(rows.length, "purchase")} entered in stock, to arrive when needed.`, change);
    });
  return forEachPlan(root, ({ buying }) => {
    const urgent = buying.filter(isToBuyNow);
    const rows = buying.map((row) => [
      row.item,
      `${row.quantity} ${row.unit ?? ""}`,
      unbroken(timeText(row.order_by), isToBuyNow(row) && "late"),
      unbroken(timeText(row.need)),
      buying.find((one) => one.item === row.item) !== row ? note("after the earlier one") : Object.assign(button("Ordered", mark([row])), { ariaLabel: `Ordered: ${row.item} for ${timeText(row.need)}` }),
    ]);
    const all = urgent.length > 1 && element("p", {}, button(`Mark the ${urgent.length} to order by tomorrow as ordered`, mark(urgent), "primary"));
    return section("To buy", rows.length ? [all, table(["Item", "Quantity", "Order by", "Needed", "Mark as"], rows)] : note("Nothing."));
  });
}
