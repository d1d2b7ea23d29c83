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
    const isOwn = data.orders[orderOf(op)] === order;
    const rest = `${onMachine(op)}, from ${timeText(ops.start[op])}, ${data.reasons[ops.reason[op]]}`;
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

function drawLoad(target) {
  const [first, last] = extent([...ops.start, ...ops.end]);
  const width = Math.max(1, last - first) / LOAD_BUCKETS;
  const load = data.machines.map(() => new Array(LOAD_BUCKETS).fill(0));
  for (const op of allOperations.filter((one) => ops.machine[one] !== null)) {
    const [from, to] = [(ops.start[op] - first) / width, (ops.end[op] - first) / width];
    for (let bucket = Math.floor(from); bucket < Math.min(to, LOAD_BUCKETS); bucket++) {
      load[ops.machine[op]][bucket] += 100 * (Math.min(to, bucket + 1) - Math.max(from, bucket));
    }
  }
  const mean = (row) => Math.round(row.reduce((sum, share) => sum + share) / LOAD_BUCKETS);
  const used = data.machines.map((_, index) => index).filter((index) => load[index].some(Boolean));
  const starts = Array.from({ length: LOAD_BUCKETS }, (_, bucket) => first + bucket * width);
  const times = starts.map((minute) => timeText(Math.round(minute)));
  const trace = {
    type: "heatmap",
    x: starts.map((minute) => inDays(minute + width / 2)),
    z: used.map((index) => load[index]),
    text: used.map(() => times),
    zmin: 0,
    zmax: 100,
    ygap: 2,
    colorscale: [[0, "#f4f7fa"], [0.5, "#8fbfe0"], [1, "#004a75"]],
    colorbar: { thickness: 10, ticksuffix: "% busy", outlinewidth: 0, lenmode: "pixels", len: 110, y: 1, yanchor: "top" },
    hovertemplate: "%{y}<br>%{z:.0f}% busy from %{text}<extra></extra>",
  };
  const labels = used.map((index) => `${asLabel(data.machines[index].name)} (${mean(load[index])}%) `);
  const layout = {
    height: Math.max(160, 55 + Math.min(6000, (used.length > 30 ? 16 : 20) * used.length)),
    font: FONT,
    margin: { l: 60, r: 10, t: 45, b: 10 },
    xaxis: { ...timeAxis([inDays(first), inDays(last)], target.clientWidth - 250), fixedrange: true },
    yaxis: { autorange: "reversed", tickvals: used.map((_, row) => row), ticktext: labels, ticks: "", automargin: true, fixedrange: true, zeroline: false, showgrid: false },
  };
  Plotly.newPlot(target, [trace], layout, CHART_CONFIG);
}

function partNode(index, prefix = "") {
  const { name, quantity, operations, children } = data.parts[index];
  const complete = timeText(extent(operations.map((op) => ops.arrival[op]))[1], true);
  const steps = `${operations.length} step${operations.length > 1 ? "s" : ""}`;
  const line = [prefix + name, element("span", { className: "soft" }, `× ${quantity}, ${steps}, complete ${complete}`)];
  if (!children.length) return element("div", { className: "leaf" }, ...line);
  const details = element("details", { open: data.parts.length <= MOST_OPEN_PARTS }, element("summary", {}, ...line));
  return fillOnOpen(details, () => children.map((child) => partNode(child)));
}

if (byId("load")) drawLoad(byId("load"));
for (const order of data.orders) {
  for (const top of order.tops) byId("tree").append(Object.assign(partNode(top, `${order.order}: `), { open: data.orders.length <= 4 }));
}
drawCostCurves(byId("search"), [
  { name: "best schedule so far", points: data.history },
  { name: "best dispatching rule", points: [[0, data.baseline], [data.history.at(-1)[0], data.baseline]] },
]);
