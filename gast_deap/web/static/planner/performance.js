// What the shop has done, week by week: deliveries, output, scrap and each machine's load.

import { alphabet, button, counted, element, fill, note, percent, section, unbroken } from "../dom.js";
import { fullTimeText, isDated, later } from "../times.js";
import { listing, reading, segments, showFaults } from "./books.js";
import { BLUE, columnChart, dateText, key, PALE, RUST, short } from "./charts.js";

const [LARGE, SMALL] = [[600, 190], [300, 130]];
const WEEK = 7 * 24 * 60;
const RANGES = { "13 weeks": 13, "26 weeks": 26, "52 weeks": 52, All: Infinity };
const NOTHING_YET = "Nothing has been made or shipped yet. Reports and shipments will show here, by week.";
const IDLE = { shipped: 0, on_time: 0, days_late: 0, good: 0, scrap: 0, hours: {}, open_hours: {} };

let range = "13 weeks"; // it outlasts a look at another view

const rounded = (number) => number.toLocaleString("en", { maximumFractionDigits: number < 100 ? 1 : 0 });
const total = (weeks, valueOf) => weeks.reduce((sum, week) => sum + valueOf(week), 0);
const labelOf = ({ week }) => (isDated(week) ? dateText(week) : `week ${week}`);
const nameOf = ({ week }) => (isDated(week) ? fullTimeText(week) : `week ${week}`);
const late = (week) => week.shipped - week.on_time;
const ofMachine = (figures, machine) => (Object.hasOwn(figures, machine) ? figures[machine] : 0);

/** The books leave out the weeks in which nothing happened. */
function withIdleWeeks(weeks) {
  const next = (week) => (isDated(week) ? later(week, WEEK).slice(0, 10) : week + 1);
  const all = [];
  for (const one of weeks) {
    while (all.length && next(all.at(-1).week) < one.week) all.push({ ...IDLE, week: next(all.at(-1).week) });
    all.push(one);
  }
  return all;
}

function chartOf(weeks, { title, series, size = LARGE, tip, ...options }) {
  const told = tip ?? ((week) => series.map(({ name, valueOf }) => `${rounded(valueOf(week))} ${name}`).join(", "));
  return columnChart({
    title: `${title}, by week`,
    size,
    labels: weeks.map(labelOf),
    series: series.map(({ colour, valueOf }) => ({ colour, values: weeks.map(valueOf) })),
    tips: weeks.map((week) => `${nameOf(week)}\n${told(week)}`),
    ...options,
  });
}

function card(weeks, title, figure, about, series, leastStep = 1) {
  const head = element("p", {}, element("span", { className: "figure" }, figure), " ", unbroken(about, "soft"));
  const top = element("div", { className: "toolbar" }, element("h3", {}, title), series.length > 1 && key(series));
  const chart = chartOf(weeks, { title, series, leastStep, format: (value) => short(Number(value.toFixed(1))) });
  return element("div", { className: "card" }, top, head, chart);
}

function cards(weeks) {
  const [shipped, onTime, days, good, scrap] = ["shipped", "on_time", "days_late", "good", "scrap"].map((name) =>
    total(weeks, (week) => week[name])
  );
  const one = (name, field, colour) => ({ name, colour, valueOf: (week) => week[field] });
  const deliveries = [one("on time", "on_time", PALE), { name: "late", colour: RUST, valueOf: late }];
  const lateOrders = shipped - onTime;
  const each = lateOrders ? `in all, or ${rounded(days / lateOrders)} for each late order` : "no order was late";
  const share = shipped ? percent(onTime / shipped) : "–";
  return element(
    "div",
    { className: "figures" },
    card(weeks, "Deliveries on time", share, `${counted(shipped, "order")} shipped, ${onTime} on time`, deliveries),
    card(weeks, "Working days late", rounded(days), each, [one("days late", "days_late", RUST)], 0.1),
    card(weeks, "Output", rounded(good), "good pieces through their last step", [one("good", "good", BLUE)]),
    card(weeks, "Scrap", rounded(scrap), "pieces lost at any step", [one("scrapped", "scrap", RUST)]),
  );
}

/** As a share of its working hours. A machine that takes any number of jobs at once has only hours. */
function machineLoad(weeks, machine) {
  const hours = (week) => ofMachine(week.hours, machine);
  const open = (week) => ofMachine(week.open_hours, machine);
  const hasLimit = weeks.some(open);
  const share = (week) => (open(week) ? hours(week) / open(week) : 0);
  const look = hasLimit ? { reach: 1, format: percent } : { format: (value) => `${rounded(value)} h` };
  const chart = chartOf(weeks, {
    title: `The load of ${machine}`,
    size: SMALL,
    series: [{ colour: BLUE, valueOf: hasLimit ? share : hours }],
    tip: (week) => `${rounded(hours(week))} h worked${open(week) ? ` of ${rounded(open(week))} h` : ""}`,
    ...look,
  });
  const worked = unbroken(`${rounded(total(weeks, hours))} h`, "soft");
  const caption = element("figcaption", {}, element("b", {}, machine), " ", worked);
  return element("figure", {}, caption, chart);
}

function figures(weeks, machines) {
  const column = (title, valueOf) => ({ title, look: "number", cell: (week) => rounded(valueOf(week)) });
  const columns = [
    { title: "Week", cell: (week) => unbroken(nameOf(week)) },
    column("Shipped", (week) => week.shipped),
    column("On time", (week) => week.on_time),
    column("Days late", (week) => week.days_late),
    column("Output", (week) => week.good),
    column("Scrap", (week) => week.scrap),
    ...machines.map((machine) => column(`${machine} (h)`, (week) => ofMachine(week.hours, machine))),
  ];
  const box = element(
    "div",
    { className: "scroll", tabIndex: 0, role: "group", ariaLabel: "The figures" },
    listing(columns, weeks),
  );
  return element("details", { className: "card" }, element("summary", {}, "The figures as a table"), box);
}

export function openPerformance(root) {
  const [period, body] = [element("span", { className: "soft" }), element("div")];
  const ranges = Object.keys(RANGES).map((name) => button(name, () => draw(all, name)));
  const tools = [segments("Period", ranges), button("Print", () => print())];
  const toolbar = element("div", { className: "toolbar" }, element("h2", {}, "Performance"), period, tools);
  const view = element("div", { className: "performance" }, toolbar, body);
  let all;

  function draw(known, chosen = range) {
    [all, range] = [known, chosen];
    if (!all.length) return fill(root, section("Performance", note(NOTHING_YET)));
    const weeks = all.slice(-RANGES[range]);
    const machines = [...new Set(weeks.flatMap((week) => Object.keys(week.hours)))].sort(alphabet.compare);
    const loads = element("div", { className: "loads" }, machines.map((machine) => machineLoad(weeks, machine)));
    const about = note("The share of each machine's working hours in which it worked on a job.");
    period.textContent = `${counted(weeks.length, "week")} from ${nameOf(weeks[0])}`;
    for (const node of ranges) node.ariaPressed = node.textContent === range;
    const load = element("div", { className: "card" }, element("h3", {}, "Load"), about, loads);
    fill(body, cards(weeks), machines.length > 0 && load, figures(weeks, machines));
    if (!view.isConnected) fill(root, view);
  }

  return reading("performance", ({ weeks }) => draw(withIdleWeeks(weeks)), showFaults(root, "Performance"));
}
