// The tablet's page: it asks for its list, and sends its reports when it can.

import { call, NO_ANSWER, Refusal } from "../api.js";
import { button, byId, changeWatch, counted, element, fill, sentence } from "../dom.js";
import { asMilliseconds, asTime, isDated, timeText } from "../times.js";
import { Cards } from "./cards.js";
import { add, flush, forgetRefused, PATIENCE, refused, waiting } from "./outbox.js";
import { arrange } from "./rule.js";

const POLL = 5000;
const unit = new URLSearchParams(location.search).get("unit");
const [hasChanged, haveRefusalsChanged] = [changeWatch(), changeWatch()];
let list, timer, trouble;
let sent = []; // since the list was read
let clockError = 0; // the shop's clock less the tablet's, which may be wrong
let queue = Promise.resolve();

const clock = () => asTime(Date.now() + clockError);

function latest(table, known) {
  const own = [...sent, ...waiting()].filter((one) => one.table === table);
  return [...new Map([...known, ...own].map((one, index) => [one.id ?? index, one])).values()];
}

function report(table, id, row) {
  add(table, id, row);
  draw();
  sync();
}

function units(all) {
  const links = (isMember) =>
    all.filter((one) => one.is_member === isMember).map(({ name }) =>
      element("a", { className: "card", href: `?unit=${encodeURIComponent(name)}` }, name)
    );
  return Object.entries({ Machines: links(false), Crew: links(true) }).map(([title, own]) =>
    own.length > 0 && [element("h2", {}, title), element("div", { className: "units" }, own)]
  );
}

function drawRefusals() {
  const reports = refused();
  if (!haveRefusalsChanged(reports)) return;
  const line = ({ row, reason }) =>
    element("p", {}, `This report was refused: ${Object.values(row).join(", ")}. ${sentence(reason)}.`);
  const seen = button("I have told the planner", () => {
    forgetRefused();
    draw();
  });
  fill(byId("refused"), reports.map(line), element("div", { className: "buttons" }, seen)).hidden = !reports.length;
}

function draw() {
  drawRefusals();
  const unsent = trouble && waiting().length > 0 &&
    `${counted(waiting().length, "report")} kept here, to be sent later.`;
  const alerts = [trouble, unsent].filter(Boolean).join(" ");
  if (byId("alert").textContent !== alerts) fill(byId("alert"), alerts).hidden = !alerts;
  if (!list) return;
  if (list.units) return hasChanged(list) && fill(byId("list"), units(list.units));
  const time = isDated(list.now) ? clock() : list.now;
  const [jobs, stops] = [arrange(list, latest("progress", list.reports), unit, time), latest("downtime", list.stops)];
  byId("clock").textContent = timeText(time);
  if (hasChanged(jobs, stops, time)) {
    fill(byId("list"), new Cards(unit, list, jobs, () => (isDated(time) ? clock() : time), report).all(stops));
  }
}

async function exchange() {
  clearTimeout(timer);
  try {
    await flush((one) => sent.push(one));
    list = await call(
      "GET",
      `floor${unit ? `?unit=${encodeURIComponent(unit)}` : ""}`,
      undefined,
      AbortSignal.timeout(PATIENCE),
    );
    if (list.clock) clockError = asMilliseconds(list.clock) - Date.now();
    [sent, trouble] = [[], null];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    trouble = error.status === NO_ANSWER ? "No connection. You can go on reporting." : `${sentence(error.message)}.`;
  } finally {
    timer = setTimeout(sync, POLL);
  }
  draw();
}

const sync = () => (queue = queue.then(exchange, exchange));

if (unit) document.title = byId("unit").textContent = unit;
byId("print").onclick = () => print();
addEventListener("online", sync);
sync();
