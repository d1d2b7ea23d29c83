// How far each job has come: the plan's pieces, less those that the job's events account for.

import { byTime, excess, keyOf, rounded, runsOf } from "./events.js";

const sum = (numbers) => rounded(numbers.reduce((total, number) => total + number, 0));

export class JobStates {
  /** `reports` are the server's, by job. `own` are this tablet's events that they may not have yet. */
  constructor({ jobs, reports }, own) {
    const unreported = jobs.map(({ order, part, step, item, upstream = [], beside = [], quantity }) => (
      { order, part, step, item, upstream, beside, pieces: quantity, rest: quantity }
    ));
    const ownByJob = Map.groupBy(own.filter(({ order }) => order !== undefined), keyOf);
    const unlisted = [...ownByJob.values()].map(([{ order, part, step }]) => ({ order, part, step, pieces: 0 }));
    this.byKey = new Map();
    for (const job of [...unlisted, ...unreported, ...reports]) {
      const events = [...(job.events ?? []), ...(ownByJob.get(keyOf(job)) ?? [])];
      this.byKey.set(keyOf(job), { upstream: [], beside: [], ...job, events, runs: runsOf(events) });
    }
    for (const job of this.all()) Object.assign(job, this.progressOf(job));
  }

  all() {
    return [...this.byKey.values()];
  }

  of(job) {
    return this.byKey.get(keyOf(job));
  }

  /** The scrap that the plan does not know of. It is negative if some has been taken back. */
  newScrap(job) {
    return job ? rounded(sum(job.runs.map((run) => run.scrap)) - (job.scrap ?? 0)) : 0;
  }

  /** New scrap on other branches, and when the last of it was reported. */
  lossBeside(job) {
    const others = job.beside.map((step) => this.of({ ...job, step })).filter((one) => this.newScrap(one) > 0);
    const events = others.flatMap((one) => one.runs).flatMap((run) => run.events);
    const last = events.filter(({ kind }) => kind === "scrap").sort(byTime).at(-1);
    return { pieces: sum(others.map((one) => this.newScrap(one))), at: last?.at };
  }

  /** Gives each run its `size`: the pieces that it took or takes, good or not. */
  progressOf(job) {
    const lostBefore = sum(job.upstream.map((step) => this.newScrap(this.of({ ...job, step }))));
    let left = excess(job.pieces, lostBefore);
    const beside = this.lossBeside(job);
    let lostBeside = null; // a run that began before the loss has had those pieces
    const leaveOutLoss = () => {
      lostBeside = Math.min(left, beside.pieces);
      left = excess(left, lostBeside);
    };
    for (const run of job.runs) {
      if (lostBeside === null && run.start >= beside.at) leaveOutLoss();
      const planned = run.events.map(({ id }) => job.sizes?.[id]).find((size) => size !== undefined);
      const listed = run.events.find(({ kind }) => kind === "start")?.quantity; // the card's, at that tap
      const isCounted = run.end !== null && run.good !== null;
      run.size = isCounted ? rounded(run.good + run.scrap) : Math.min(planned ?? listed ?? left, left);
      left = excess(left, run.size);
    }
    if (lostBeside === null) leaveOutLoss();
    const open = job.runs.find((run) => run.end === null);
    const ended = job.runs.filter((run) => run.end !== null && (run.size > 0 || run.good === null));
    return {
      open,
      left,
      last: ended.at(-1),
      made: sum(ended.map((run) => excess(run.size, run.scrap))),
      lostBefore,
      lostBeside,
      lost: rounded(lostBefore + this.newScrap(job)),
      isOver: !open && !left,
    };
  }
}
