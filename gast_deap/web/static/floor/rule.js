// The floor's rule, on the plan's list and the reports since. It runs on the tablet, so that the
// list moves on while the network is down.

import { later } from "../times.js";

const keyOf = ({ order, part, step }) => JSON.stringify([String(order), part, Number(step)]);
export const idOf = (row) => `${keyOf(row)}@${row.start}`;
const isTakenBack = ({ row }) => row.quantity === 0 && !row.scrap;

/** What the reports say of a job of so many pieces. */
function progressOf(reports, pieces) {
  const ended = reports.filter(({ row }) => row.end);
  const through = ended.reduce((sum, { row }) => sum + Number(row.quantity ?? pieces) + Number(row.scrap ?? 0), 0);
  const open = reports.findLast(({ row }) => !row.end);
  return {
    open,
    left: Math.max(0, pieces - through),
    last: ended.at(-1),
    isDone: !open && ended.length > 0 && through >= pieces,
  };
}

/** Each job gains `open`, its running report; `left`, its pieces to do; and `missing`, what it waits for. */
export function arrange({ jobs }, reports, unit, time) {
  const byJob = Map.groupBy(reports, ({ row }) => keyOf(row));
  // A step can be on the list twice: as it runs, and with the pieces that are to follow.
  const said = (job) =>
    (byJob.get(keyOf(job)) ?? []).filter(({ row }) =>
      !(row.start <= job.since) && !(job.state && row.start > job.start && job.has_rest)
    );
  const facts = (job) => said(job).filter((one) => !isTakenBack(one));
  const hasCome = ({ at, job: [order, part, step] = [], quantity, lag, since }) => {
    const predecessor = at ? null : progressOf(facts({ order, part, step, since }), quantity);
    return at ? at <= time : predecessor.isDone && !(later(String(predecessor.last.row.end), lag) > time);
  };
  const isOurs = ({ row }) => row.machine === unit || row.crew === unit;
  const listed = new Set(jobs.map(keyOf));
  // A replan may have given a job to another machine just as it was begun here.
  const strays = reports.filter((one) =>
    isOurs(one) && !one.row.end && !isTakenBack(one) && !listed.has(keyOf(one.row))
  );
  const all = [...strays.map(({ row }) => ({ ...row, item: row.part, quantity: undefined })), ...jobs].map((job) => {
    const { order, part, step, machine, crew, start, scrap } = job;
    const row = job.report ?? { order, part, step, machine, crew, start, scrap };
    const counted = job.state && !said(job).length ? [{ id: idOf(row), row }] : [];
    const missing = (job.waits ?? []).filter((one) => !hasCome(one));
    return { ...job, ...progressOf([...counted, ...facts(job)], job.quantity), missing };
  });
  const ahead = all.filter((job) => !job.open && !job.isDone);
  const next = ahead.find((job) => !job.missing.length && !(job.start_from > time));
  return {
    running: all.filter((job) => job.open && (job.open.row.machine ?? job.machine) === job.machine),
    next,
    ahead: ahead.filter((job) => job !== next),
    done: all.filter((job) => job.isDone).sort((a, b) => (a.last.row.end < b.last.row.end ? 1 : -1)),
  };
}
