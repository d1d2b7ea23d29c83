// The Gantt chart of the report and of the planner's page.

import { markLabels } from "./clock.js";
import { Controls, SPANS } from "./controls.js";
import { button, element, fill, styled, svg } from "./dom.js";
import { listenTo } from "./gestures.js";
import { coloursBy, Drawing, orderColour, Painter, PALETTE } from "./painting.js";
import { lanesOf, rowsOf } from "./rows.js";
import { extent } from "./schedule.js";

const [LEAST_HEIGHT, MOST_HEIGHT] = [17, 34]; // of a row
const USUAL_ROOM = 620; // pixels, for all rows
const USUAL_WIDTH = 820; // of a track, before the page is laid out
const LANE_HEIGHT = 13;
const MOST_FULL_LANES = 4;
const BRIEF_DAYS = 0.05; // jobs that are shorter have nothing to show in a higher row
const ROWS_AT_ONCE = 60; // of any more, only those near the window are painted
const [LEAST_RANGE, MOST_RANGE] = [5, 6e9]; // minutes
const IDLE_DAYS = 3; // with more than these before the first job, the chart opens on that job's day

function stripes(id, colour, width, angle) {
  const place = { id, width: 7, height: 7, patternUnits: "userSpaceOnUse", patternTransform: `rotate(${angle})` };
  return svg("pattern", place, svg("rect", { width, height: 7, fill: colour }));
}

export class Gantt {
  rowsBy = "machine";
  withPrevious = false;
  order = null; // the order that is followed; other work fades
  only = null; // the same order, if only its rows are shown
  chosen = null; // an operation
  stop = null; // the operation and row at which the Tab key stops
  span = null; // the days on show, unless the user has zoomed
  pins = [];
  rows = [];

  /**
   * `onChoose` gets an operation or null, and whether the keyboard chose it. With `onDrop`, bars can be dragged:
   * it gets the operation, a machine's name and a time, and `mayRunOn` says which machines will do.
   */
  constructor({ colourBy, fillsItsBox = false, onChoose, onDrop, mayRunOn }) {
    Object.assign(this, { colourBy, fillsItsBox, onChoose, onDrop, mayRunOn });
    this.controls = new Controls(this);
    this.scale = element("div", { className: "track" });
    this.head = element("div", { className: "row scale" }, element("div", { className: "name" }), this.scale);
    this.overlay = element("div", { className: "overlay" });
    this.body = element("div", { className: "rows" });
    this.idle = element("div", { className: "idle" });
    this.box = element("div", { className: "chart" }, this.head, this.body, this.idle);
    const patterns = [stripes("down", "#8794a0", 2, 45), stripes("late", "#0003", 2.5, -45)];
    const defs = svg("svg", { class: "patterns", "aria-hidden": true }, patterns);
    this.root = element("div", { className: "gantt" }, defs, this.controls.root, this.box, this.controls.key);
    this.sight = new IntersectionObserver((entries) => this.sighted(entries), { root: this.box, rootMargin: "400px" });
    new ResizeObserver(() => this.resized()).observe(this.box);
    addEventListener("beforeprint", () => this.root.isConnected && this.rows.forEach((row) => this.paint(row)));
    listenTo(this);
  }

  /** The range stays for a schedule of the same time. Otherwise it is so many days, or else everything. */
  show(schedule, days = null) {
    const isSameTime = this.schedule?.clock.text(this.schedule.now) === schedule.clock.text(schedule.now);
    const keepsRange = isSameTime && this.schedule.now === schedule.now;
    Object.assign(this, { schedule, order: null, only: null, chosen: null, stop: null, pins: [] });
    if (!schedule.previous) this.withPrevious = false;
    if (!schedule.members.length && this.rowsBy === "crew") this.rowsBy = "machine";
    if (!schedule.ops.family && this.colourBy === "family") this.colourBy = "state";
    this.controls.suit(schedule);
    if (!keepsRange) {
      this.span = schedule.clock.hasDays ? (this.span ?? days) : null;
      this.range = this.span ? this.daysFrom(this.firstBusyMinute()) : this.wholeRange();
    }
    this.change({});
  }

  /** Each has a `machine`, by name, and a `span`. */
  showPins(pins) {
    this.pins = pins;
    this.controls.updateKey();
    this.draw();
  }

  change(settings) {
    Object.assign(this, settings);
    this.colours = coloursBy(this.schedule, this.colourBy);
    this.controls.updateKey();
    this.layOut();
  }

  isShown(op) {
    return !this.order || this.schedule.workFor(this.order).has(op);
  }

  // The range of time

  /** Now, unless nothing is to be done for days. If all is done, it is the last job's start. */
  firstBusyMinute() {
    const { ops, now, inTimeOrder, clock } = this.schedule;
    const next = inTimeOrder.find((op) => ops.end[op] > now);
    if (next === undefined) return ops.start[inTimeOrder.at(-1)] ?? now;
    return ops.start[next] < clock.daysOn(now, Math.min(IDLE_DAYS, this.span)) ? now : ops.start[next];
  }

  daysFrom(minute) {
    const { clock } = this.schedule;
    return [clock.daysOn(minute, 0), clock.daysOn(minute, this.span)];
  }

  wholeRange() {
    const { schedule, only } = this;
    const { ops, now } = schedule;
    const shown = schedule.all.filter((op) => (only ? this.isShown(op) : schedule.isNear(op)));
    const starts = (only && ops.notBefore) || ops.start;
    const isWanted = (order) => !only || order === only || only.due === null;
    const dues = shown.flatMap((op) => schedule.completedBy.get(op) ?? []).filter(isWanted).map(({ due }) => due);
    const times = shown.flatMap((op) => [starts[op], ops.arrival[op]]).concat(dues);
    const [first, last] = extent(times.length ? times : [now, now + schedule.minutesPerDay]);
    const margin = Math.max(1, 0.015 * (last - first));
    return [Math.max(Math.min(0, first), first - margin), last + margin];
  }

  zoomTo([from, to], span = null) {
    if (to - from > MOST_RANGE && to - from > this.range[1] - this.range[0]) return;
    Object.assign(this, { range: [from, Math.max(to, from + LEAST_RANGE)], span });
    this.draw();
  }

  zoomBy(factor) {
    const [from, to] = this.range;
    const growth = ((to - from) * (factor - 1)) / 2;
    this.zoomTo([from - growth, to + growth]);
  }

  /** The same length of time, from about this minute. */
  moveTo(minute) {
    const [from, to] = this.range;
    const margin = (to - from) / 20;
    const range = this.span ? this.daysFrom(minute) : [minute - margin, minute - margin + to - from];
    this.zoomTo(range, this.span);
  }

  showToday() {
    this.moveTo(this.schedule.now);
  }

  /** They begin with the chosen bar if it is on show, or else with the first work that is. */
  showDays(span) {
    const { ops, now, inTimeOrder } = this.schedule;
    const [from, to] = this.range;
    const since = from <= now && now < to ? now : from;
    const isOnShow = (op) => ops.end[op] > since && ops.start[op] < to && this.isShown(op);
    const first = this.chosen !== null && isOnShow(this.chosen) ? this.chosen : inTimeOrder.find(isOnShow);
    this.span = span;
    this.moveTo(Math.max(since, ops.start[first] ?? since));
  }

  step(sign) {
    const [from, to] = this.range;
    if (!this.span) return this.zoomTo(this.range.map((minute) => minute + (sign * (to - from)) / 2));
    // The day before a Monday is the last one with work.
    this.moveTo(sign > 0 ? to : Math.min(from - 1, this.schedule.clock.daysOn(from, -this.span)));
  }

  // The chosen order and operation

  showOnly(order) {
    const hadChosen = this.chosen !== null;
    Object.assign(this, { order, only: order, chosen: null });
    if (order || !this.fillsItsBox || !this.schedule.clock.hasDays) {
      Object.assign(this, { span: null, range: this.wholeRange() });
    } else {
      this.span = SPANS.Week;
      this.range = this.daysFrom(this.firstBusyMinute());
    }
    this.layOut();
    if (hadChosen) this.onChoose?.(null, false);
  }

  /** It follows the operation's order, unless that operation is work for the order that is followed already. */
  choose(op, row = this.rowOf(op)) {
    const isWithin = op !== null && this.order && this.isShown(op);
    const order = op === null ? this.only : this.schedule.orderOf(op);
    Object.assign(this, { chosen: op, order: isWithin ? this.order : order });
    if (row) this.stop = { op, row };
    const only = op !== null && (this.only || row?.isFolded) ? this.order : this.only;
    if (only === this.only) this.draw();
    else this.change({ only });
  }

  pick({ op = null, row }, isByKeyboard) {
    this.choose(op, row?.operations.includes(op) ? row : this.rowOf(op));
    this.onChoose?.(op, isByKeyboard);
  }

  rowOf(op) {
    return this.rows.find((row) => row.operations.includes(op));
  }

  rowOfNode(node) {
    return this.rows.find((row) => row.node.contains(node));
  }

  reveal(op, row = this.rowOf(op)) {
    const { start, end } = this.schedule.ops;
    const [from, to] = this.range;
    if (end[op] < from || start[op] >= to || (end[op] === from && start[op] < from)) this.moveTo(start[op]);
    row?.node.scrollIntoView({ block: "nearest" });
  }

  focusOn(op, row) {
    this.stop = { op, row };
    this.reveal(op, row);
    this.draw();
    this.focus();
  }

  focus() {
    this.body.querySelector("[tabindex='0']")?.focus({ preventScroll: true });
  }

  // Drawing

  /** A load is one bar. It stands for the lot that is chosen, followed or late, if there is one. */
  barsIn(row, [from, to] = this.range) {
    const { schedule } = this;
    const { start, end, changeover } = schedule.ops;
    const begin = (op) => start[op] - (changeover?.[op]?.time ?? 0);
    const isAttended = (op) => schedule.spansIn(row, op).some(([first, last]) => first < to && last > from);
    const isInRange = (op) => (row.isMember ? isAttended(op) : begin(op) < to && (end[op] > from || start[op] >= from));
    const claims = (op) => [schedule.orderOf(op).isLate, this.order && this.isShown(op), op === this.chosen];
    const isWanted = (op) => isInRange(op) && !(row.hasLanes && this.only && !this.isShown(op));
    return schedule.oncePerLoad(row.operations.filter(isWanted), (op) => claims(op).lastIndexOf(true));
  }

  placed(className, [start, end], tag = "div") {
    const [from, to] = this.range;
    const [left, right] = [Math.max(start, from), Math.min(end, to)];
    const share = (minutes) => `${(100 * minutes) / (to - from)}%`;
    const node = element(tag, { className, hidden: right < left });
    return styled(node, { left: share(left - from), width: share(right - left) });
  }

  layOut() {
    const { schedule, only, withPrevious } = this;
    this.rows = rowsOf(schedule, this.rowsBy, { only, withPrevious, withIdle: Boolean(this.onDrop) });
    this.box.classList.toggle("has-long-names", this.rowsBy === "structure");
    this.sight.disconnect();
    for (const [index, row] of this.rows.entries()) {
      const name = element("div", { className: `name ${row.look ?? ""}`, title: row.label }, row.label);
      name.style.paddingLeft = `${row.indent ?? 0}em`;
      row.track = element("div", { className: "track" });
      row.node = element("div", { className: "row", role: "group", ariaLabel: row.label }, name, row.track);
      row.node.dataset.index = index;
      row.isInSight = index < ROWS_AT_ONCE;
      const all = row.hasLanes ? this.barsIn(row, [-Infinity, Infinity]) : [];
      const isLong = (op) => schedule.ops.end[op] - schedule.ops.start[op] >= BRIEF_DAYS * schedule.minutesPerDay;
      row.laneCount = lanesOf(schedule, all.filter(isLong), MOST_FULL_LANES).count;
      if (this.rows.length > ROWS_AT_ONCE) this.sight.observe(row.node);
    }
    const hadFocus = this.body.contains(document.activeElement);
    fill(this.body, this.rows.map((row) => row.node), this.overlay);
    const row = this.rowOf(this.chosen);
    this.stop = row ? { op: this.chosen, row } : null;
    this.measure();
    this.draw();
    if (hadFocus) this.focus();
  }

  /** Rows are as high as the room allows. */
  measure() {
    const room = this.fillsItsBox ? this.box.clientHeight - this.head.offsetHeight - 1 : USUAL_ROOM;
    const heightOf = (row, least) => Math.max(least, row.laneCount * LANE_HEIGHT + 3);
    let least = MOST_HEIGHT;
    while (least > LEAST_HEIGHT && this.rows.reduce((sum, row) => sum + heightOf(row, least), 0) > room) least--;
    this.height = 0;
    for (const row of this.rows) {
      Object.assign(row, { top: this.height, height: heightOf(row, least) });
      row.node.style.height = `${row.height}px`;
      this.height += row.height;
    }
    this.width = this.scale.clientWidth || USUAL_WIDTH;
    this.size = `${this.box.clientWidth} ${this.box.clientHeight}`;
  }

  resized() {
    if (!this.schedule || !this.box.clientWidth) return;
    if (this.size === `${this.box.clientWidth} ${this.box.clientHeight}`) return;
    this.measure();
    this.draw();
  }

  sighted(entries) {
    for (const { target, isIntersecting } of entries.filter((entry) => entry.target.isConnected)) {
      const row = this.rows[target.dataset.index];
      row.isInSight = isIntersecting;
      if (isIntersecting && !row.isPainted) this.paint(row);
    }
  }

  paint(row) {
    fill(row.track, new Painter(this, row).paint());
    row.isPainted = true;
  }

  draw() {
    const hadFocus = this.body.contains(document.activeElement);
    this.marks = this.schedule.clock.marks(this.range, this.width);
    fill(this.scale, markLabels(this.marks, this.range));
    this.head.classList.toggle("has-hours", this.marks.hours.length > 0);
    if (!this.stop || !this.barsIn(this.stop.row).includes(this.stop.op)) {
      const row = this.rows.find((one) => this.barsIn(one).length);
      this.stop = row ? { op: this.barsIn(row)[0], row } : null;
    }
    for (const row of this.rows) {
      if (row.isPainted) fill(row.track);
      row.isPainted = false;
      if (row.isInSight || row === this.stop?.row) this.paint(row);
    }
    fill(this.overlay, this.lines());
    this.pointToWork();
    this.controls.update();
    if (hadFocus) this.focus();
  }

  pointToWork() {
    const { ops, inTimeOrder } = this.schedule;
    this.idle.hidden = Boolean(this.stop) || !inTimeOrder.length;
    if (this.idle.hidden) return;
    const [from] = this.range;
    const next = inTimeOrder.find((op) => ops.start[op] >= from);
    const goTo = () => this.moveTo(ops.start[next ?? inTimeOrder.at(-1)]);
    fill(this.idle, "No work here. ", button(`Go to the ${next === undefined ? "last" : "next"} job`, goTo, "link"));
  }

  /** Now, due dates, and a line from each of the followed order's operations to its successors. */
  lines() {
    const { schedule, order } = this;
    const { ops, orders, now } = schedule;
    const drawing = new Drawing(this.range, this.width, this.height);
    const isFew = this.colourBy === "order" && orders.length <= PALETTE.length;
    // A lot without a date of its own shows those of its orders.
    const dated = order?.due === null && this.chosen !== null ? schedule.servedBy(this.chosen) : [order];
    for (const [index, one] of orders.entries()) {
      const colour = this.colourBy === "order" ? orderColour(index) : "#1c2733";
      if (one.due !== null && (order ? dated.includes(one) : isFew)) drawing.upright("due-line", one.due, colour);
    }
    const heights = new Map();
    for (const { operations, top, height } of order ? this.rows : []) {
      for (const op of operations.filter((one) => this.isShown(one))) heights.set(op, top + height / 2);
    }
    for (const [op, y] of heights) {
      for (const next of ops.successors[op].filter((one) => heights.has(one))) {
        drawing.add("link", `M${drawing.x(ops.end[op])} ${y}L${drawing.x(ops.start[next])} ${heights.get(next)}`);
      }
    }
    return [drawing.toSvg(), now > 0 && fill(this.placed("now", [now, now]), element("span", {}, "now"))];
  }
}
