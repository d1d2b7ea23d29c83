// Each machine's and each skill's hours in the plan, by day or week, against the hours that it has.

import { styled } from "/assets/dom.js";
import { busyUnits, openMinutes } from "/assets/load.js";
import { Schedule } from "/assets/schedule.js";
import { button, changeWatch, element, fill, note, percent } from "../dom.js";
import { dayText } from "../times.js";
import { segments } from "./books.js";
import { BLUE, dateText, key, PALE, RUST } from "./charts.js";
import { shop } from "./shop.js";

const COLUMNS = 10;
const FULL = 0.95;
const PERIODS = ["Days", "Weeks"];
const KEY = [
  { name: "planned", colour: BLUE },
  { name: `${percent(FULL)} full or more`, colour: RUST },
  { name: "the same people's other work", colour: PALE },
];

let by = "Days"; // it outlasts a look at another view

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const hoursText = (minutes) => (minutes / 60).toLocaleString("en", { maximumFractionDigits: minutes < 6000 ? 1 : 0 });

/** From the plan's time on, without the days on which nobody works. */
function periodsOf({ clock, now }, count) {
  const periods = [];
  for (let day = clock.dayOf(now), from = now; periods.length < count;) {
    const first = day;
    day = by === "Days" ? day + 1 : clock.nextWeek(day);
    const to = clock.dayStart(day);
    if (from < to) periods.push({ label: labelOf(clock, first, from), span: [from, to] });
    from = Math.max(from, to);
  }
  return periods;
}

function labelOf(clock, day, minute) {
  const text = !clock.axis ? `day ${day}` : (by === "Days" ? dayText : dateText)(clock.cell(minute));
  return by === "Days" ? text : `from ${text}`;
}

function minutesIn({ hours, spans }, [from, to], isCounted = () => true) {
  const inside = spans.filter((one) => one.from < to && one.to > from && isCounted(one));
  return sum(inside.map((one) => one.share * hours.between(Math.max(from, one.from), Math.min(to, one.to))));
}

/** Each has a `name`, and gives its minutes of `work`, of `other` work and that are `open` in a span. */
function resourcesOf(schedule) {
  const { machines, members } = busyUnits(schedule, schedule.all);
  const resource = (name, units, isOwn) => ({
    name: units.length > 1 ? `${name} (${units.length})` : name,
    minutes(span) {
      const [work, all] = [isOwn, undefined].map((test) => sum(units.map((one) => minutesIn(one, span, test))));
      return { work, other: all - work, open: sum(units.map(({ unit }) => openMinutes(schedule, unit, span))) };
    },
  });
  const groups = Map.groupBy(machines.filter(({ unit }) => unit.hasQueue), ({ unit }) => unit.group ?? unit.name);
  const ofSkill = (skill, number) =>
    resource(skill.name, skill.members.map((member) => members[member]), (span) => span.skill === number);
  return {
    Machines: [...groups].map(([name, units]) => resource(name, units)),
    Skills: (schedule.skills ?? []).map(ofSkill),
  };
}

function cell({ work, other, open }) {
  if (!work && !open) return element("td", { className: "soft" }, "–");
  const whole = Math.max(open, work + other);
  const isFull = work > 0 && work + other >= FULL * open;
  const part = (minutes, background) => styled(element("i"), { width: percent(minutes / whole), background });
  const meter = element("div", { className: "meter" }, part(work, isFull ? RUST : BLUE), part(other, PALE));
  const title = other >= 1 ? `And ${hoursText(other)} h of other work` : "";
  const planned = element("span", { className: isFull ? "late" : "" }, hoursText(work));
  return element("td", { title }, planned, element("span", { className: "soft" }, ` of ${hoursText(open)}`), meter);
}

function loadTable(resources, periods) {
  const spans = [...periods.map(({ span }) => span), [periods[0].span[0], periods.at(-1).span[1]]];
  const line = ({ name, minutes }) =>
    element("tr", {}, element("th", { scope: "row", title: name }, name), spans.map((span) => cell(minutes(span))));
  const group = ([title, own]) => {
    const heading = element("tr", {}, element("th", { scope: "rowgroup", colSpan: spans.length + 1 }, title));
    return own.length > 0 && element("tbody", {}, heading, own.map(line));
  };
  const titles = ["Hours", ...periods.map(({ label }) => label), "Together"];
  const head = element("thead", {}, element("tr", {}, titles.map((text) => element("th", { scope: "col" }, text))));
  return element("table", {}, head, Object.entries(resources).map(group));
}

export function openLoad(root) {
  const hasPlanChanged = changeWatch();
  const grid = element("div", { className: "rows", tabIndex: 0, role: "group", ariaLabel: "Hours planned and open" });
  const step = (text, ariaLabel, pages) => Object.assign(button(text, () => draw(page + pages)), { ariaLabel });
  const [earlier, later] = [step("‹", "Earlier", -1), step("›", "Later", 1)];
  const choices = PERIODS.map((name) => button(name, () => draw(0, name)));
  const about = note("The hours that the plan uses, of those that are left after downtime and absences.");
  const tools = [segments("Time", [earlier, later]), segments("By", choices), button("Print", () => print())];
  const toolbar = element("div", { className: "toolbar" }, element("h2", {}, "Load"), about, tools);
  fill(root, element("section", { className: "capacity load" }, toolbar, grid, key(KEY)));
  let schedule, resources;
  let page = 0;

  function draw(wanted, chosen = by) {
    [page, by] = [wanted, chosen];
    const periods = periodsOf(schedule, (page + 1) * COLUMNS).slice(-COLUMNS);
    fill(grid, loadTable(resources, periods));
    const [, end] = periods.at(-1).span;
    earlier.disabled = !page;
    later.disabled = !schedule.all.some((op) => schedule.isNear(op) && schedule.ops.end[op] > end);
    for (const node of choices) node.ariaPressed = node.textContent === by;
  }

  return () => {
    if (!hasPlanChanged(shop.plan.id)) return;
    schedule = new Schedule(shop.plan.chart);
    resources = resourcesOf(schedule);
    draw(0);
  };
}
