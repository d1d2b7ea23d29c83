// What needs attention in the plan. Every kind of it is in sight without scrolling.

import { call } from "../api.js";
import { bullets, button, counted, element, fill, link, note, percent, sentence } from "../dom.js";
import { isDated, later } from "../times.js";
import { askUser, paragraph } from "./dialog.js";
import { action, costText, faultLine, shop, when } from "./shop.js";

const MOST_LISTED = 6;
const SURE = 0.8;
const DAY = 24 * 60;

export const isAtRisk = (order) => !order.is_late && order.chance !== null && order.chance < SURE;

export function isToBuyNow({ order_by }) {
  const [planned, { clock }] = [shop.plan.now_at, shop.state];
  return order_by <= later(isDated(planned) && clock > planned ? clock : planned, DAY);
}

const causesOf = (order) => sentence(order.why?.replace(/^Causes?: /, "") ?? "");

/** One line, which opens to all of them. */
export const causes = (order) => element("details", { className: "causes" }, element("summary", {}, causesOf(order)));

async function askForCurrency() {
  const input = element("input", { maxLength: 12, placeholder: "EUR or $", autofocus: true });
  const content = [
    paragraph("It labels every cost, and converts nothing. It is kept as the setting currency."),
    paragraph(element("label", {}, "Currency ", input)),
  ];
  if (!(await askUser("In which currency are the costs?", content, { save: "Save" })) || !input.value.trim()) return;
  await call("PUT", "currency", { currency: input.value });
}

/** A heading with its first few items. The others are behind a link, or else fold out. */
class Group {
  constructor(title, items, { more, look = "" } = {}) {
    Object.assign(this, { title, items, more, isUrgent: look === "urgent" });
    this.node = element("div", { className: `group ${look}` });
    this.show(Math.min(items.length, MOST_LISTED));
  }

  show(count) {
    const [shown, rest] = [this.items.slice(0, count), this.items.slice(count)];
    const label = count ? `${rest.length} more` : "show";
    const unfold = this.more ? link(this.more, label) : button(label, () => this.show(this.items.length), "link");
    unfold.ariaLabel = `${this.title}: ${label}`;
    const heading = element("div", { className: "heading" }, element("h3", {}, this.title), rest.length > 0 && unfold);
    fill(this.node, heading, count > 0 && bullets(shown));
    this.count = count;
  }
}

function tasks() {
  const { plan, state } = shop;
  const buying = shop.buying.filter(isToBuyNow);
  return [
    state.news > 0 && [link("#history", counted(state.news, "change")), " since this plan: replan to count them."],
    buying.length > 0 && [link("#buy", counted(buying.length, "purchase")), " to order by tomorrow."],
    plan.notice,
    plan.now_at > later(state.clock, DAY) && "This plan is as of a time that is still to come.",
  ].filter(Boolean);
}

function groupsOf(follow) {
  const { plan, faults } = shop;
  const line = ({ order }, verdict, reason) => [
    button(order, () => follow(order), "link"),
    ": ",
    verdict,
    element("span", { className: "soft", title: reason }, reason),
  ];
  const day = (time) => when(isDated(time) ? time.slice(0, 10) : time);
  const lateLine = (one) => line(one, element("span", { className: "late" }, one.result), causesOf(one));
  const riskLine = (one) =>
    line(one, `${percent(one.chance)} chance`, `due ${day(one.due)}; promise ${day(one.promise)}`);
  const late = plan.orders.filter((order) => order.is_late);
  const risky = plan.orders.filter(isAtRisk).sort((a, b) => a.chance - b.chance);
  const missed = plan.missed_pins;
  const short = (plan.for_stock ?? []).filter((one) => one.is_late);
  const stockLine = (one) => line(one, one.result, causesOf(one));
  return [
    new Group("To mend before the next plan", faults.map(faultLine), { look: "urgent" }),
    new Group(`${counted(missed.length, "pin")} missed`, missed.map(sentence), { look: "urgent" }),
    new Group("Since the last plan", plan.changes.map(sentence)),
    new Group(counted(plan.warnings.length, "warning"), plan.warnings.map(faultLine), { look: "warnings" }),
    new Group("To do", tasks()),
    new Group(`${counted(late.length, "order")} late`, late.map(lateLine), { more: "#orders" }),
    new Group(`${counted(risky.length, "order")} at risk`, risky.map(riskLine), { more: "#orders" }),
    new Group(`${counted(short.length, "demand")} for stock late`, short.map(stockLine), { more: "#orders" }),
  ].filter((group) => group.items.length);
}

/** The tallest lists give up items until all fit. The last item of an urgent one stays. */
function shorten(groups, side) {
  while (side.scrollHeight > side.clientHeight) {
    const least = groups.some((group) => group.count > 1) ? 1 : 0;
    const long = groups.filter((group) => group.count > (group.isUrgent ? 1 : least));
    if (!long.length) return;
    const group = least ? long.reduce((a, b) => (b.node.offsetHeight >= a.node.offsetHeight ? b : a)) : long.at(-1);
    group.show(group.count - 1);
  }
}

/** `follow` gets the name of an order that the user wants to see. */
export function showAttention(side, follow) {
  const { plan, state } = shop;
  const groups = groupsOf(follow);
  const currency = !state.currency && [" · ", button("Set the currency", action(askForCurrency), "link")];
  fill(
    side,
    element("h2", { className: "verdict" }, plan.headline),
    note(`Cost ${costText(plan.cost)}`, plan.gap && `, ${plan.gap}`, currency),
    groups.length ? groups.map((group) => group.node) : paragraph("Nothing needs attention."),
  );
  shorten(groups, side);
}
