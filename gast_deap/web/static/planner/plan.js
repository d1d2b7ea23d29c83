// The first screen: what needs attention, or a bar's details, beside the Gantt chart.

import { bullets, button, changeWatch, counted, element, fill, link, money, note, percent, section } from "../dom.js";
import { later, timeText } from "../times.js";
import { details, isSameWork, pin } from "./details.js";
import { Gantt } from "./gantt.js";
import { complain, faultLine, isRunning, shop } from "./shop.js";

const MOST_LISTED = 5;
const SURE = 0.8;
const BUYING_AHEAD = 24 * 60;

export const isAtRisk = (order) => !order.is_late && order.chance !== null && order.chance < SURE;
export const isToBuyNow = (row) => row.order_by <= later(shop.plan.now_at, BUYING_AHEAD);

export function openUnplanned(root) {
  return () => {
    const advice = isRunning("replan") ? "The first plan is being made." : shop.faults.length ? "Mend these first:" : 'The tables are in. "Replan to now" makes the first plan.';
    fill(root, section("No plan yet", element("p", {}, advice), bullets([...shop.faults, ...shop.warnings].map(faultLine))));
  };
}

function group(title, items, more) {
  const rest = items.slice(MOST_LISTED);
  const others = rest.length > 0 && (more ? link(more, `and ${rest.length} more`) : element("details", {}, element("summary", {}, `and ${rest.length} more`), bullets(rest)));
  return items.length > 0 && [element("h3", {}, title), bullets(items.slice(0, MOST_LISTED)), others];
}

function attention(follow) {
  const { plan, state, faults } = shop;
  const line = (order, verdict, reason) => [button(order.order, () => follow(order.order), "link"), ": ", verdict, element("span", { className: "soft", title: reason }, reason)];
  const late = plan.orders.filter((order) => order.is_late);
  const risky = plan.orders.filter(isAtRisk).sort((a, b) => a.chance - b.chance);
  const buying = plan.buying.filter(isToBuyNow);
  const tasks = [
    state.news > 0 && [link("#history", counted(state.news, "change")), " since this plan: replan to count them."],
    buying.length > 0 && [link("#buy", counted(buying.length, "purchase")), " to order by tomorrow."],
    plan.notice,
    plan.now_at > later(state.clock, BUYING_AHEAD) && `This plan is as of a time still to come, and "Replan to now" stays there. Options can name an earlier one.`,
  ];
  const groups = [
    group("To mend before the next plan", faults.map(faultLine)),
    group("To do", tasks.filter(Boolean)),
    group(`${counted(late.length, "order")} late`, late.map((one) => line(one, element("span", { className: "late" }, one.result), one.why?.replace(/^Causes?: /, ""))), "#orders"),
    group(`${counted(risky.length, "order")} at risk`, risky.map((one) => line(one, `${percent(one.chance)} chance`, `due ${timeText(one.due)}; promise ${timeText(one.promise)}`)), "#orders"),
    group("Pins that cannot be kept", plan.missed_pins),
    group("Since the last plan", plan.changes),
    group(counted(plan.warnings.length, "warning"), plan.warnings.map(faultLine)),
  ];
  return [
    element("h2", { className: "verdict" }, plan.headline),
    note([`Cost ${money(plan.cost)}`, plan.gap].filter(Boolean).join(", ")),
    groups.some(Boolean) ? groups : element("p", {}, "Nothing needs attention."),
  ];
}

export function openPlan(root, order) {
  const side = element("section", { className: "side", tabIndex: 0, ariaLabel: "Attention and details" });
  const [hasPlanChanged, hasSideChanged] = [changeWatch(), changeWatch()];
  let chosen = null;

  function showSide() {
    if (!hasSideChanged(shop.plan.id, chosen ? [chosen, shop.pins] : [shop.state.news, shop.faults])) return;
    fill(side, chosen ? details(chosen, close) : attention(follow));
  }

  function choose(bar) {
    gantt.choose((chosen = bar));
    showSide();
  }

  function close() {
    choose(null);
    gantt.focus();
  }

  function follow(name) {
    const bars = shop.plan.bars.filter((bar) => bar.order === name);
    const bar = bars.find((one) => one.end > shop.plan.now) ?? bars.at(-1);
    if (bar) gantt.reveal(bar);
    if (bar) choose(bar);
  }

  const onOpen = (bar, isByKeyboard) => {
    choose(bar);
    if (isByKeyboard) (side.querySelector("input") ?? side).focus();
  };
  const gantt = new Gantt(onOpen, (...place) => pin(...place).catch(complain));
  fill(root, element("div", { className: "split" }, side, gantt.root));
  root.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  return () => {
    if (hasPlanChanged(shop.plan.id, shop.pins)) {
      gantt.show(shop.plan, shop.pins);
      choose((chosen && shop.plan.bars.find((bar) => isSameWork(bar, chosen))) ?? null);
      if (order) follow(order);
      order = null;
    }
    showSide();
  };
}
