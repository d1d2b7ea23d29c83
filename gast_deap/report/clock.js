// The data, and time: axes run in working days, and are labelled with dates where there are any.

const data = JSON.parse(byId("data").textContent);
const ops = data.operations;
const allOperations = ops.start.map((_, index) => index);
const inDays = (minute) => minute / data.minutesPerDay;
const orderOf = (op) => data.parts[ops.part[op]].order;
const colourOf = (order) => PALETTE[order % PALETTE.length];
const machineName = (op) => (ops.machine[op] === null ? "" : data.machines[ops.machine[op]].name);
const onMachine = (op) => machineName(op) && ` on ${machineName(op)}`;

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

function clockTime(minute, ending = false) {
  const before = ending && minute !== 0 ? minute - 1 : minute;
  const [first, clock] = data.shifts.findLast((shift) => shift[0] <= before) ?? data.shifts[0];
  return new Date((clock + minute - first) * 60000);
}

const dayText = (date) => date.toUTCString().slice(0, 11).replace(",", "").replace(" 0", " ");
const hourText = (date) => date.toISOString().slice(11, 16);

function timeText(minute, ending = false) {
  if (data.shifts && minute >= data.shifts[0][0]) {
    const date = clockTime(minute, ending);
    return `${dayText(date)} ${date.getUTCFullYear()} ${hourText(date)}`;
  }
  const number = minute.toLocaleString("en");
  return data.minutesPerDay === 1 ? number : `day ${inDays(minute).toFixed(1)} (minute ${number})`;
}

function dateTicks(from, to, most) {
  const dayNumber = (index) => Math.floor(data.shifts[index][1] / 1440);
  const days = data.shifts
    .filter((_, index) => index === 0 || dayNumber(index) !== dayNumber(index - 1))
    .map((shift) => shift[0])
    .filter((minute) => from <= minute && minute <= to);
  if (days.length >= 3) {
    const chosen = days.filter((_, index) => index % Math.ceil(days.length / most) === 0);
    const year = (minute) => (days.length > 200 ? ` ${clockTime(minute).getUTCFullYear()}` : "");
    return chosen.map((minute) => [minute, dayText(clockTime(minute)) + year(minute)]);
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
  const axis = { range: [...range], gridcolor: GRID, zeroline: false, side: "top", tickangle: 0 };
  if (!data.shifts) {
    return { ...axis, tickprefix: data.minutesPerDay === 1 ? "" : "day " };
  }
  const [from, to] = range.map((day) => day * data.minutesPerDay);
  const ticks = dateTicks(from, to, Math.max(3, Math.floor(width / 92)));
  // A label follows its line, or work due on Friday evening would seem due on Monday.
  return { ...axis, ticklabelposition: "outside right", ticks: "outside", ticklen: 14, tickcolor: GRID, tickvals: ticks.map((tick) => inDays(tick[0])), ticktext: ticks.map((tick) => tick[1]) };
}

function pathOf(part) {
  const names = [];
  for (; part !== null; part = data.parts[part].parent) names.unshift(data.parts[part].name);
  return (names.length > 8 ? ["…", ...names.slice(-7)] : names).join(" > ");
}

// The product structure: each part's operations and children, and each order's top parts.
data.parts.forEach((part) => Object.assign(part, { operations: [], children: [] }));
data.orders.forEach((order) => Object.assign(order, { tops: [] }));
allOperations.forEach((op) => data.parts[ops.part[op]].operations.push(op));
data.parts.forEach((part, index) => {
  (part.parent === null ? data.orders[part.order].tops : data.parts[part.parent].children).push(index);
});
