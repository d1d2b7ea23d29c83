// The tablet's page: it asks for its list, and sends its reports when it can.

import { call, NO_ANSWER, Refusal } from "../api.js";
import { button, byId, changeWatch, counted, element, fill, sentence } from "../dom.js";
import { notation } from "../numbers.js";
import { asMilliseconds, asTime, isDated, timeText } from "../times.js";
import { Cards } from "./cards.js";
import { settle } from "./dialogs.js";
import { lastingBreakdowns } from "./events.js";
import { JobStates } from "./jobs.js";
import { add, flush, forgetRefused, PATIENCE, refused, waiting } from "./outbox.js";
import { paper } from "./paper.js";
import { arrange } from "./rule.js";
import { Taps } from "./taps.js";

const POLL = 5000;
const unit = new URLSearchParams(location.search).get("unit");
const [hasChanged, haveRefusalsChanged] = [changeWatch(), changeWatch()];
let list, timer, trouble;
let sent = []; // since the list was read
let clockError = 0; // the shop's clock less the tablet's, which may be wrong
let queue = Promise.resolve();
const taps = new Taps(unit, board, clock, send);

function clock() {
  const now = Date.now() + clockError;
  return `${asTime(now)}:${String(new Date(now).getUTCSeconds()).padStart(2, "0")}`;
}

/** All that the page shows: the server's list, with this tablet's reports since. */
function board() {
  const own = Map.groupBy([...sent, ...waiting()], ({ table }) => table);
  const events = (own.get("floor_events") ?? []).map(({ row }) => row);
  const time = isDated(list.now) ? clock().slice(0, -":00".length) : list.now;
  const states = new JobStates(list, events);
  const outages = [...list.breakdowns, ...events.filter(({ order, machine }) => !order && isOf(machine))];
  const stops = list.stops.filter(({ id }) => !own.get("downtime")?.some((one) => one.id === id));
  const jobs = arrange(list, states, unit, time);
  return { list, time, states, jobs, outages, breakdowns: lastingBreakdowns(outages), stops };
}

const isOf = (machine) => unit === machine || unit.startsWith(`${machine}#`);

function send(table, id, row) {
  add(table, id, row);
  settle();
  draw();
  sync();
}

function units(all) {
  const links = (isMember) =>
    all.filter((one) => one.is_member === isMember).map(({ name }) =>
      element("a", { className: "card", href: `?unit=${encodeURIComponent(name)}` }, name)
    );
  return Object.entries({ Machines: links(false), People: links(true) }).map(([title, own]) =>
    own.length > 0 && [element("h2", {}, title), element("div", { className: "units" }, own)]
  );
}

function drawRefusals() {
  const reports = refused();
  if (!haveRefusalsChanged(reports)) return;
  const line = ({ row: { id: _, ...cells }, reason }) =>
    element("p", {}, `This report was refused: ${Object.values(cells).join(", ")}. ${sentence(reason)}.`);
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
  const shown = board();
  byId("clock").textContent = timeText(shown.time);
  if (hasChanged(list.plan, list.closed, shown.time, shown.states.all(), shown.outages, shown.stops)) {
    fill(byId("list"), new Cards(unit, shown, taps).all(), paper(shown));
  }
}

/** The jobs come only once for each plan. */
async function readList() {
  const query = unit ? `?${new URLSearchParams({ unit, plan: list?.plan ?? "" })}` : "";
  const reply = await call("GET", `floor${query}`, undefined, AbortSignal.timeout(PATIENCE));
  list = { jobs: list?.jobs, ...reply };
  notation.mark = list.decimal_mark;
  if (list.clock) clockError = asMilliseconds(list.clock) - Date.now();
}

async function exchange() {
  clearTimeout(timer);
  try {
    await flush((one) => sent.push(one));
    await readList();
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
