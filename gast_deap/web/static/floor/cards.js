// A machine's or member's list, with the buttons that report on it.

import { button, element, note } from "../dom.js";
import { isDated, timeText } from "../times.js";
import { buttons } from "./dialogs.js";
import { excess } from "./events.js";
import { isOverrun } from "./taps.js";
import { showToday, todaysReports } from "./today.js";
import {
  countsText,
  crewText,
  downtimeText,
  listed,
  lossesText,
  orderText,
  RULE,
  shareText,
  stintsText,
  waitsText,
} from "./wording.js";

const MOST_DONE = 2;
const MOST_LATER = 40;
const MOST_STOPS = 3;
const FULL_TIME = 1.001; // three thirds, however they were rounded

const heading = (text) => element("h2", {}, text);
const warning = (text) => text && element("p", { className: "late" }, text);
const notice = (text) => element("p", { className: "notice" }, text);

/** How much of a machine or a member its running jobs take. One that is in other hands now takes none. */
function takenShare(running, time) {
  const isHere = ({ stints }) =>
    !stints ||
    stints.some(({ start, end, taken_from, handed_to }) =>
      !(taken_from && time < start) && !(handed_to && time >= end)
    );
  return running.filter((job) => !job.attends && isHere(job)).reduce((sum, job) => sum + (job.share ?? 1), 0);
}

export class Cards {
  constructor(unit, board, taps) {
    Object.assign(this, { unit, board, taps, list: board.list, canReport: isDated(board.list.now) });
  }

  card(job, look, pieces, state, ...actions) {
    const hints = [
      job.description,
      this.list.is_member && `on ${job.machine}`,
      job.attends && "setup only",
      shareText(job),
      !this.list.is_member && crewText(job),
      job.together,
      job.changeover > 0 && `changeover ${job.changeover} min`,
    ];
    const text = [
      element("h3", {}, `${pieces ? `${pieces} × ` : ""}${job.item}`),
      element("p", {}, listed([orderText(job), `step ${job.step}`, ...hints], " · ")),
      job.stints && look !== "done" && element("p", { className: "stint" }, `Your part: ${stintsText(job)}`),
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
    const { taps, board: { time } } = this;
    const { start, size, scrap } = job.open;
    const expected = job.until > time && `expected to end ${timeText(job.until)}`;
    const state = [
      note(listed([`Since ${timeText(start)}`, countsText(job.open), expected])),
      warning(job.closedAs && `This order is ${job.closedAs}. Finish only this job.`),
      warning(lossesText(job)),
      warning(isOverrun(job, time) && `It was due to end ${timeText(job.overrun.due)}. Is it still running?`),
    ];
    const work = !job.attends && [
      button("Done", () => taps.done(job), "primary"),
      button("Quantity", () => taps.count(job)),
      button("Scrap", () => taps.scrap(job)),
    ];
    const notBegun = button("Not begun", () => taps.notBegun(job), "link");
    return this.card(job, "running", excess(size, scrap), state, work, notBegun);
  }

  waiting(job, look) {
    const isElsewhere = job.open?.machine && job.open.machine !== job.machine;
    const state = [
      job.open && note(isElsewhere ? `Running on ${job.open.machine}` : "After the pieces that are running"),
      job.made > 0 && note(`${job.made} made before`),
      warning(job.missing.length > 0 && `Waits for ${waitsText(job)}`),
      warning(lossesText(job)),
      job.start_from !== undefined && note(`Start from ${timeText(job.start_from)}`),
    ];
    const start = !job.open && button("Start", () => this.taps.start(job), look && "primary");
    return this.card(job, look, job.left, state, start);
  }

  finished(job) {
    const { end, size, scrap, events } = job.last;
    const canReopen = !events.some(({ kind, is_implied }) => is_implied && (kind === "done" || kind === "stop"));
    const state = note(
      listed([`${job.last.state === "done" ? "Done" : "Stopped"} ${timeText(end)}`, countsText({ scrap })]),
    );
    const reopen = canReopen && button("Not done", () => this.taps.notDone(job), "link");
    return this.card(job, "done", excess(size, scrap), state, reopen);
  }

  breakdownText({ since, until }) {
    const state = `${this.list.is_member ? "Away" : "Down"} since ${timeText(since)}`;
    if (!until) return `${state}.`;
    if (until > this.board.time) return `${state}, until about ${timeText(until)}.`;
    return `${state}. It was expected to end ${timeText(until)}. Is it over?`;
  }

  stopText(stop) {
    const text = `${this.list.is_member ? "Away" : "Downtime"} ${downtimeText(stop)}.`;
    return stop.is_locked && !stop.every ? `${text} A planner entered this, so tell them of any change.` : text;
  }

  /** The notices of breakdowns and downtime, and the buttons that are about no job. */
  top() {
    const { taps, board: { breakdowns, stops, time } } = this;
    const shown = stops.filter((stop) => stop.every || stop.to > time);
    const own = shown.filter((stop) => !stop.is_locked && stop.from <= time);
    const up = () => {
      taps.up();
      own.forEach((stop) => taps.endDowntime(stop));
    };
    const isDown = breakdowns.length > 0 || own.length > 0;
    const label = this.list.is_member ? "Away" : "Machine down";
    const today = todaysReports(this.board, this.unit);
    const recurring = shown.filter((stop) => stop.every);
    return [
      breakdowns.map((one) => notice(this.breakdownText(one))),
      shown.filter((stop) => !stop.every).slice(0, MOST_STOPS).map((stop) => notice(this.stopText(stop))),
      recurring.map((stop) => note(this.stopText(stop))),
      buttons(
        isDown && button("Working again", up, "primary"),
        this.list.has_queue && button(isDown ? "It takes longer" : label, () => taps.down(), "stop"),
        Object.assign(button("Today's reports", () => showToday(today, taps)), { disabled: !today.length }),
      ),
    ];
  }

  all() {
    const { running, next, ahead, done, dropped } = this.board.jobs;
    const isBusy = this.list.has_queue && takenShare(running, this.board.time) + (next?.share ?? 1) > FULL_TIME;
    const later = ahead.slice(0, MOST_LATER);
    return [
      this.canReport ? this.top() : note("Reports need the setting start, which gives the plan its dates."),
      dropped.length > 0 && notice(`Taken off this list: ${listed(dropped.map(([order, as]) => `${order} (${as})`))}.`),
      running.length > 0 && [heading("Running"), running.map((job) => this.running(job))],
      heading("Next"),
      next
        ? this.waiting(next, isBusy ? "" : "next")
        : note(ahead.length ? "Nothing is ready yet." : "There is no more work in this plan."),
      done.length > 0 && [heading("Just done"), done.slice(0, MOST_DONE).map((job) => this.finished(job))],
      later.length > 0 && [heading("Later"), note(RULE), later.map((job) => this.waiting(job, ""))],
      ahead.length > later.length && note(`And ${ahead.length - later.length} more, which Print lists.`),
    ];
  }
}
