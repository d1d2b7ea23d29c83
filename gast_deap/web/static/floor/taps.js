// What each button reports, and what it asks first. A tap only ever adds events.

import { asMilliseconds, later, timeText } from "../times.js";
import { askNumber, choose, confirm } from "./dialogs.js";
import { excess, retractedIn, rounded, runsOf } from "./events.js";
import { countsText, listed, waitsText } from "./wording.js";

const OUTAGES = { "1 hour": 60, "2 hours": 120, "4 hours": 240, "1 day": 1440, "3 days": 4320, "Nobody knows": 0 };
const A_MOMENT = 10_000; // milliseconds

// crypto.randomUUID needs HTTPS, which a shop's own network may not have.
const newId = () => crypto.getRandomValues(new BigUint64Array(2)).reduce((id, part) => id + part.toString(36), "");
const isEnding = ({ kind }) => kind === "stop" || kind === "done";
const isSent = (event) => !event.is_implied;

export const isOverrun = (job, time) => job.overrun?.flagged <= time && !(job.until > time);

export class Taps {
  /** `board` gives the list as it stands now, and `send` takes a table, an id and a row. */
  constructor(unit, board, clock, send) {
    Object.assign(this, { unit, board, clock, send });
  }

  add(event) {
    const row = { id: newId(), at: this.clock(), ...event };
    this.send("floor_events", row.id, row);
  }

  /** Never before the events that it follows, whatever the clock has done since those. */
  timeAfter(events, at = this.clock()) {
    const retracted = retractedIn(events);
    const standing = events.filter(({ id, kind }) => kind !== "retract" && !retracted.has(id));
    return [at, ...standing.map((event) => event.at)].sort().at(-1);
  }

  report({ order, part, step, machine, crew }, kind, cells = {}) {
    const { events, open } = this.board().states.of({ order, part, step }) ?? { events: [] };
    // The server does not have the start of a run that began in another way.
    const [first] = open?.events ?? [];
    if (first?.is_implied && !open.events.some(isSent)) {
      this.add({
        id: first.id,
        at: first.at,
        kind: "start",
        order,
        part,
        step,
        machine: first.machine,
        crew: first.crew,
      });
    }
    this.add({ kind, order, part, step, machine, crew, ...cells, at: this.timeAfter(events, cells.at) });
  }

  /** A retraction names its event's job too, by which this tablet and the planner find it. */
  retract({ order, part, step }, events) {
    for (const { id, machine, crew } of events.filter(isSent)) {
      this.add({ kind: "retract", order, part, step, machine, crew, reference: id });
    }
  }

  /** Two tablets that put an event back send the same copy. */
  putBack({ order, part, step }, event) {
    this.add({ order, part, step, ...event, id: `${event.id}+` });
  }

  /** The lots of an oven's load go in and come out together. */
  loadOf(job, among) {
    if (!job.together?.startsWith("load")) return [job];
    const isOther = ({ order, part, step }) => order !== job.order || part !== job.part || step !== job.step;
    return [job, ...among.filter((one) => one.together === job.together && isOther(one))];
  }

  async start(job) {
    if (job.missing.length && !(await confirm(`It still waits for ${waitsText(job)}.`, "Start all the same"))) return;
    if (this.board().breakdowns.length) {
      const question = `${this.unit} is reported as ${this.board().list.is_member ? "away" : "down"}.`;
      if (!(await confirm(question, "Working again, so start"))) return;
      this.up();
    }
    const ready = this.board().jobs.waiting.filter((one) => !one.open && !one.missing.length);
    for (const one of this.loadOf(job, ready)) this.report(one, "start", { quantity: one.left });
  }

  isPlausible(pieces, most, what) {
    return pieces <= most || confirm(`${pieces} ${what}? This job has only ${most}.`, `Yes, ${pieces}`);
  }

  async count(job) {
    const { good, size, scrap } = job.open;
    const choices = { "It runs on": "count", "Stop here": "stop" };
    const answer = await askNumber("Good pieces made since the start", good ?? "", choices);
    if (answer && await this.isPlausible(answer.number, excess(size, scrap), "good pieces")) {
      this.report(job, answer.choice, { quantity: answer.number });
    }
  }

  async scrap(job) {
    const { size, scrap } = job.open;
    const question = scrap ? `${scrap} scrapped so far. How many more?` : "Pieces scrapped";
    const answer = await askNumber(question, "", { Report: true });
    if (answer?.number && await this.isPlausible(answer.number, excess(size, scrap), "pieces scrapped")) {
      this.report(job, "scrap", { quantity: answer.number });
    }
  }

  async done(job) {
    const { start, events } = job.open;
    const isNew = events.length === 1 && Math.abs(asMilliseconds(this.clock()) - asMilliseconds(start)) < A_MOMENT;
    if (isNew && !(await confirm("It began only a moment ago. Is it done?", "Yes, it is done"))) return;
    const at = await this.endOf(job);
    if (!at) return;
    const results = new Map();
    for (const one of this.loadOf(job, this.board().jobs.running)) {
      results.set(one, await this.resultOf(one));
      if (!results.get(one)) return;
    }
    for (const [one, { good, scrap }] of results) {
      if (scrap) this.report(one, "scrap", { quantity: scrap, at });
      this.report(one, "done", { quantity: good, at });
    }
  }

  /** A forgotten Done would teach the planner that the job takes days. */
  endOf(job) {
    if (!isOverrun(job, this.clock())) return this.clock();
    const due = job.overrun.due;
    return choose("When did it end?", { "Just now": this.clock(), [`About ${timeText(due)}`]: `${due}:00` });
  }

  /** "All" names no number, so that scrap which another tablet has yet to send still comes off it. */
  async resultOf(job) {
    const { good: counted, size, scrap } = job.open;
    const all = excess(size, scrap);
    const isShort = job.short.length > 0 || job.missing.some(({ predecessor }) => predecessor?.last);
    if (counted === null ? !isShort : counted === all) return {};
    const choices = { [`All ${all}`]: all };
    if (counted !== null) choices[`${counted}, as counted`] = counted;
    const question = `How many ${job.item} are good?`;
    let good = await choose(question, { ...choices, "Another number": "other" });
    if (good === "other") {
      good = (await askNumber(question, counted ?? all, { Report: true }))?.number ?? null;
      if (good !== null && !(await this.isPlausible(good, all, "good pieces"))) return null;
    }
    if (good === null) return null;
    if (good >= all) return good === all ? {} : { good };
    const others = rounded(all - good);
    return choose(`And the other ${others}?`, { "Still to make": { good }, Scrapped: { good, scrap: others } });
  }

  async notBegun(job) {
    const load = this.loadOf(job, this.board().jobs.running);
    const runs = load.flatMap(({ open }) => runsOf(open.events.filter((one) => isSent(one) || one.kind === "count")));
    const counts = listed(runs.map(countsText), "; ");
    if (counts && !(await confirm(`This also takes back ${counts}.`, "Yes, it has not begun"))) return;
    for (const one of load) {
      if (!one.open.events.every(isSent)) this.report(one, "stop", { quantity: 0 });
      this.retract(one, one.open.events);
    }
  }

  /** Two tablets may both have ended it. */
  notDone(job) {
    for (const one of this.loadOf(job, this.board().jobs.done)) this.retract(one, one.last.events.filter(isEnding));
  }

  /** A run's only start takes the whole run along. */
  async takeBack(job, event) {
    const run = job.runs?.find(({ events }) => events.some(({ id }) => id === event.id));
    const alike = run?.events.filter(({ kind }) => kind === event.kind) ?? [];
    if (event.kind === "start" && alike.length === 1) {
      const others = run.events.length - 1;
      if (others && !(await confirm("This also takes back all that followed this start.", "Take it all back"))) return;
      return this.retract(job, run.events);
    }
    if (run && isEnding(event) && run !== job.runs.at(-1)) {
      const question = "The job was begun again after this. The two then count as one run, with its last quantity.";
      if (!(await confirm(question, "Take it back"))) return;
    }
    this.retract(job, run && isEnding(event) ? alike : [event]);
  }

  async down() {
    const minutes = await choose("For about how long, from now?", OUTAGES);
    if (minutes === null) return;
    const at = this.timeAfter(this.board().outages);
    this.add({ kind: "down", at, machine: this.unit, until: minutes ? `${later(at, minutes)}:00` : undefined });
  }

  up() {
    const { breakdowns, outages } = this.board();
    for (const { machine } of breakdowns) this.add({ kind: "up", at: this.timeAfter(outages), machine });
  }

  /** For a row of `downtime` that the floor has sent. */
  endDowntime({ id, from }) {
    this.send("downtime", id, { machine: this.unit, from, to: [later(this.clock(), 0), from].sort().at(-1) });
  }
}
