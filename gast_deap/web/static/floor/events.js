// The runs and breakdowns that events add up to. A tablet must know them while the network is down, so
// this repeats problems/model/floor_events.py, and a test holds the two together.

export const keyOf = ({ order, part, step }) => JSON.stringify([String(order), part, Number(step)]);
export const byTime = (a, b) => (a.at < b.at ? -1 : Number(a.at > b.at));

/** Without the dust that adding fractions leaves. */
export const rounded = (pieces) => Number(pieces.toFixed(6));
export const excess = (pieces, over) => Math.max(0, rounded(pieces - over));

export const retractedIn = (events) =>
  new Set(events.filter(({ kind }) => kind === "retract").map(({ reference }) => reference));

/** Each once, and by time. Events of one time keep the order in which they came. */
export function distinct(events) {
  const copies = Map.groupBy(events.filter(({ kind }) => kind !== "retract"), ({ id }) => id);
  return [...copies.values()].map(([first]) => first).sort(byTime);
}

function standing(events) {
  const retracted = retractedIn(events);
  return distinct(events).filter(({ id }) => !retracted.has(id));
}

function whileRunning(run, { kind, at, quantity = null }) {
  if (kind === "count") run.good = quantity;
  if (kind === "scrap") run.scrap = rounded(run.scrap + quantity);
  if (kind === "stop") Object.assign(run, { end: at, state: "stopped", good: quantity ?? run.good ?? 0 });
  if (kind === "done") Object.assign(run, { end: at, state: "done", good: quantity });
}

/** Another tablet may not have heard of the end. Only what it adds counts. */
function afterItsEnd(run, { kind, at, quantity = null }) {
  if (kind === "scrap") {
    run.scrap = rounded(run.scrap + quantity);
    if (run.good !== null) run.good = excess(run.good, quantity);
  }
  if (kind === "done" && run.state === "stopped") {
    Object.assign(run, { end: at, state: "done", good: quantity === null ? null : Math.max(quantity, run.good) });
  } else if (kind === "done") run.good ??= quantity;
}

/** For the events of one job. `good` is null if nobody has counted. */
export function runsOf(events) {
  const runs = [];
  const begin = (start) => runs.push({ start, end: null, state: "running", good: null, scrap: 0, events: [] });
  for (const event of standing(events)) {
    const last = runs.at(-1);
    if (!last || (event.kind === "start" && last.state !== "running")) begin(event.at);
    const run = runs.at(-1);
    if (run.state === "running") whileRunning(run, event);
    else afterItsEnd(run, event);
    run.machine ??= event.machine;
    run.crew ??= event.crew;
    run.events.push(event);
  }
  return runs;
}

/** Those that nobody has ended. `until` is the latest estimate. */
export function lastingBreakdowns(events) {
  const lasting = new Map();
  for (const { kind, machine, at, until } of standing(events)) {
    const known = lasting.get(machine) ?? { machine, since: at };
    if (kind === "down") lasting.set(machine, { ...known, until: until ?? known.until });
    else lasting.delete(machine);
  }
  return [...lasting.values()];
}
