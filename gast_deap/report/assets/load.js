// The report's picture of how busy each machine and crew member is over time.

import { markLabels } from "./clock.js";
import { element, fill, percent, showTip, styled } from "./dom.js";
import { extent } from "./schedule.js";

const BUCKETS = 100;

const sum = (minutes) => minutes.reduce((a, b) => a + b);
const shade = (share) => (share === null ? "#fff" : `color-mix(in srgb, #004a75 ${percent(share)}, #e8f0f7)`);

/** Each unit that has work, with its busy spans and its minutes of changeovers. */
function busyUnits(schedule, operations) {
  const { ops, machines, members } = schedule;
  const rows = [...machines, ...members].map((unit) => ({ unit, spans: [], changeovers: 0 }));
  for (const op of operations.filter((one) => schedule.machineOf(one)?.hasQueue)) {
    const [row, changeover] = [rows[ops.machine[op]], ops.changeover?.[op]];
    if (schedule.loadOf(op)[0] === op) row.spans.push([ops.start[op], ops.end[op]]);
    row.spans.push(...(changeover?.spans ?? []));
    row.changeovers += changeover?.time ?? 0;
  }
  for (const op of schedule.oncePerLoad(operations, (one) => schedule.teamOf(one).length)) {
    for (const member of schedule.teamOf(op)) rows[machines.length + member].spans.push([ops.start[op], ops.freed[op]]);
  }
  return rows.filter((row) => row.spans.length);
}

/** The minutes of some spans that fall in these hours, in each of some equal stretches. */
function inBuckets(spans, hours, [first, last]) {
  const width = (last - first) / BUCKETS;
  const minutes = new Array(BUCKETS).fill(0);
  for (const [from, to] of spans) {
    const end = Math.min((to - first) / width, BUCKETS);
    for (let bucket = Math.max(0, Math.floor((from - first) / width)); bucket < end; bucket++) {
      const begin = first + bucket * width;
      minutes[bucket] += hours.between(Math.max(from, begin), Math.min(to, begin + width));
    }
  }
  return minutes;
}

function loadRow(schedule, { unit, spans, changeovers }, range) {
  const hours = schedule.hours(unit.hours);
  const busy = inBuckets(spans, hours, range);
  const down = inBuckets(schedule.downSpans(unit, ...range), hours, range);
  const open = inBuckets([range], hours, range).map((minutes, bucket) => Math.max(0, minutes - down[bucket]));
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
  const rows = busyUnits(schedule, near).map((row) => loadRow(schedule, row, range));
  fill(target, head, element("div", { className: "rows" }, rows));
  new ResizeObserver(() => {
    const marks = schedule.clock.marks(range, Math.max(1, scale.clientWidth));
    head.classList.toggle("has-hours", marks.hours.length > 0);
    fill(scale, markLabels(marks, range));
  }).observe(scale);
}
