// The report's picture of how busy each machine and crew member is over time.

import { markLabels } from "./clock.js";
import { element, fill, percent, showTip, styled } from "./dom.js";
import { gapsIn } from "./hours.js";
import { extent } from "./schedule.js";

const BUCKETS = 100;

const sum = (minutes) => minutes.reduce((a, b) => a + b, 0);
const shade = (share) => (share === null ? "#fff" : `color-mix(in srgb, #004a75 ${percent(share)}, #e8f0f7)`);

/** Each unit with the `spans` in which it is busy, and the `hours` in which those count. */
export function busyUnits(schedule, operations) {
  const { ops } = schedule;
  const idle = (unit) => ({ unit, hours: schedule.hours(unit.duty ?? unit.hours), spans: [], changeovers: 0 });
  const [machines, members] = [schedule.machines.map(idle), schedule.members.map(idle)];
  const add = (row, spans, terms) => row.spans.push(...spans.map(([from, to]) => ({ ...terms, from, to })));
  for (const op of operations.filter((one) => schedule.machineOf(one)?.hasQueue)) {
    const [row, changeover] = [machines[ops.machine[op]], ops.changeover?.[op]];
    const work = schedule.loadOf(op)[0] === op ? [[ops.start[op], ops.end[op]]] : [];
    // A job that runs into downtime waits for its end.
    const whileUp = (span) => upSpans(schedule, row.unit, span);
    add(row, [...work.flatMap(whileUp), ...(changeover?.spans ?? [])], { share: 1 });
    row.changeovers += changeover?.time ?? 0;
  }
  for (const op of schedule.oncePerLoad(operations, (one) => schedule.teamOf(one).length)) {
    for (const one of schedule.stintsOf(op)) add(members[one.member], schedule.workingSpans(op, one.from, one.to), one);
  }
  return { machines, members };
}

/** The spans between two minutes in which a unit is ready, and not down. */
function upSpans(schedule, unit, [from, to]) {
  const down = [[from, unit.ready], ...schedule.downSpans(unit, from, to)];
  return gapsIn(down.sort(([a], [b]) => a - b), from, to);
}

/** A unit's working minutes between two others, less its downtime. */
export function openMinutes(schedule, unit, range) {
  return sum(upSpans(schedule, unit, range).map((span) => schedule.hours(unit.hours).between(...span)));
}

/** The minutes of some spans that fall in these hours, in each of some equal stretches. */
function inBuckets(spans, hours, [first, last]) {
  const width = (last - first) / BUCKETS;
  const minutes = new Array(BUCKETS).fill(0);
  for (const { from, to, share } of spans) {
    const end = Math.min((to - first) / width, BUCKETS);
    for (let bucket = Math.max(0, Math.floor((from - first) / width)); bucket < end; bucket++) {
      const begin = first + bucket * width;
      minutes[bucket] += share * hours.between(Math.max(from, begin), Math.min(to, begin + width));
    }
  }
  return minutes;
}

function loadRow(schedule, { unit, hours, spans, changeovers }, range) {
  const busy = inBuckets(spans, hours, range);
  const up = upSpans(schedule, unit, range);
  const open = inBuckets(up.map(([from, to]) => ({ from, to, share: 1 })), hours, range);
  const shares = busy.map((minutes, bucket) => (open[bucket] > 1e-6 ? Math.min(1, minutes / open[bucket]) : null));
  const changing = changeovers ? `, ${(changeovers / 60).toFixed(1)} h changeovers` : "";
  const label = `${unit.name} (${percent(sum(busy) / Math.max(1e-9, sum(open), sum(busy)))}${changing})`;
  const stops = shares.map((share, bucket) => `${shade(share)} 0 ${(100 * (bucket + 1)) / BUCKETS}%`);
  const track = styled(element("div", { className: "track" }), { background: `linear-gradient(90deg, ${stops})` });
  track.onpointermove = ({ offsetX, clientX, clientY }) => {
    const [first, last] = range;
    const bucket = Math.max(0, Math.min(BUCKETS - 1, Math.floor((BUCKETS * offsetX) / track.clientWidth)));
    const time = schedule.clock.text(Math.round(first + ((last - first) * bucket) / BUCKETS));
    const state = shares[bucket] === null ? "Not working" : `${percent(shares[bucket])} busy`;
    showTip(`${unit.name}\n${state} from ${time}`, clientX, clientY);
  };
  track.onpointerleave = () => showTip();
  return element("div", { className: "row" }, element("div", { className: "name", title: label }, label), track);
}

export function drawLoad(target, schedule) {
  const near = schedule.all.filter((op) => schedule.isNear(op));
  const [first, last] = extent(near.flatMap((op) => [schedule.ops.start[op], schedule.ops.end[op]]));
  const range = [first, Math.max(last, first + 1)];
  const scale = element("div", { className: "track" });
  const head = element("div", { className: "row scale" }, element("div", { className: "name" }), scale);
  const units = Object.values(busyUnits(schedule, near)).flat();
  const rows = units.filter((one) => one.spans.length).map((one) => loadRow(schedule, one, range));
  fill(target, head, element("div", { className: "rows" }, rows));
  new ResizeObserver(() => {
    const marks = schedule.clock.marks(range, Math.max(1, scale.clientWidth));
    head.classList.toggle("has-hours", marks.hours.length > 0);
    fill(scale, markLabels(marks, range));
  }).observe(scale);
}
