// The day's reports of one list, each of which can be taken back.

import { element, note } from "../dom.js";
import { later, timeText } from "../times.js";
import { ask, buttons } from "./dialogs.js";
import { byTime, distinct, retractedIn } from "./events.js";
import { isBy } from "./rule.js";
import { listed } from "./wording.js";

const DAY = 1440;

function eventText({ kind, quantity, until }) {
  const good = quantity === undefined ? "" : `, ${quantity} good`;
  return {
    start: "Start",
    count: `Quantity ${quantity}`,
    scrap: `Scrap ${quantity}`,
    stop: `Stop${good}`,
    done: `Done${good}`,
    down: until ? `Down until about ${timeText(until)}` : "Down",
    up: "Working again",
  }[kind];
}

/** The latest first. A breakdown's events have an empty `job`. */
export function todaysReports({ states, outages, time }, unit) {
  const reports = [...states.all(), { events: outages }].flatMap((job) => {
    const [retracted, events] = [retractedIn(job.events), distinct(job.events)];
    const isHere = events.some((event) => isBy(unit, event)) || job.events === outages;
    const isPutBack = (id) => events.some((event) => event.id === `${id}+`);
    return events
      .filter((event) => isHere && !event.is_implied && event.at >= later(time, -DAY) && !isPutBack(event.id))
      .map((event) => ({ job, event, isRetracted: retracted.has(event.id) }));
  });
  return reports.sort((a, b) => byTime(a.event, b.event)).reverse();
}

export async function showToday(reports, taps) {
  const line = (report, answer) => {
    const { job, event, isRetracted } = report;
    const text = [
      element(isRetracted ? "del" : "strong", {}, `${event.at.slice(11, 16)} ${eventText(event)}`),
      job.order && note(listed([job.item ?? job.part, job.order, `step ${job.step}`], " · ")),
    ];
    const action = answer(isRetracted ? "Put back" : "Take back", report);
    return element("li", {}, element("div", {}, text), buttons(action));
  };
  const lines = (answer) => element("ul", { className: "today" }, reports.map((report) => line(report, answer)));
  const chosen = await ask("Today's reports", lines);
  if (chosen?.isRetracted) taps.putBack(chosen.job, chosen.event);
  else if (chosen) taps.takeBack(chosen.job, chosen.event);
}
