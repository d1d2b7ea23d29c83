// The data, and time: axes run in working days, and are labelled with dates where there are any.

const data = JSON.parse(byId("data").textContent);
const ops = data.operations;
const allOperations = ops.start.map((_, index) => index);
const lastOperations = data.orders.map((order) => order.last).filter((op) => op !== null);
const inDays = (minute) => minute / data.minutesPerDay;
const orderOf = (op) => data.parts[ops.part[op]].order;
const colourOf = (order) => PALETTE[order % PALETTE.length];
const machineName = (op) => (ops.machine[op] === null ? "" : data.machines[ops.machine[op]].name);
const onMachine = (op) => machineName(op) && ` on ${machineName(op)}`;

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

const timetables = data.timetables.map((eras) => new Hours(eras));
const hoursNumbered = (number) => timetables[number] ?? ALWAYS;
const axis = data.axis === null ? null : timetables[data.axis];
const teamOf = (op) => ops.members?.[op] ?? [];
const isAttended = (op) => teamOf(op).length > 0;
const loadWith = (op) => ops.load[op] ?? [op];
/** Of some operations, one for each load: if it can be, one that is wanted. */
const oncePerLoad = (listed, isWanted = () => true) => {
  const present = new Set(listed);
  const first = (lots) => lots.find(isWanted) ?? lots[0];
  return listed.filter((op) => first(loadWith(op).filter((one) => present.has(one))) === op);
};
const hoursOf = (op) => hoursNumbered(ops.machine[op] === null ? data.shopHours : data.machines[ops.machine[op]].hours);
const isAllFar = data.orders.every((order) => order.isFar || order.last === null);
// Work for a placeholder date would squeeze all the rest into one pixel.
const isNear = (op) => !data.orders[orderOf(op)].isFar || isAllFar;

/** The spans in which an operation advances. */
function workingSpans(op, from = ops.start[op], to = ops.end[op]) {
  const freed = Math.min(to, Math.max(from, isAttended(op) ? ops.freed[op] : from));
  return [...hoursNumbered(ops.attendedHours?.[op]).spans(from, freed), ...hoursOf(op).spans(freed, to)];
}

function setupEnd(op) {
  const hours = isAttended(op) ? hoursNumbered(ops.attendedHours[op]) : hoursOf(op);
  return Math.min(hours.after(ops.start[op], ops.setup[op]), ops.end[op]);
}

/** The spans in which a machine or a member is down, between two minutes. */
function downSpans(unit, from, to) {
  const listed = unit.downtime.filter(([begin, end]) => begin < to && end > from);
  return [...listed, ...(unit.stops === null ? [] : timetables[unit.stops].spans(from, to))];
}

function clockTime(minute, ending = false) {
  const back = ending && minute !== 0 ? 1 : 0;
  const real = axis.moment(Math.round(minute) - back) + back;
  return new Date((data.start + real + clockShift(real)) * 60000);
}

/** By how much the clocks are ahead of where they were at the start. */
function clockShift(real) {
  const [changes, shifts] = data.clockChanges;
  return shifts[changes.filter((change) => change <= real).length];
}

const dayText = (date) => date.toUTCString().slice(0, 11).replace(",", "").replace(" 0", " ");
const hourText = (date) => date.toISOString().split("T")[1].slice(0, 5);

function timeText(minute, ending = false) {
  if (axis) {
    const date = clockTime(minute, ending);
    return `${dayText(date)} ${date.getUTCFullYear()} ${hourText(date)}`;
  }
  const number = minute.toLocaleString("en");
  return data.minutesPerDay === 1 ? number : `day ${inDays(minute).toFixed(1)} (minute ${number})`;
}

function dateTicks(from, to, most) {
  const dayOf = (minute) => Math.floor(clockTime(minute) / 86400000);
  const [first, last] = [dayOf(from), dayOf(to)];
  if (last - first >= 3) {
    const wanted = Math.ceil((last - first) / most);
    const stride = wanted > 4 ? 7 * Math.ceil(wanted / 7) : 1;
    const minutes = new Set();
    // Whole weeks are counted from a Monday; day 0 was a Thursday.
    for (let day = first - ((((first - 4) % stride) + stride) % stride); day <= last; day += stride) {
      minutes.add(axis.worked(day * 1440 - data.start - clockShift(day * 1440 - data.start)));
    }
    const days = [...minutes].filter((minute) => from <= minute && minute <= to);
    // Days differ in length, so labels are kept apart by distance and not by count.
    // Each week's first working day has the first claim.
    const weekOf = (minute) => Math.floor((dayOf(minute) - 4) / 7);
    const firsts = days.filter((minute) => weekOf(minute) !== weekOf(minute - 1));
    const hasRoom = (kept, minute) => kept.every((other) => Math.abs(minute - other) >= (to - from) / most);
    const chosen = [...firsts, ...days].reduce((kept, minute) => (hasRoom(kept, minute) ? [...kept, minute] : kept), []).sort((a, b) => a - b);
    const year = (minute) => (last - first > 280 ? ` ${clockTime(minute).getUTCFullYear()}` : "");
    if (days.length >= 3) return chosen.map((minute) => [minute, dayText(clockTime(minute)) + year(minute)]);
  }
  const step = [5, 15, 30, 60, 120, 240, 480].find((size) => (to - from) / size <= most) ?? (to - from) / most;
  const ticks = [];
  for (let minute = Math.ceil(from / step) * step; minute <= to; minute += step) {
    ticks.push([minute, `${dayText(clockTime(minute))}<br>${hourText(clockTime(minute))}`]);
  }
  return ticks;
}

/** Plotly's settings for a time axis over a range in days. */
function timeAxis(range, width) {
  const style = { range: [...range], gridcolor: GRID, zeroline: false, side: "top", tickangle: 0 };
  if (!axis) {
    return { ...style, tickprefix: data.minutesPerDay === 1 ? "" : "day " };
  }
  const [from, to] = range.map((day) => day * data.minutesPerDay);
  const ticks = dateTicks(from, to, Math.max(3, Math.floor(width / 92)));
  // A label follows its line, or work due on Friday evening would seem due on Monday.
  return { ...style, ticklabelposition: "outside right", ticks: "outside", ticklen: 14, tickcolor: GRID, tickvals: ticks.map((tick) => inDays(tick[0])), ticktext: ticks.map((tick) => tick[1]) };
}

function pathOf(part, most = 8) {
  const names = [];
  for (; part !== null; part = data.parts[part].parent) names.unshift(data.parts[part].name);
  return (names.length > most ? ["…", ...names.slice(1 - most)] : names).join(" > ");
}

// The product structure: each part's operations and children, and each order's top parts.
data.parts.forEach((part) => Object.assign(part, { operations: [], children: [], lenders: [] }));
data.orders.forEach((order) => Object.assign(order, { tops: [] }));
allOperations.forEach((op) => data.parts[ops.part[op]].operations.push(op));
data.parts.forEach((part, index) => {
  (part.parent === null ? data.orders[part.order].tops : data.parts[part.parent].children).push(index);
  for (const taker of Object.keys(part.serves ?? {})) data.parts[taker].lenders.push(index);
});

const feedersOf = allOperations.map(() => []);
allOperations.forEach((op) => ops.takers[op].forEach((taker) => feedersOf[taker].push(op)));

/** An order's own operations, and all that it waits for. */
function workFor(index) {
  const order = data.orders[index];
  if (!order.work) {
    order.work = new Set(allOperations.filter((op) => orderOf(op) === index || ops.deliveries[op]?.includes(order.order)));
    for (const op of order.work) feedersOf[op].forEach((feeder) => order.work.add(feeder));
  }
  return order.work;
}
