// The Gantt chart. Bars are buttons, so a mouse, a finger and the keyboard all reach them.

import { button, element, fill } from "../dom.js";
import { timeText } from "../times.js";
import { Axis } from "./axis.js";
import { isSameWork, mayRunOn } from "./details.js";

const SPANS = { Day: 1, Week: 7, "4 weeks": 28 };
const KEY = { "bar": "planned", "bar is-late": "for a late order", "bar running": "running", "bar done": "done", "bar pinned": "pinned", "ghost": "pin for the next replan", "down": "down", "off": "not working" };
const LETTER_PIXELS = 7.5;
const USUAL_WIDTH = 820; // of a track, before the page is laid out
const MOST_LABELS = 10;
const DRAG_PIXELS = 6;
const SNAP_MINUTES = 5;

/** Bars that overlap, as in an oven's load, go side by side. */
function lanesOf(bars) {
  const ends = [];
  return bars.map((bar) => {
    const free = ends.findIndex((end) => end <= bar.start);
    const lane = free < 0 ? ends.length : free;
    ends[lane] = bar.end;
    return lane;
  });
}

export class Gantt {
  span = SPANS.Week;
  buttons = new Map();

  constructor(onOpen, onDrop) {
    Object.assign(this, { onOpen, onDrop });
    this.toolbar = element("div", { className: "toolbar" });
    this.chart = element("div", { className: "chart", onkeydown: (event) => this.walk(event) });
    const key = Object.entries(KEY).map(([look, text]) => element("span", {}, element("span", { className: `swatch ${look}` }), text));
    this.root = element("section", { className: "fill", ariaLabel: "Gantt chart" }, this.toolbar, this.chart, element("div", { className: "key" }, key));
    this.title = element("h2");
    const move = (sign) => () => this.draw(this.axis.dayAfter(this.day, sign * this.span));
    this.spans = Object.entries(SPANS).map(([name, span]) => button(name, () => ((this.span = span), this.draw(this.day))));
    fill(this.toolbar, button("Earlier", move(-1)), button("Today", () => this.draw(this.axis.today)), button("Later", move(1)), this.spans, this.title);
  }

  show(plan, pins) {
    const isSameMorning = plan.now_at === this.plan?.now_at;
    Object.assign(this, { plan, pins, axis: new Axis(plan) });
    this.late = new Set(plan.orders.filter((order) => order.is_late).map((order) => order.order));
    this.draw(isSameMorning ? this.day : this.axis.today);
  }

  reveal(bar) {
    if (!this.buttons.has(bar)) this.draw(this.axis.dayOf(bar.start));
    this.buttons.get(bar)?.scrollIntoView({ block: "nearest" });
  }

  focus() {
    this.chart.querySelector("[tabindex='0']")?.focus();
  }

  /** The bars of other orders fade. */
  choose(chosen) {
    this.chosen = chosen;
    for (const [bar, node] of this.buttons) {
      node.classList.toggle("chosen", bar === chosen);
      node.classList.toggle("faded", Boolean(chosen) && bar.order !== chosen.order && bar.serves !== chosen.order);
    }
    this.makeStop(this.buttons.get(chosen) ?? this.chart.querySelector("[tabindex='0']") ?? this.chart.querySelector("button"));
  }

  /** The Tab key stops at one bar, and the arrows go on from there. */
  makeStop(node) {
    this.chart.querySelector("[tabindex='0']")?.setAttribute("tabindex", -1);
    node?.setAttribute("tabindex", 0);
  }

  draw(day) {
    const { axis, plan } = this;
    this.day = axis.clamped(day);
    const days = axis.days.slice(this.day, Math.max(this.day + 1, axis.dayAfter(this.day, this.span)) + 1);
    [this.first, this.last] = [days[0].minute, days.at(-1).minute];
    this.days = days.slice(0, -1).map((one, index) => ({ ...one, end: days[index + 1].minute }));
    this.title.textContent = [...new Set([days[0].label, days.at(-2).label])].join(" to ");
    this.spans.forEach((node) => (node.ariaPressed = SPANS[node.textContent] === this.span));
    const shown = Map.groupBy(plan.bars.filter((bar) => bar.end >= this.first && bar.start < this.last), (bar) => bar.machine);
    const machines = [...plan.machines, ...(shown.has(undefined) ? [{ off: [], down: [] }] : [])];
    const every = Math.ceil(this.days.length / MOST_LABELS);
    const labels = this.days.map((one, index) => index % every === 0 && this.placed("day", one.minute, this.days[index + every]?.minute ?? this.last, one.label));
    this.width = this.chart.querySelector(".track")?.clientWidth || USUAL_WIDTH;
    this.buttons.clear();
    this.tracks = new Map();
    const head = element("div", { className: "row days" }, element("div", { className: "name" }), element("div", { className: "track" }, labels));
    fill(this.chart, head, machines.map((machine) => this.row(machine, shown.get(machine.name) ?? [])));
    this.choose(this.chosen);
  }

  placed(className, start, end, text, tag = "div") {
    const node = element(tag, { className }, text);
    const [from, to] = [Math.max(start, this.first), Math.min(end, this.last)];
    const share = (minutes) => `${(100 * minutes) / (this.last - this.first)}%`;
    Object.assign(node.style, { left: share(from - this.first), width: share(to - from) });
    return node;
  }

  row(machine, bars) {
    const shades = (look, spans) => spans.map(([start, end]) => end > this.first && start < this.last && this.placed(look, start, end));
    const lanes = lanesOf(bars);
    const track = element(
      "div",
      { className: "track" },
      shades("off", machine.off),
      shades("down", machine.down),
      shades("day", this.days.map((day) => [day.minute, day.end])),
      bars.map((bar, index) => this.bar(bar, lanes[index])),
      shades("ghost", this.pinsAhead(machine)),
      shades("now", [[this.plan.now, this.plan.now + 1]]),
    );
    this.tracks.set(track, machine);
    const name = machine.name ?? "no machine";
    const row = element("div", { className: "row", role: "group", ariaLabel: name }, element("div", { className: "name", title: name }, name), track);
    row.style.setProperty("--lanes", Math.max(0, ...lanes) + 1);
    return row;
  }

  pinsAhead(machine) {
    return this.pins.flatMap((row) => {
      const bar = this.plan.bars.find((one) => one.groups && isSameWork(one, row));
      if (!bar || (row.machine ?? bar.machine) !== machine.name) return [];
      const start = row.start === undefined ? bar.start : this.axis.minuteOf(row.start);
      return start === bar.start && machine.name === bar.machine ? [] : [[start, start + bar.end - bar.start]];
    });
  }

  bar(bar, lane) {
    const isLate = this.late.has(bar.serves ?? bar.order);
    const look = bar.groups ? (isLate ? "is-late" : "") : bar.end > this.plan.now ? "running" : "done";
    const hasRoom = (bar.end - Math.max(bar.start, this.first)) / (this.last - this.first) > (bar.order.length * LETTER_PIXELS) / this.width;
    const node = this.placed(`bar ${look} ${bar.is_pinned ? "pinned" : ""}`, bar.start, bar.end, hasRoom && bar.order, "button");
    node.title = node.ariaLabel = `${bar.order}, ${bar.item}, step ${bar.step}, ${timeText(bar.start_at)}${isLate ? ", late" : ""}`;
    node.tabIndex = -1;
    node.style.setProperty("--lane", lane);
    node.onclick = (event) => this.onOpen(bar, event.detail === 0);
    if (bar.groups) node.onpointerdown = (event) => this.drag(bar, node, event);
    this.buttons.set(bar, node);
    return node;
  }

  walk(event) {
    const [across, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    const rows = [...this.tracks.keys()].map((track) => [...track.querySelectorAll("button")]).filter((row) => row.length);
    const index = rows.findIndex((row) => row.includes(event.target));
    if (across === undefined || index < 0) return;
    event.preventDefault();
    const distance = (node) => Math.abs(node.offsetLeft - event.target.offsetLeft);
    const next = across ? rows[index][rows[index].indexOf(event.target) + across] : rows[index + down]?.toSorted((a, b) => distance(a) - distance(b))[0];
    if (next) this.makeStop(next);
    next?.focus();
  }

  /** A finger drags only the chosen bar, so that it can still scroll the chart. */
  drag(bar, node, press) {
    if (press.button) return;
    let ghost, place;
    node.setPointerCapture(press.pointerId);
    node.onpointermove = ({ clientX, clientY }) => {
      if (!ghost && Math.hypot(clientX - press.clientX, clientY - press.clientY) < DRAG_PIXELS) return;
      const under = document.elementsFromPoint(clientX, clientY).find((one) => this.tracks.has(one));
      const track = under && mayRunOn(bar, this.tracks.get(under)) ? under : node.parentNode;
      const minutes = ((clientX - press.clientX) / track.clientWidth) * (this.last - this.first);
      const start = Math.max(this.plan.now, Math.round((bar.start + minutes) / SNAP_MINUTES) * SNAP_MINUTES);
      place = [this.tracks.get(track).name, this.axis.timeOf(start)];
      ghost?.remove();
      track.append((ghost = this.placed("ghost", start, start + bar.end - bar.start, timeText(place[1]))));
    };
    node.onpointerup = node.onpointercancel = ({ type }) => {
      node.onpointermove = node.onpointerup = node.onpointercancel = null;
      ghost?.remove();
      if (ghost && type === "pointerup") this.onDrop(bar, ...place);
    };
  }
}
