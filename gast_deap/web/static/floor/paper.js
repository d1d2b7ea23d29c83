// The whole list for the printer, with room for the actual times.

import { element, note, table } from "../dom.js";
import { timeText } from "../times.js";
import { excess } from "./events.js";
import {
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

const PLANNED = ["Start from", "Order", "Item", "Step", "Pieces", "Notes", "Waits for"];
const ACTUALS = ["Started", "Ended", "Good", "Scrap"];

export function paper({ list, jobs, stops, breakdowns }) {
  const line = (job, start, pieces) => [
    start,
    orderText(job),
    job.item,
    String(job.step),
    String(pieces || ""),
    listed([
      list.is_member ? job.machine : crewText(job),
      shareText(job),
      job.stints && `your part: ${stintsText(job)}`,
      job.description,
      job.together,
      lossesText(job),
    ]),
    waitsText(job),
    ...ACTUALS.map(() => ""),
  ];
  const waiting = jobs.waiting.filter((job) => job.left);
  const lines = [
    ...jobs.running.map((job) => line(job, "running", excess(job.open.size, job.open.scrap))),
    ...waiting.map((job) => line(job, job.start_from === undefined ? "now" : timeText(job.start_from), job.left)),
  ];
  const outages = [...breakdowns.map(({ since }) => `since ${timeText(since)}`), ...stops.map(downtimeText)];
  return element(
    "div",
    { className: "paper" },
    note(RULE),
    outages.length > 0 && note(`${list.is_member ? "Away" : "Down"} ${outages.join("; ")}.`),
    table([...PLANNED, ...ACTUALS], lines),
  );
}
