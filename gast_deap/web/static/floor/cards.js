// A machine's or member's list, with the buttons that report on it.

import { button, element, note, table } from "../dom.js";
import { isDated, later, timeText } from "../times.js";
import { askNumber, choose } from "./dialogs.js";
import { idOf } from "./rule.js";

const RULE = 'When free, take the first job whose parts are here and whose "start from" has come.';
const MOST_DONE = 2;
const OUTAGES = { "1 hour": 60, "2 hours": 120, "4 hours": 240, "1 day": 1440, "3 days": 4320 };

const buttons = (...children) => element("div", { className: "buttons" }, children);
const heading = (text) => element("h2", {}, text);
const waitsText = (job) =>
  job.missing.map(({ what, at }) => (at ? `${what}, expected ${timeText(at)}` : what)).join("; ");

export class Cards {
  /** `clock` tells the time, and `report` takes a table, an id and a row. */
  constructor(unit, list, jobs, clock, report) {
    Object.assign(this, { unit, list, jobs, clock, report, canReport: isDated(list.now) });
  }

  /** The lots of an oven's load go in and come out together. */
  loadOf(job, among) {
    return job.together?.startsWith("load") ? among.filter((one) => one.together === job.together) : [job];
  }

  async start(job) {
    if (
      job.missing.length && !(await choose(`It still waits for ${waitsText(job)}.`, { "Start all the same": true }))
    ) return;
    for (
      const one of this.loadOf(
        job,
        [this.jobs.next, ...this.jobs.ahead].filter((one) => one && (one === job || !one.missing.length)),
      )
    ) {
      const { order, part, step, machine, crew } = one;
      // Within one minute, the rest of a lot would take the place of its first part.
      const start = one.last?.row.start === this.clock() ? later(this.clock(), 1) : this.clock();
      const row = { order, part, step, machine, crew, start };
      this.report("progress", idOf(row), row);
    }
  }

  amend({ id, row }, cells) {
    this.report("progress", id ?? idOf(row), { ...row, ...cells });
  }

  end(job, quantity) {
    this.amend(job.open, { quantity, end: [this.clock(), job.open.row.start].sort()[1] });
  }

  async count(job) {
    const [quantity, isOver] = (await askNumber("Good pieces made since the start", job.open.row.quantity ?? "", {
      "It runs on": false,
      "Stop here": true,
    })) ?? [];
    if (quantity > job.left && !(await choose(`${quantity} pieces? The lot has only ${job.left}.`, { Yes: true }))) {
      return;
    }
    if (isOver) this.end(job, quantity);
    else if (isOver === false) this.amend(job.open, { quantity: quantity || undefined });
  }

  async scrap(job) {
    const [scrap] = (await askNumber("Pieces scrapped since the start", job.open.row.scrap ?? "", { Report: true })) ??
      [];
    if (scrap !== undefined) this.amend(job.open, { scrap: scrap || undefined });
  }

  card(job, look, state, ...actions) {
    const pieces = job.isDone ? job.quantity : job.left;
    const hints = [
      job.description,
      this.list.is_member && `on ${job.machine}`,
      job.attends && "setup only",
      !this.list.is_member && job.crew,
      job.together,
      job.changeover > 0 && `changeover ${job.changeover} min`,
    ];
    const text = [
      element("h3", {}, `${pieces ? `${pieces} × ` : ""}${job.item}`),
      element("p", {}, [job.order, `step ${job.step}`, ...hints].filter(Boolean).join(" · ")),
      look === "next" && job.pick && note(`Pick ${job.pick}`),
      state,
    ];
    return element(
      "article",
      { className: `card job ${look}` },
      element("div", {}, text),
      this.canReport && buttons(actions),
    );
  }

  running(job) {
    const { start, quantity, scrap } = job.open.row;
    const state = note(
      [`Since ${timeText(start)}`, quantity && `${quantity} good`, scrap && `${scrap} scrapped`].filter(Boolean).join(
        ", ",
      ),
    );
    const load = this.loadOf(job, this.jobs.running);
    const done = button("Done", () => load.forEach((one) => this.end(one)), "primary");
    const work = !job.attends &&
      [done, button("Quantity", () => this.count(job)), button("Scrap", () => this.scrap(job))];
    return this.card(
      job,
      "running",
      state,
      work,
      button("Not begun", () => load.forEach((one) => this.amend(one.open, { quantity: 0, scrap: undefined })), "link"),
    );
  }

  waiting(job, look) {
    const state = [
      job.missing.length > 0 && element("p", { className: "late" }, `Waits for ${waitsText(job)}`),
      job.start_from && note(`Start from ${timeText(job.start_from)}`),
    ];
    return this.card(job, look, state, button("Start", () => this.start(job), look && "primary"));
  }

  finished(job) {
    const reopen = () =>
      this.loadOf(job, this.jobs.done).forEach((one) => this.amend(one.last, { end: undefined, quantity: undefined }));
    return this.card(job, "", note(`Done ${timeText(job.last.row.end)}`), button("Not done", reopen, "link"));
  }

  outage(stops) {
    const now = this.clock();
    const stop = stops.findLast(({ row }) =>
      row.machine === this.unit && row.to > now && row.from <= now && row.to !== later(row.from, 1)
    );
    const until = (to) => {
      const row = { ...(stop?.row ?? { machine: this.unit, from: this.clock() }), to };
      this.report("downtime", stop?.id ?? JSON.stringify([this.unit, row.from]), row);
    };
    const down = async () => {
      const minutes = await choose("For about how long, from now?", OUTAGES);
      if (minutes) until(later(this.clock(), minutes));
    };
    if (!stop) return buttons(button(this.list.is_member ? "Away" : "Machine down", down, "stop"));
    const back = () => until([this.clock(), later(stop.row.from, 1)].sort()[1]);
    const state = `${this.list.is_member ? "Away" : "Down"} until about ${timeText(stop.row.to)}.`;
    const notice = (text) => element("p", { className: "notice" }, text);
    if (stop.is_locked) return notice(`${state} A planner entered this, so tell them of any change.`);
    return [notice(state), buttons(button("Working again", back, "primary"), button("It takes longer", down, "stop"))];
  }

  paper() {
    const { running, next, ahead } = this.jobs;
    const inOrder = [next, ...ahead].filter(Boolean).sort((a, b) => (a.start > b.start) - (a.start < b.start));
    const line = (
      job,
    ) => [
      job.open ? "running" : timeText(job.start_from ?? job.start),
      job.order,
      job.item,
      String(job.step),
      String(job.left || ""),
      [this.list.is_member ? job.machine : job.crew, job.description, job.together].filter(Boolean).join(", "),
      waitsText(job),
      "",
      "",
      "",
      "",
    ];
    const header = [
      "Start from",
      "Order",
      "Item",
      "Step",
      "Pieces",
      "Notes",
      "Waits for",
      "Started",
      "Ended",
      "Good",
      "Scrap",
    ];
    return element("div", { className: "paper" }, note(RULE), table(header, [...running, ...inOrder].map(line)));
  }

  all(stops) {
    const { running, next, ahead, done } = this.jobs;
    const isBusy = this.list.has_queue && running.some((job) => !job.attends);
    return [
      this.canReport
        ? this.list.has_queue && this.outage(stops)
        : note("Reports need the setting start, which gives the plan its dates."),
      running.length > 0 && [heading("Running"), running.map((job) => this.running(job))],
      heading("Next"),
      next
        ? this.waiting(next, isBusy ? "" : "next")
        : note(ahead.length ? "Nothing is ready yet." : "There is no more work in this plan."),
      done.length > 0 && [heading("Just done"), done.slice(0, MOST_DONE).map((job) => this.finished(job))],
      ahead.length > 0 && [heading("Later"), note(RULE), ahead.map((job) => this.waiting(job, ""))],
      this.list.more > 0 && note(`And ${this.list.more} more.`),
      this.paper(),
    ];
  }
}
