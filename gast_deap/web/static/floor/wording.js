// The words that the cards, the questions and the printed list share.

import { timeText } from "../times.js";

export const RULE = 'When free, take the first job whose parts are here and whose "start from" has come.';

export const listed = (parts, separator = ", ") => parts.filter(Boolean).join(separator);
export const orderText = ({ order, serves }) => (serves ? `${order} for ${serves}` : order);
export const countsText = ({ good, scrap }) => listed([good && `${good} good`, scrap && `${scrap} scrapped`]);

function waitText({ what, at, predecessor }) {
  if (at) return `${what}, expected ${timeText(at)}`;
  return predecessor?.made && !predecessor.isOver ? `${what}, which has made only ${predecessor.made}` : what;
}

export const waitsText = (job) => job.missing.map(waitText).join("; ");

/** What scrap at earlier steps means for the job. */
export const lossesText = (job) =>
  listed([
    job.lostBefore > 0 && `${job.lostBefore} scrapped at an earlier step`,
    ...job.short.map(({ what, predecessor }) => `${predecessor.lost} ${what} scrapped, so you may be short`),
  ], "; ");

export function downtimeText({ every, from, to }) {
  return every ? `every ${every} from ${from} to ${to}` : `from ${timeText(from)} to ${timeText(to)}`;
}
