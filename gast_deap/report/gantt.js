// The Gantt chart: its rows, marks and controls.

const MOST_PART_ROWS = 120;
const MOST_LANES = 8;
const gantt = byId("gantt");
const view = { byStructure: false, byCrew: false, byFamily: false, withPrevious: false, order: null, rows: [], range: null };

const meanDays = inDays(allOperations.reduce((sum, op) => sum + ops.end[op] - ops.start[op], 0) / Math.max(1, allOperations.length));
// With a buffer, an order is priced against an earlier date than the one promised.
const completedBy = new Map(data.orders.map((order) => [order.last, order]));
const dueOf = (op) => completedBy.get(op)?.due ?? ops.due[op];
const isShown = (op) => view.order === null || workFor(view.order).has(op);

/** Work without a queue, side by side. */
function inLanes({ operations, label, ...row }) {
  const lanes = [];
  for (const op of operations.filter(isShown)) {
    let lane = lanes.find((one) => one.freeAt <= ops.start[op]);
    if (!lane && lanes.length < MOST_LANES) lanes.push((lane = { ...row, label: lanes.length ? "" : label, operations: [] }));
    lane ??= lanes.reduce((a, b) => (b.freeAt < a.freeAt ? b : a));
    lane.operations.push(op);
    lane.freeAt = ops.end[op] - meanDays * data.minutesPerDay * 0.2; // brief jobs would only fill lanes with nothing to see
  }
  return lanes;
}

function machineRows() {
  const rows = data.machines.map((machine) => ({ label: asLabel(machine.name), unit: machine, operations: [] }));
  const unplaced = { label: "<i>no machine</i>", hours: data.shopHours, operations: [] };
  for (const op of [...allOperations].sort((a, b) => ops.start[a] - ops.start[b])) (rows[ops.machine[op]] ?? unplaced).operations.push(op);
  const dueRow = { label: "<i>due</i>", operations: [], dues: lastOperations.filter(isShown) };
  // An idle machine has a row if work was on it.
  const wanted = new Set(view.withPrevious ? Object.entries(data.previous).filter(([op]) => isShown(op)).map(([, was]) => was[0]) : []);
  const isWanted = ({ unit, operations }) => operations.some(isShown) || wanted.has(unit.name);
  return [dueRow, ...rows.filter(isWanted).flatMap((row) => (row.unit.hasQueue || !row.operations.some(isShown) ? [row] : inLanes(row))), ...inLanes(unplaced)];
}

function memberRows() {
  const rows = data.members.map((member) => ({ label: asLabel(member.name), unit: member, isMember: true, operations: [] }));
  allOperations.forEach((op) => teamOf(op).forEach((member) => rows[member].operations.push(op)));
  return rows;
}

function partRows(order) {
  const rows = [];
  const stack = order.tops.map((part) => [part, 0]);
  while (stack.length) {
    const [index, depth] = stack.pop();
    const { name, operations, children } = data.parts[index];
    const label = depth ? "\u2003".repeat(Math.min(depth, 8)) + asLabel(name) : `<b>${asLabel(`${order.order}: ${name}`, 40)}</b>`;
    rows.push({ label, operations, dues: operations.filter((op) => ops.due[op] !== null) });
    for (const child of [...children].reverse()) stack.push([child, depth + 1]);
  }
  return rows;
}

const isFolded = () => view.byStructure && view.order === null && data.orders.length > 1 && data.parts.length > MOST_PART_ROWS;

const ordersFor = (index) => [...new Set([index, ...[...workFor(index)].map(orderOf)])].map((one) => data.orders[one]);

function structureRows() {
  if (!isFolded()) return (view.order === null ? data.orders : ordersFor(view.order)).flatMap(partRows);
  const rows = data.orders.map((order) => ({ label: asLabel(order.order), operations: [], dues: order.last === null ? [] : [order.last] }));
  allOperations.forEach((op) => rows[orderOf(op)].operations.push(op));
  return rows;
}

function dueTrace() {
  const marks = view.rows.flatMap(({ dues = [] }, row) => dues.map((op) => [op, row]));
  // Marks for one date are stacked, so that none hides the others.
  const seen = new Map();
  function height([op, row]) {
    const key = `${row} ${dueOf(op)}`;
    seen.set(key, (seen.get(key) ?? -1) + 1);
    return row - (view.byStructure ? 0.25 : 0.15) + 0.25 * (seen.get(key) % 3);
  }
  return {
    x: marks.map(([op]) => inDays(dueOf(op))),
    y: marks.map(height),
    mode: "markers",
    hoverinfo: "skip",
    marker: { symbol: "triangle-down", size: 11, color: marks.map(([op]) => colourOf(orderOf(op))), line: { color: FONT.color, width: 1 } },
  };
}

function verticalLines() {
  const line = (minute, style) => ({ type: "line", x0: inDays(minute), x1: inDays(minute), yref: "paper", y0: 0, y1: 1, line: { width: 1, ...style } });
  const marked = data.orders.map((_, index) => index).filter((index) => (view.order === null ? data.orders.length <= PALETTE.length : index === view.order));
  const lines = marked.filter((index) => data.orders[index].due !== null).map((index) => line(data.orders[index].due, { color: colourOf(index), dash: "dot" }));
  return data.now ? [...lines, { ...line(data.now, { color: FONT.color }), label: { text: "now", textposition: "start", textangle: 0, xanchor: "left" } }] : lines;
}

/** Names on the bars that are wide enough, so that colour is not the only clue. */
function nameTrace() {
  const pixelsPerDay = (gantt.clientWidth - 160) / (view.range[1] - view.range[0]);
  const trace = { x: [], y: [], text: [], mode: "text", hoverinfo: "skip", textfont: { size: 10, color: [] } };
  const inView = ([from, to]) => [Math.max(inDays(from), view.range[0]), Math.min(inDays(to), view.range[1])];
  view.rows.forEach(({ operations, isMember }, row) => {
    for (const op of isFolded() ? [] : oncePerLoad(operations.filter(isShown))) {
      if (inDays(ops.end[op] - ops.start[op]) * pixelsPerDay < 10) continue;
      const spans = workingSpans(op, setupEnd(op), isMember ? ops.freed[op] : ops.end[op]).map(inView);
      const [from, to] = spans.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a), [0, 0]);
      const others = ops.load[op] ? ` +${ops.load[op].length - 1}` : "";
      const own = (view.order === null ? data.orders[orderOf(op)].order : data.parts[ops.part[op]].name) + others;
      const name = view.byFamily ? ops.family[op] : view.byStructure || isMember ? machineName(op) : own;
      if (name && (to - from) * pixelsPerDay > 6.3 * name.length + 4) {
        trace.x.push((from + to) / 2);
        trace.y.push(row);
        trace.text.push(asLabel(name, 200));
        trace.textfont.color.push([0, 2, 5, 6].includes(shadeOf(op, view.byFamily)) ? "#fff" : "#000");
      }
    }
  });
  return trace;
}

function wholeRange() {
  const counts = view.order === null ? isNear : isShown;
  const shown = allOperations.filter(counts);
  const dues = lastOperations.filter(counts).map(dueOf);
  const times = [...shown.map((op) => ((view.order !== null && ops.notBefore) || ops.start)[op]), ...shown.map((op) => ops.arrival[op]), ...dues];
  const [first, last] = extent(times.length ? times : [data.now, data.now + data.minutesPerDay]);
  const margin = Math.max(1, 0.02 * (last - first));
  return [inDays(first - margin), inDays(last + margin)];
}

function drawGantt() {
  const count = Math.max(1, view.rows.length);
  const rowHeight = count > 1000 ? 14000 / count : count > 40 ? 16 : count > 15 ? 21 : 28;
  const step = Math.ceil(13 / rowHeight);
  const labelled = view.rows.map((_, row) => row).filter((row) => row % step === 0);
  const letters = extent([{ label: "" }, ...view.rows].map((row) => row.label.replace(/<.*?>/g, "").replace(/&#\d+;/g, "x").replaceAll("\u2003", "xx").length))[1];
  const left = Math.min(gantt.clientWidth / 2, 18 + 7.2 * letters);
  const layout = {
    height: 55 + rowHeight * count,
    font: FONT,
    margin: { l: 0, r: 30, t: 45, b: 10 },
    showlegend: false,
    hovermode: false,
    shapes: verticalLines(),
    xaxis: timeAxis(view.range, gantt.clientWidth - left),
    yaxis: { range: [count - 0.5, -0.5], fixedrange: true, gridcolor: "#f2f4f7", zeroline: false, tickvals: labelled, showticklabels: false },
  };
  // Labels are a text trace at the left edge, so that indentation shows the structure.
  layout.xaxis.domain = [left / gantt.clientWidth, 1];
  layout.xaxis2 = { domain: [0, left / gantt.clientWidth], range: [0, 1], fixedrange: true, visible: false };
  const labels = { x: labelled.map(() => 0), y: labelled, text: labelled.map((row) => view.rows[row].label), xaxis: "x2", mode: "text", textposition: "middle right" };
  gantt.style.height = `${layout.height}px`;
  gantt.style.setProperty("--edge", `${Math.min(0.8, (0.1 * meanDays * gantt.clientWidth) / (view.range[1] - view.range[0]))}px`);
  return Plotly.react(gantt, [...shadingTraces(view), ...view.traces, nameTrace(), labels], layout, { ...CHART_CONFIG, doubleClick: false });
}

function zoomTo(range) {
  view.range = range;
  return drawGantt();
}

function zoomBy(factor) {
  const [from, to] = view.range;
  const change = ((to - from) * (factor - 1)) / 2;
  zoomTo([from - change, to + change]);
}

function show(changes, range = null) {
  Object.assign(view, changes);
  byId("by-machine").ariaPressed = !view.byStructure && !view.byCrew;
  byId("by-crew").ariaPressed = view.byCrew;
  byId("colour-key").textContent = view.byFamily ? "family" : "order";
  byId("by-structure").ariaPressed = view.byStructure;
  byId("order-filter").value = view.order ?? "";
  byId("gantt-hint").textContent = `Drag to zoom, shift-drag to pan. Click a bar to follow its order.${isFolded() ? " Choose an order to see its parts." : ""}`;
  view.rows = view.byStructure ? structureRows() : view.byCrew ? memberRows() : machineRows();
  view.traces = [...earlierTraces(view, isShown), ...barTraces(view, isShown), treeTrace(view), releaseTrace(view), pinTrace(view), dueTrace()];
  return zoomTo(range ?? wholeRange());
}

function describe(op) {
  const [part, changeover] = [data.parts[ops.part[op]], ops.changeover?.[op]];
  const [was, pin] = [data.previous?.[op], ops.pin[op]];
  const work = workingSpans(op).reduce((sum, [from, to]) => sum + to - from, 0);
  return [
    `${data.orders[part.order].order}: ${pathOf(ops.part[op])}`,
    `Step ${ops.step[op]}${onMachine(op)}, quantity ${ops.rest[op] ? `${ops.rest[op]} of ` : ""}${part.quantity}`,
    ops.description[op] ?? "",
    `${timeText(ops.start[op])} to ${timeText(ops.end[op], true)}`,
    ops.notBefore && ops.reason[op] !== "progress" ? `Start from ${timeText(ops.notBefore[op])}` : "",
    ops.setup[op] ? `Setup ${ops.setup[op]} of ${work} minutes` : "",
    work < ops.end[op] - ops.start[op] ? `Pauses on the way; ${work} minutes of work` : "",
    ops.kept[op] ? "No setup: the machine has kept it" : "",
    ops.load[op] ? `One load with ${ops.load[op].filter((one) => one !== op).map((one) => `${data.orders[orderOf(one)].order}: ${data.parts[ops.part[one]].name}`).join(", ")}` : "",
    isAttended(op) ? `With ${teamOf(op).map((member) => data.members[member].name).join(", ")} until ${timeText(ops.freed[op], true)}` : "",
    ops.family ? `Family ${ops.family[op]}${changeover ? `, after a changeover of ${changeover.time} minutes` : ""}` : "",
    ops.arrival[op] > ops.end[op] ? `Arrives ${timeText(ops.arrival[op], true)}` : "",
    ops.due[op] === null ? "" : `Due ${timeText(dueOf(op), true)}`,
    was ? `Was to start ${timeText(was[1])}${was[0] ? ` on ${was[0]}` : ""}` : "",
    pin ? `Pinned${pin[0] ? ` to ${pin[0]}` : ""}${pin[1] === null ? "" : ` at ${timeText(pin[1])}`}` : "",
    ops.reason[op] === "progress" ? "In progress or done" : "",
  ].filter(Boolean).join("\n");
}

/** The row, the minute and the operation under the pointer, as far as there are any. */
function spotAt(event) {
  const area = gantt.querySelector(".xy > .nsewdrag").getBoundingClientRect();
  const row = view.rows[Math.floor(((event.clientY - area.top) / area.height) * view.rows.length)];
  if (!row || event.clientX < area.left || event.clientX > area.right) return {};
  const perPixel = ((view.range[1] - view.range[0]) * data.minutesPerDay) / area.width;
  const minute = view.range[0] * data.minutesPerDay + (event.clientX - area.left) * perPixel;
  const isOver = (from, to, pixels = 0) => from - pixels * perPixel <= minute && minute <= to + pixels * perPixel;
  const until = row.isMember ? ops.freed : ops.end;
  const op =
    oncePerLoad(row.operations, isShown).find((one) => isOver(ops.start[one], until[one])) ??
    row.operations.find((one) => isOver(ops.start[one], until[one], 2)) ??
    row.operations.find((one) => !row.isMember && ops.changeover?.[one]?.spans.some(([from, to]) => isOver(from, to))) ??
    row.dues?.find((one) => isOver(dueOf(one), dueOf(one), 6));
  return { row, minute, op, isOver };
}

function textAt(event) {
  const { row, minute, op, isOver } = spotAt(event);
  if (!row) return "";
  if (op !== undefined) return describe(op);
  const spell = data.spells.find(([, , machine, from, to]) => machine === row.unit?.name && isOver(from, to));
  if (spell) return `An earlier spell of ${spell[0]}, quantity ${spell[1]}`;
  const down = row.unit && downSpans(row.unit, minute - data.minutesPerDay, minute + data.minutesPerDay).find(([from, to]) => isOver(from, to));
  return down ? `${row.unit.name} is down\n${timeText(down[0])} to ${timeText(down[1], true)}` : "";
}

function followPointer(event, text = textAt(event)) {
  const tip = byId("tip");
  tip.textContent = text;
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${event.clientY + (event.clientY + tip.offsetHeight + 24 > innerHeight ? -tip.offsetHeight - 14 : 18)}px`;
}

data.orders.forEach((order, index) => byId("order-filter").append(element("option", { value: index }, order.order)));
byId("order-filter").onchange = ({ target }) => show({ order: target.value === "" ? null : Number(target.value) });
byId("by-machine").onclick = () => show({ byStructure: false, byCrew: false });
byId("by-structure").onclick = () => show({ byStructure: true, byCrew: false });
byId("by-crew").onclick = () => show({ byStructure: false, byCrew: true });
byId("by-family").onchange = ({ target }) => show({ byFamily: target.checked }, view.range);
byId("with-previous").onchange = ({ target }) => show({ withPrevious: target.checked }, view.range);
byId("zoom-in").onclick = () => zoomBy(0.5);
byId("zoom-out").onclick = () => zoomBy(2);
byId("zoom-reset").onclick = () => zoomTo(wholeRange());
show({}).then(() => {
  gantt.on("plotly_relayout", () => zoomTo([...gantt.layout.xaxis.range]));
  gantt.onmousemove = (event) => event.buttons || followPointer(event);
  // Plotly covers the chart while a button is down, so no click event ever comes.
  gantt.addEventListener("pointerdown", (down) => {
    const { row, op } = spotAt(down);
    const follow = (up) => {
      const order = op === undefined || orderOf(op) === view.order ? null : orderOf(op);
      const isClick = down.button === 0 && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 3;
      if (row && isClick && order !== view.order) setTimeout(() => show({ order }, view.range));
    };
    addEventListener("pointerup", follow, { once: true, capture: true });
  }, true);
  gantt.onmouseleave = gantt.onmousedown = () => (byId("tip").hidden = true);
});
