// The report: its charts, the chains in its table of orders, and the product tree.

import { drawCurve } from "./curve.js";
import { byId, element } from "./dom.js";
import { Gantt } from "./gantt.js";
import { drawLoad } from "./load.js";
import { orderColour } from "./painting.js";
import { extent, Schedule } from "./schedule.js";
import { servedText } from "./tips.js";

const MOST_LINKS = 200;
const MOST_OPEN_PARTS = 60;
const MOST_OPEN_ORDERS = 4;
const PAPER_PIXELS = 960;

const data = JSON.parse(byId("data").textContent);
const schedule = new Schedule(data.chart);
const { ops, orders, parts, clock } = schedule;
const soft = (text) => element("span", { className: "soft" }, text);

/** Fills a <details> when it is first opened, since a large problem has thousands. */
function fillOnOpen(details, content) {
  details.addEventListener("toggle", () => details.append(...content()), { once: true });
  return details;
}

function chainList(order) {
  const links = [];
  for (let op = order.last; op !== null; op = data.heldBy[op]) links.push(op);
  const item = (op) => {
    const name = `${schedule.orderOf(op).order}: ${schedule.partOf(op).name}, step ${ops.step[op]}`;
    const isForMaterial = data.reason[op] === "release" && data.material[op];
    const reason = isForMaterial ? `waited for ${data.material[op]}` : data.reasons[data.reason[op]];
    const machine = schedule.machineOf(op);
    const served = schedule.orderOf(op) === order ? "" : servedText(schedule, op);
    const rest = `${served && ` (for ${served})`}${machine ? ` on ${machine.name}` : ""}, from ${
      clock.text(ops.start[op])
    }, ${reason}`;
    return element("li", {}, schedule.workFor(order).has(op) ? element("b", {}, name) : name, rest);
  };
  const items = links.slice(0, MOST_LINKS).reverse().map(item);
  return [element("ol", { className: "chain", start: links.length - items.length + 1 }, items)];
}

/** Its own tree stands with its own order. */
function lenderNode(index) {
  return element("div", { className: "leaf" }, parts[index].name, soft(`from ${orders[parts[index].order].order}`));
}

function partNode(index, prefix = "") {
  const { name, quantity, operations, children, lenders } = parts[index];
  const [, complete] = extent(operations.map((op) => ops.arrival[op]));
  const steps = `${operations.length} step${operations.length > 1 ? "s" : ""}`;
  const line = [prefix + name, soft(`× ${quantity}, ${steps}, complete ${clock.text(complete, true)}`)];
  if (!children.length && !lenders.length) return element("div", { className: "leaf" }, line);
  const details = element("details", { open: parts.length <= MOST_OPEN_PARTS }, element("summary", {}, line));
  return fillOnOpen(details, () => [...children.map((child) => partNode(child)), ...lenders.map(lenderNode)]);
}

const gantt = new Gantt({ colourBy: "order" });
byId("gantt").append(gantt.root);
gantt.show(schedule);

for (const row of document.querySelectorAll("tr[data-order]")) {
  const index = Number(row.dataset.order);
  row.querySelector(".swatch").style.background = orderColour(index);
  row.querySelector("button").onclick = () => {
    gantt.showOnly(orders[index]);
    byId("gantt-section").scrollIntoView();
  };
  const details = row.querySelector("details");
  if (details) fillOnOpen(details, () => chainList(orders[index]));
}
for (const order of orders) {
  const served = (top) => servedText(schedule, parts[top].operations.at(-1));
  const nodes = order.tops.map((top) => partNode(top, `${order.order}${served(top) && ` for ${served(top)}`}: `));
  for (const node of nodes) byId("tree").append(Object.assign(node, { open: orders.length <= MOST_OPEN_ORDERS }));
}
if (byId("load")) drawLoad(byId("load"), schedule);
if (data.history) drawCurve(byId("search"), data.history, data.baseline, data.currency);

// Labels are placed for the screen's width, so the whole page is scaled to the paper's.
addEventListener("beforeprint", () => {
  const main = document.querySelector("main");
  const width = main.offsetWidth + Math.max(0, byId("orders").offsetWidth - byId("orders").parentNode.clientWidth);
  Object.assign(main.style, { width: `${width}px`, maxWidth: "none", zoom: Math.min(1, PAPER_PIXELS / width) });
});
addEventListener("afterprint", () => document.querySelector("main").removeAttribute("style"));
