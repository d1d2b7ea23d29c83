// The words that the cards, the questions and the printed list share.

import { percent } from "../dom.js";
import { isDated, timeText } from "../times.js";

export const RULE = 'When free, take the first job whose parts are here and whose "start from" has come.';

export const listed = (parts, separator = ", ") => parts.filter(Boolean).join(separator);
export const orderText = ({ order, serves }) => (serves ? `${order} for ${serves}` : order);
export const countsText = ({ good, scrap }) => listed([good && `${good} good`, scrap && `${scrap} scrapped`]);

function waitText({ what, at, predecessor, is_unordered }) {
  if (is_unordered) return `${what}, not ordered when this plan was made, so not before ${timeText(at)}`;
  if (at) return `${what}, expected ${timeText(at)}`;
  return predecessor?.made && !predecessor.isOver ? `${what}, which has made only ${predecessor.made}` : what;
}

export const waitsText = (job) => job.missing.map(waitText).join("; ");

/** What scrap at earlier steps means for the job. */
export const lossesText = (job) =>
  listed([
    job.lostBefore > 0 && `${job.lostBefore} scrapped at an earlier step`,
    job.lostBeside > 0 && `${job.lostBeside} scrapped at a parallel step`,
    ...job.short.map(({ what, predecessor }) => `${predecessor.lost} ${what} scrapped, so you may be short`),
  ], "; ");

/** One person's part of a job that changes hands. */
function stintText({ start, end, taken_from, handed_to }) {
  const isOneDay = String(end).slice(0, 10) === String(start).slice(0, 10) && isDated(end);
  const times = `${timeText(start)} to ${isOneDay ? end.slice(11) : timeText(end)}`;
  return listed([times, taken_from && `take over from ${taken_from}`, handed_to && `hand over to ${handed_to}`]);
}

export const stintsText = ({ stints = [] }) => stints.map(stintText).join("; ");
export const crewText = ({ crew, later_crew }) => listed([crew, later_crew], ", then ");
export const shareText = ({ share }) => share && `${percent(share)} of your time`;

export function downtimeText({ every, from, to }) {
  return every ? `every ${every} from ${from} to ${to}` : `from ${timeText(from)} to ${timeText(to)}`;
}
