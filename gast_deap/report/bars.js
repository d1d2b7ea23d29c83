// The Gantt chart's bars and shading. All of one colour are one filled path, which keeps 10,000 quick.

const OFF_HOURS = "#e4e8ec";
const FADED = "#d5dbe1";
const CHANGEOVER = "#3b4652";
const MOST_SHADED_DAYS = 400;
const MOST_SHADES = 20000;

/** Families take their colours machine by machine, so that neighbours differ. */
const familyShades = new Map();
for (const op of ops.family ? allOperations : []) {
  const group = data.machines[ops.machine[op]]?.group;
  if (!familyShades.has(group)) familyShades.set(group, new Map());
  const shades = familyShades.get(group);
  if (!shades.has(ops.family[op])) shades.set(ops.family[op], shades.size);
}

function shadeOf(op, byFamily) {
  const shade = byFamily ? familyShades.get(data.machines[ops.machine[op]]?.group).get(ops.family[op]) : orderOf(op);
  return shade % PALETTE.length;
}

class Bars {
  traces = new Map();

  add(key, style, [from, to], row, half = 0.38) {
    if (!this.traces.has(key)) this.traces.set(key, { name: key, x: [], y: [], mode: "none", fill: "toself", hoverinfo: "skip", ...style });
    const [left, right, top, bottom] = [inDays(from), inDays(to), row - half, row + half];
    this.traces.get(key).x.push(left, right, right, left, left, null);
    this.traces.get(key).y.push(top, top, bottom, bottom, top, null);
  }
}

/** Each row's off hours and downtime, in and around the range on show. */
function shadingTraces({ rows, range }) {
  const bars = new Bars();
  const width = range[1] - range[0];
  const [from, to] = [range[0] - width / 4, range[1] + width / 4].map((day) => Math.round(day * data.minutesPerDay));
  const isReadable = width < MOST_SHADED_DAYS && 3 * width * rows.length < MOST_SHADES;
  rows.forEach(({ unit, hours = unit?.hours ?? null }, row) => {
    for (const span of hours !== null && isReadable ? timetables[hours].gaps(from, to) : []) bars.add("off", { fillcolor: OFF_HOURS }, span, row, 0.5);
  });
  const hatched = { fillpattern: { shape: "/", size: 5, bgcolor: "#eee", fgcolor: "#888" } };
  rows.forEach(({ unit }, row) => {
    const waits = unit?.ready > data.now ? [[data.now, unit.ready]] : [];
    const down = unit ? downSpans(isReadable ? unit : { ...unit, stops: null }, from, to) : [];
    for (const span of [...waits, ...down]) bars.add("down", hatched, span, row);
  });
  return [...bars.traces.values()];
}

function barTraces({ rows, byFamily }, isShown) {
  const bars = new Bars();
  rows.forEach(({ operations, unit, isMember }, row) => {
    for (const op of oncePerLoad(operations, isShown)) {
      const colour = isShown(op) ? PALETTE[shadeOf(op, byFamily)] : FADED;
      const [start, end] = [ops.start[op], isMember ? ops.freed[op] : ops.end[op]];
      const runs = Math.min(setupEnd(op), end);
      const [setups, work] = [workingSpans(op, start, runs), workingSpans(op, runs, end)];
      for (const span of setups) bars.add(`${colour} setup`, { fillcolor: `${colour}66` }, span, row);
      for (const span of work) bars.add(colour, { fillcolor: colour }, span, row);
      const edges = [start, ...setups.flat(), ...work.flat(), end];
      for (let place = 0; place < edges.length; place += 2) {
        if (edges[place] < edges[place + 1]) bars.add(`${colour} pause`, { fillcolor: colour }, edges.slice(place, place + 2), row, 0.09);
      }
      if (ops.kept[op] && !isMember) bars.add(isShown(op) ? "kept" : "other kept", { fillcolor: isShown(op) ? FONT.color : FADED }, [start, end], row + 0.43, 0.05);
      if (ops.load[op]) bars.add("load", { mode: "lines", fill: "none", line: { color: isShown(op) ? FONT.color : FADED, width: 1.5 } }, [start, end], row, 0.44);
      if (start === end) bars.add(`${colour} instant`, { mode: "lines", fill: "none", line: { color: colour, width: 2 } }, [start, end], row);
      for (const span of (unit && !isMember && loadWith(op).flatMap((one) => ops.changeover?.[one]?.spans ?? [])) || []) bars.add(isShown(op) ? "changeover" : "other changeover", { fillcolor: isShown(op) ? CHANGEOVER : FADED }, span, row, 0.26);
    }
  });
  return [...bars.traces.values()];
}

/** The chosen order's whole tree: a line from each operation to those that it feeds. */
function treeTrace({ rows, order }) {
  const trace = { name: "tree", x: [], y: [], mode: "lines", hoverinfo: "skip", line: { color: FONT.color, width: 1 } };
  const rowOf = new Map(rows.flatMap((row, index) => row.operations.filter((op) => order !== null && workFor(order).has(op)).map((op) => [op, index])));
  for (const [op, row] of rowOf) {
    for (const next of ops.takers[op].filter((taker) => rowOf.has(taker))) {
      trace.x.push(inDays(ops.end[op]), inDays(ops.start[next]), null);
      trace.y.push(row, rowOf.get(next), null);
    }
  }
  return trace;
}

/** For each job of the chosen order, a whisker back to the time from which it may start. */
function releaseTrace({ rows, order }) {
  const trace = { name: "start from", x: [], y: [], mode: "lines", hoverinfo: "skip", line: { color: order === null ? FADED : colourOf(order), width: 1.5 } };
  rows.forEach(({ operations }, row) => {
    for (const op of operations.filter((one) => orderOf(one) === order && ops.notBefore?.[one] < ops.start[one])) {
      const from = inDays(ops.notBefore[op]);
      trace.x.push(from, from, null, from, inDays(ops.start[op]), null);
      trace.y.push(row - 0.45, row + 0.45, null, row + 0.3, row + 0.3, null);
    }
  });
  return trace;
}

/** Where moved work was, and the earlier spells of lots: both on their machines' rows. */
function earlierTraces({ rows, withPrevious, byStructure }, isShown) {
  const bars = new Bars();
  const rowOfMachine = new Map(rows.map((row, index) => [row.isMember ? undefined : row.unit?.name, index]));
  const rowOfOperation = new Map(rows.flatMap((row, index) => row.operations.map((op) => [op, index])));
  const outline = { mode: "lines", fillcolor: "#56657322", line: { color: "#566573", width: 1, dash: "dot" } };
  for (const [op, [machine, ...span]] of withPrevious ? Object.entries(data.previous) : []) {
    const row = byStructure || machine === null ? rowOfOperation.get(Number(op)) : rowOfMachine.get(machine);
    if (row !== undefined && isShown(op)) bars.add("previous", outline, span, row, 0.48);
  }
  for (const [, , machine, ...span] of data.spells) {
    if (rowOfMachine.has(machine)) bars.add("spell", { fillcolor: "#98a4b0" }, span, rowOfMachine.get(machine));
  }
  return [...bars.traces.values()];
}

function pinTrace({ rows }) {
  const marks = rows.flatMap(({ operations }, row) => operations.filter((op) => ops.pin[op]).map((op) => [inDays(ops.start[op]), row]));
  byId("pin-key").hidden = !marks.length;
  const marker = { symbol: "diamond", size: 9, color: FONT.color, line: { color: "#fff", width: 1 } };
  return { name: "pins", x: marks.map(([x]) => x), y: marks.map(([, y]) => y), mode: "markers", hoverinfo: "skip", marker };
}
