// The first screen: what needs attention, or a bar's details, beside the Gantt chart.

import { SPANS } from "/assets/controls.js";
import { Gantt } from "/assets/gantt.js";
import { Schedule } from "/assets/schedule.js";
import { bullets, changeWatch, element, fill, section } from "../dom.js";
import { showAttention } from "./attention.js";
import { details } from "./details.js";
import { mayRunOn, pin, pinsAhead } from "./pins.js";
import { complain, faultLine, isRunning, shop, tell } from "./shop.js";

function adviceWithoutPlan() {
  if (isRunning("replan")) return "The first plan is being made.";
  return shop.faults.length ? "Mend these first:" : 'The tables are in. "Replan to now" makes the first plan.';
}

export function openUnplanned(root) {
  return () => {
    const findings = bullets([...shop.faults, ...shop.warnings].map(faultLine));
    fill(root, section("No plan yet", element("p", {}, adviceWithoutPlan()), findings));
  };
}

// One chart serves the whole visit, so that it is as it was left after a look at another view.
const side = element("section", { className: "side", tabIndex: 0, ariaLabel: "Attention and details" });
const [hasPlanChanged, havePinsChanged, hasSideChanged] = [changeWatch(), changeWatch(), changeWatch()];
let bars = new Map(); // by their operations' numbers

const gantt = new Gantt({
  colourBy: "state",
  fillsItsBox: true,
  mayRunOn: (op, machine) => mayRunOn(bars.get(op), machine),
  onDrop: (op, machine, start) => pin(gantt.schedule, bars.get(op), machine, start).catch(complain),
  onChoose(op, isByKeyboard) {
    showSide();
    if (isByKeyboard && op !== null) (side.querySelector("input") ?? side).focus();
  },
});
const chartSection = element("section", { className: "fill", ariaLabel: "Gantt chart" }, gantt.root);
const view = element("div", { className: "split" }, side, chartSection);

function showSide() {
  const { plan, state, pins, faults } = shop;
  const bar = bars.get(gantt.chosen);
  const room = chartSection.offsetHeight;
  const shown = bar ? [bar.number, gantt.order.order, pins] : [state.news, state.currency, faults, shop.buying, room];
  if (!hasSideChanged(plan.id, shown)) return;
  if (bar) fill(side, details(gantt.schedule, bar, gantt.order, choose, follow));
  else showAttention(side, follow);
}

function choose(bar) {
  const hadFocus = side.contains(document.activeElement);
  gantt.choose(bar?.number ?? null);
  if (bar) gantt.reveal(bar.number);
  showSide();
  if (!bar) gantt.focus();
  else if (hadFocus) (side.querySelector("[aria-current]") ?? side).focus({ preventScroll: true });
}

/** Its next job is chosen. */
function follow(name) {
  const order = gantt.schedule.orders.find((one) => one.order === name);
  const work = order ? gantt.schedule.workFor(order) : new Set();
  const jobs = shop.plan.bars.filter((bar) => work.has(bar.number));
  if (!order) return tell(`The plan has no order ${name}.`);
  if (!jobs.length) return tell(`${name} has no work in this plan: stock covers it.`);
  if (gantt.only) gantt.showOnly(order);
  gantt.order = order;
  choose(jobs.find((bar) => bar.end > shop.plan.now) ?? jobs.at(-1));
  side.scrollTop = 0;
}

side.addEventListener("keydown", ({ key }) => key === "Escape" && choose(null));
new ResizeObserver(() => side.isConnected && gantt.schedule && shop.plan && showSide()).observe(chartSection);

export function openPlan(root, order) {
  fill(root, view);
  if (gantt.chosen !== null) gantt.choose(null);
  return () => {
    const { plan, pins } = shop;
    // A new plan closes the details, since what it missed or changed matters more.
    if (hasPlanChanged(plan.id)) {
      bars = new Map(plan.bars.map((bar) => [bar.number, bar]));
      gantt.show(new Schedule(plan.chart), SPANS.Week);
    }
    if (havePinsChanged(plan.id, pins)) gantt.showPins(pinsAhead(gantt.schedule));
    if (order) follow(order);
    order = null;
    showSide();
  };
}
