// One operation: what it is, the form that pins it, and its order's other jobs.

import { attendance } from "/assets/tips.js";
import { button, element, percent, unbroken } from "../dom.js";
import { isDated } from "../times.js";
import { causes } from "./attention.js";
import { quantityText } from "./books.js";
import { pinForm } from "./pins.js";
import { shop, when } from "./shop.js";

const MOST_JOBS = 300;

const outcomeOf = (name) => [...shop.plan.orders, ...(shop.plan.for_stock ?? [])].find((one) => one.order === name);

/** `followed` names the order that the bar is shown for. */
function facts(schedule, bar, followed) {
  const order = outcomeOf(followed) ?? outcomeOf(bar.order);
  const isOwn = !order || order.order === bar.order;
  const chance = order && order.chance !== null && `, ${percent(order.chance)} chance`;
  const amount = order?.quantity && `${quantityText(order)} × ${order.item}`;
  const isOneDay = isDated(bar.start_at) && bar.start_at.slice(0, 10) === bar.end_at.slice(0, 10);
  const end = isOneDay ? bar.end_at.slice(11) : when(bar.end_at);
  const teams = attendance(schedule, bar.number);
  const entries = Object.entries({
    Order: [bar.order, !isOwn && ` for ${order.order}`, amount && `: ${amount}`],
    Due: order && [when(order.due), chance],
    Result: order && element("span", { className: order.is_late ? "late" : "" }, order.result),
    Why: order?.why && causes(order),
    Part: `${quantityText(bar)} × ${bar.part}`,
    Work: bar.description,
    [bar.machine ? "Machine" : "Crew"]: [bar.machine, bar.crew].filter(Boolean).join(", with "),
    Handover: teams.length > 1 && teams.map((line) => element("div", {}, line)),
    [bar.groups ? "Planned" : "Begun"]: `${when(bar.start_at)} to ${end}`,
    "Start from": bar.start_from !== undefined && when(bar.start_from),
    Earliest: bar.earliest !== undefined && when(bar.earliest),
  });
  const entry = ([name, text]) => text && [element("dt", {}, name), element("dd", {}, text)];
  return element("dl", {}, entries.map(entry));
}

function jobList(title, schedule, jobs, chosen, onChoose) {
  const line = (bar) => {
    const state = schedule.stateOf(bar.number);
    const where = [bar.order !== chosen.order && bar.order, bar.machine, !bar.groups && state].filter(Boolean);
    const label = [
      element("span", {}, `${bar.item}, step ${bar.step}`),
      unbroken(when(bar.start_at)),
      element("span", { className: "soft" }, where.join(" · ")),
    ];
    const node = Object.assign(button(label, () => onChoose(bar)), { ariaCurrent: bar === chosen ? "true" : null });
    return element("li", {}, node);
  };
  const first = Math.max(0, Math.min(jobs.indexOf(chosen) - MOST_JOBS / 2, jobs.length - MOST_JOBS));
  const shown = jobs.slice(first, first + MOST_JOBS);
  const count = shown.length < jobs.length ? `the nearest ${shown.length} of ${jobs.length}` : jobs.length;
  const list = element("ul", { className: "jobs", ariaLabel: title }, shown.map(line));
  return [element("h3", {}, `${title} (${count})`), list];
}

/** The other orders that wait for a bar. */
function servedList(schedule, bar, onFollow) {
  const line = ({ order }) => {
    const { due, result, is_late } = outcomeOf(order);
    const label = [
      element("span", {}, order),
      element("span", { className: "unbroken" }, `due ${when(due)}`),
      element("span", { className: is_late ? "late" : "soft" }, result),
    ];
    return element("li", {}, button(label, () => onFollow(order)));
  };
  const served = schedule.servedBy(bar.number);
  const list = element("ul", { className: "jobs", ariaLabel: "It serves" }, served.slice(0, MOST_JOBS).map(line));
  return served.length > 0 && [element("h3", {}, `It serves (${served.length})`), list];
}

/** `order` is the chart's record of the order that is followed. `onChoose` gets another bar, or null. */
export function details(schedule, bar, order, onChoose, onFollow) {
  const [work, load] = [schedule.workFor(order), schedule.loadOf(bar.number)];
  const jobs = shop.plan.bars.filter((one) => work.has(one.number));
  const lots = shop.plan.bars.filter((one) => load.includes(one.number));
  const title = element("h2", {}, `${bar.item}, step ${bar.step}`);
  return [
    element("div", { className: "toolbar title" }, title, button("Close", () => onChoose(null))),
    facts(schedule, bar, order.order),
    servedList(schedule, bar, onFollow),
    bar.groups && pinForm(schedule, bar),
    lots.length > 1 && jobList("Lots in this load", schedule, lots, bar, onChoose),
    jobList(`Jobs for ${order.order}`, schedule, jobs, bar, onChoose),
  ];
}
