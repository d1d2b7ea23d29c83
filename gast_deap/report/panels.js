// The order table's chains, the machine load, the product tree and the search curve.

const LOAD_BUCKETS = 100;
const MOST_LINKS = 200;
const MOST_OPEN_PARTS = 60;

/** Fill a <details> when it is first opened, since a large problem has thousands. */
function fillOnOpen(details, content) {
  details.addEventListener("toggle", () => details.append(...content()), { once: true });
  return details;
}

function chainList(order) {
  const links = [];
  for (let op = order.last; op !== null; op = ops.heldBy[op]) links.push(op);
  const items = links.slice(0, MOST_LINKS).reverse().map((op) => {
    const name = `${data.orders[orderOf(op)].order}: ${data.parts[ops.part[op]].name}, step ${ops.step[op]}`;
    const isOwn = workFor(data.orders.indexOf(order)).has(op);
    const reason = ops.reason[op] === "release" && ops.material[op] ? `waited for ${ops.material[op]}` : data.reasons[ops.reason[op]];
    const rest = `${onMachine(op)}, from ${timeText(ops.start[op])}, ${reason}`;
    return element("li", {}, isOwn ? element("b", {}, name) : name, rest);
  });
  return [element("ol", { className: "chain", start: links.length - items.length + 1 }, ...items)];
}

for (const row of document.querySelectorAll("#orders tbody tr")) {
  const index = Number(row.dataset.order);
  row.querySelector(".swatch").style.background = colourOf(index);
  row.querySelector("button").onclick = () => show({ order: index }).then(() => byId("gantt-section").scrollIntoView());
  const details = row.querySelector("details");
  if (details) fillOnOpen(details, () => chainList(data.orders[index]));
}

/** A machine's or a member's busy minutes and its own hours, in each of some equal stretches. */
function loadOf(unit, busySpans, first, width) {
  const hours = hoursNumbered(unit.hours);
  const inBuckets = (spans) => {
    const minutes = new Array(LOAD_BUCKETS).fill(0);
    for (const [from, to] of spans) {
      for (let bucket = Math.max(0, Math.floor((from - first) / width)); bucket < Math.min((to - first) / width, LOAD_BUCKETS); bucket++) {
        minutes[bucket] += hours.between(Math.max(from, first + bucket * width), Math.min(to, first + (bucket + 1) * width));
      }
    }
    return minutes;
  };
  const whole = [first, first + LOAD_BUCKETS * width];
  const down = inBuckets(downSpans(unit, ...whole));
  return { busy: inBuckets(busySpans), open: inBuckets([whole]).map((minutes, bucket) => Math.max(0, minutes - down[bucket])) };
}

function loadRows(near, first, width) {
  const rows = [...data.machines, ...data.members].map((unit) => ({ unit, spans: [], changeovers: 0 }));
  for (const op of near.filter((one) => data.machines[ops.machine[one]]?.hasQueue)) {
    const changeover = ops.changeover?.[op];
    rows[ops.machine[op]].spans.push(...(loadWith(op)[0] === op ? [[ops.start[op], ops.end[op]]] : []), ...(changeover?.spans ?? []));
    rows[ops.machine[op]].changeovers += changeover?.time ?? 0;
  }
  for (const op of oncePerLoad(near, isAttended)) {
    for (const member of teamOf(op)) rows[data.machines.length + member].spans.push([ops.start[op], ops.freed[op]]);
  }
  const sum = (minutes) => minutes.reduce((a, b) => a + b);
  return rows.filter((row) => row.spans.length).map(({ unit, spans, changeovers }) => {
    const { busy, open } = loadOf(unit, spans, first, width);
    const changing = changeovers ? `, ${(changeovers / 60).toFixed(1)} h changeovers` : "";
    return {
      label: `${asLabel(unit.name)} (${Math.round((100 * sum(busy)) / Math.max(1e-9, sum(open), sum(busy)))}%${changing}) `,
      shares: busy.map((minutes, bucket) => (open[bucket] > 1e-6 ? Math.min(100, (100 * minutes) / open[bucket]) : null)),
    };
  });
}

function drawLoad(target) {
  const near = allOperations.filter(isNear);
  const [first, last] = extent(near.flatMap((op) => [ops.start[op], ops.end[op]]));
  const width = Math.max(1, last - first) / LOAD_BUCKETS;
  const used = loadRows(near, first, width);
  const starts = Array.from({ length: LOAD_BUCKETS }, (_, bucket) => first + bucket * width);
  const times = starts.map((minute) => timeText(Math.round(minute)));
  const trace = {
    type: "heatmap",
    x: starts.map((minute) => inDays(minute + width / 2)),
    z: used.map((row) => row.shares),
    text: used.map(() => times),
    zmin: 0,
    zmax: 100,
    ygap: 2,
    hoverongaps: false,
    colorscale: [[0, "#e8f0f7"], [0.5, "#8fbfe0"], [1, "#004a75"]],
    colorbar: { thickness: 10, ticksuffix: "% busy", outlinewidth: 0, lenmode: "pixels", len: 110, y: 1, yanchor: "top" },
    hovertemplate: "%{y}<br>%{z:.0f}% busy from %{text}<extra></extra>",
  };
  const labels = used.map((row) => row.label);
  const layout = {
    height: Math.max(160, 55 + Math.min(6000, (used.length > 30 ? 16 : 20) * used.length)),
    font: FONT,
    margin: { l: 60, r: 10, t: 45, b: 10 },
    xaxis: { ...timeAxis([inDays(first), inDays(last)], target.clientWidth - 250), fixedrange: true },
    yaxis: { autorange: "reversed", tickvals: used.map((_, row) => row), ticktext: labels, ticks: "", automargin: true, fixedrange: true, zeroline: false, showgrid: false },
  };
  Plotly.newPlot(target, [trace], layout, CHART_CONFIG);
}

/** Its own tree stands with its own order. */
const lenderNode = (index) => element("div", { className: "leaf" }, data.parts[index].name, element("span", { className: "soft" }, `from ${data.orders[data.parts[index].order].order}`));

function partNode(index, prefix = "") {
  const { name, quantity, operations, children, lenders } = data.parts[index];
  const complete = timeText(extent(operations.map((op) => ops.arrival[op]))[1], true);
  const steps = `${operations.length} step${operations.length > 1 ? "s" : ""}`;
  const line = [prefix + name, element("span", { className: "soft" }, `× ${quantity}, ${steps}, complete ${complete}`)];
  if (!children.length && !lenders.length) return element("div", { className: "leaf" }, ...line);
  const details = element("details", { open: data.parts.length <= MOST_OPEN_PARTS }, element("summary", {}, ...line));
  return fillOnOpen(details, () => [...children.map((child) => partNode(child)), ...lenders.map(lenderNode)]);
}

if (byId("load") && allOperations.length) drawLoad(byId("load"));
for (const order of data.orders) {
  for (const top of order.tops) byId("tree").append(Object.assign(partNode(top, `${order.order}: `), { open: data.orders.length <= 4 }));
}
if (data.history) drawCostCurves(byId("search"), [
  { name: "best schedule so far", points: data.history },
  { name: "best dispatching rule", points: [[0, data.baseline], [data.history.at(-1)[0], data.baseline]] },
]);

// Charts are drawn for the screen's width, so the whole page is scaled to the paper's.
const PAPER_PIXELS = 960;
addEventListener("beforeprint", () => {
  const main = document.querySelector("main");
  const width = main.offsetWidth + Math.max(0, byId("orders").offsetWidth - byId("orders").parentNode.clientWidth);
  Object.assign(main.style, { width: `${width}px`, maxWidth: "none", zoom: Math.min(1, PAPER_PIXELS / width) });
});
addEventListener("afterprint", () => document.querySelector("main").removeAttribute("style"));
