// Pins. Within the web page, dragging a bar makes one; the page keeps them and sends them back.

const SNAP_MINUTES = 5;
const LEAST_DRAG_PIXELS = 4;

function keyOf(op) {
  return { order: data.orders[orderOf(op)].order, part: pathOf(ops.part[op], Infinity), step: ops.step[op] };
}

function pinTraces() {
  const bars = new Bars();
  const marks = { name: "pins", x: [], y: [], mode: "markers", hoverinfo: "skip", marker: { symbol: "diamond", size: 9, color: FONT.color, line: { color: "#fff", width: 1 } } };
  const rowOf = new Map(view.rows.flatMap((row, index) => row.operations.map((op) => [op, index])));
  const mark = (minute, row) => row >= 0 && (marks.x.push(inDays(minute)), marks.y.push(row));
  for (const op of Object.keys(ops.pin)) mark(ops.start[op], rowOf.get(Number(op)));
  const wanted = new Map((view.pins ?? []).map((pin) => [JSON.stringify([pin.order, pin.part, pin.step]), pin]));
  for (const op of wanted.size ? ops.groups.keys() : []) {
    const pin = wanted.get(JSON.stringify(Object.values(keyOf(op))));
    const row = pin?.machine && !view.byStructure ? view.rows.findIndex((one) => one.unit?.name === pin.machine) : rowOf.get(op);
    if (!pin || !(row >= 0)) continue;
    const start = axis ? axis.worked(Date.parse(`${pin.start.replace(" ", "T")}Z`) / 60000 - data.start) : pin.start;
    bars.add("pinned", { mode: "lines", fillcolor: "#1c273333", line: { color: FONT.color, width: 2 } }, [start, start + ops.end[op] - ops.start[op]], row, 0.44);
    mark(start, row);
  }
  byId("pin-key").hidden = !marks.x.length;
  return [...bars.traces.values(), marks];
}

/** Where a drop would pin an operation: on a machine that can do it, in that machine's hours. */
function pinAt(op, grabbed, event) {
  const { row, minute } = spotAt(event);
  if (!row) return { refusal: "Drop it within the chart" };
  const unit = view.byStructure ? data.machines[ops.machine[op]] : row.unit;
  if (!ops.groups[op].includes(unit?.group ?? null)) return { refusal: `It runs only on ${ops.groups[op].map((group) => group ?? "no machine").join(" or ")}` };
  const snap = data.minutesPerDay > 100 ? SNAP_MINUTES : 1;
  const isSideways = Math.abs(event.clientX - grabbed.x) >= LEAST_DRAG_PIXELS;
  const wish = isSideways ? snap * Math.round((ops.start[op] + minute - grabbed.minute) / snap) : ops.start[op];
  const start = hoursNumbered(unit ? unit.hours : data.shopHours).after(Math.max(data.now, wish), 1) - 1;
  const written = axis ? clockTime(start).toISOString().slice(0, 16).replace("T", " ") : start;
  return { pin: { ...keyOf(op), machine: unit?.name ?? null, start: written }, text: `Pin${unit ? ` to ${unit.name}` : ""} at ${timeText(start)}` };
}

function beginDrag(event) {
  const { row, minute, op, area, perPixel } = view.pins && !event.shiftKey && !event.button ? spotAt(event) : {};
  if (!ops.groups[op] || row.isMember || !row.operations.includes(op)) return;
  event.stopPropagation(); // or Plotly would zoom
  event.preventDefault();
  const [grabbed, height] = [{ minute, x: event.clientX, y: event.clientY }, area.height / view.rows.length];
  const box = document.body.appendChild(element("div", { id: "dragged" }));
  const follow = (at) => {
    const [left, width] = [at.clientX + (ops.start[op] - minute) / perPixel, Math.max(6, (ops.end[op] - ops.start[op]) / perPixel)];
    Object.assign(box.style, { left: `${left}px`, top: `${at.clientY - height / 2}px`, width: `${width}px`, height: `${height}px` });
    const { text, refusal } = pinAt(op, grabbed, at);
    followPointer(at, text ?? refusal);
  };
  const drop = (at) => {
    removeEventListener("mousemove", follow);
    box.remove();
    byId("tip").hidden = true;
    const { pin } = pinAt(op, grabbed, at);
    if (pin && Math.hypot(at.clientX - grabbed.x, at.clientY - grabbed.y) >= LEAST_DRAG_PIXELS) parent.postMessage({ pin }, location.origin);
  };
  follow(event);
  addEventListener("mousemove", follow);
  addEventListener("mouseup", drop, { once: true });
}

if (parent !== window && location.protocol === "http:") {
  gantt.addEventListener("mousedown", beginDrag, true);
  addEventListener("message", ({ origin, data: message }) => origin === location.origin && show({ pins: message.pins }, view.range));
  parent.postMessage({ isReady: true }, location.origin);
}
