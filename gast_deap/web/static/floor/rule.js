// The dispatch rule, on the plan's list and the jobs' states. It runs on the tablet, so that the
// list moves on while the network is down.

import { later } from "../times.js";
import { keyOf } from "./events.js";

export const isBy = (unit, { machine, crew }) => machine === unit || Boolean(crew?.split("; ").includes(unit));

/** Each of a job's waits, with the state of the `predecessor` if the tablet has heard of it. */
function waitsOf({ waits = [] }, states) {
  return waits.map((wait) => {
    const [order, part, step] = wait.job ?? [];
    return { ...wait, predecessor: wait.job && states.of({ order, part, step }) };
  });
}

function hasCome({ at, predecessor, lag, is_done = false }, time) {
  if (at !== undefined) return at <= time;
  if (!predecessor) return is_done;
  return predecessor.isOver && !(lag && predecessor.last && later(predecessor.last.end, lag) > time);
}

/** A job gains its state; `missing`, what it waits for; and `short`, its inputs that have had scrap. */
function jobOf(entry, states, time) {
  const waits = waitsOf(entry, states);
  const isOtherLot = ({ order, part }) => order !== entry.order || part !== entry.part;
  return {
    ...states.of(entry),
    ...entry,
    missing: waits.filter((wait) => !hasCome(wait, time)),
    short: waits.filter(({ predecessor }) => predecessor?.lost > 0 && isOtherLot(predecessor)),
  };
}

export function arrange(list, states, unit, time) {
  const entries = Map.groupBy(list.jobs.map((job, place) => ({ ...job, place })), keyOf);
  // Work can be here without being on the list: a replan moved it just as it began, or counted it as done.
  // If all its reports have been taken back since, only those tell where it belongs.
  for (const { order, part, step, item = part, runs, events, is_attended } of states.all()) {
    const told = runs.length ? runs.flatMap((run) => run.events) : events;
    const { machine, crew } = told.findLast((event) => isBy(unit, event)) ?? {};
    const key = keyOf({ order, part, step });
    if ((machine || crew) && !entries.has(key) && !(list.is_member && is_attended)) {
      entries.set(key, [{ order, part, step, item, machine, crew, state: "unlisted", place: -1 }]);
    }
  }
  const [running, waiting, done] = [[], [], []];
  const [closed, dropped] = [new Map(list.closed), new Map()];
  // A step can be on the list twice: as it runs, and with the pieces that are to follow.
  for (const own of entries.values()) {
    const [job, rest] = [own[0], own.at(-1)].map((entry) => jobOf(entry, states, time));
    const isAsListed = (machine) => !machine || job.machine === machine || job.machine?.startsWith(`${machine}#`);
    const runsHere = job.open && (isAsListed(job.open.machine) || job.open.events.some((one) => isBy(unit, one)));
    if (runsHere) running.push({ ...job, closedAs: closed.get(job.order) });
    const hasRestHere = rest.state ? rest.left > (rest.rest ?? 0) : rest.left > 0;
    const isWaiting = hasRestHere || (job.open && !runsHere && !rest.state);
    if (isWaiting && closed.has(job.order)) dropped.set(job.order, closed.get(job.order));
    else if (isWaiting) waiting.push(rest);
    else if (!job.open && job.last) done.push(job);
  }
  waiting.sort((a, b) => a.place - b.place);
  const next = waiting.find((job) => !job.open && !job.missing.length && !(job.start_from > time));
  return {
    running,
    waiting,
    next,
    dropped: [...dropped],
    ahead: waiting.filter((job) => job !== next),
    done: done.sort((a, b) => (a.last.end < b.last.end ? 1 : -1)),
  };
}
