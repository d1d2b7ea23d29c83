// One row of the Gantt chart. All shapes of one look are one path, which keeps a large plan quick.
// The bars that can be told apart also get a button, with their name, for the keyboard and for screen readers.

import { element, styled, svg } from "./dom.js";
import { gapsIn } from "./hours.js";
import { lanesOf } from "./rows.js";

// Okabe and Ito's colours, then two of Tol's: all distinct to colour-blind readers.
export const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933"];
export const STATE_COLOURS = { planned: "#006aa6", late: "#b34700", running: "#00785a", done: "#66727e" };
const DARK = new Set(["#0072b2", "#332288", ...Object.values(STATE_COLOURS)]);
const FADED = "#d3dbe2";
const LETTER_PIXELS = 7;
const DETAIL_PIXELS = 4; // a narrower bar shows no setup and no pauses
const LEAST_LANE = 5;
const [LABEL_PIXELS, LABEL_HEIGHT] = [10, 11];
const MOST_BUTTONS = 120; // in a row; beyond that only wide bars get one
const BUTTON_PIXELS = 10;

export const orderColour = (index) => PALETTE[index % PALETTE.length];

/** Families take their colours machine by machine, so that neighbours differ. */
function familyColours(schedule) {
  const groups = new Map();
  return schedule.all.map((op) => {
    const [group, family] = [schedule.machineOf(op)?.group, schedule.ops.family[op]];
    if (!groups.has(group)) groups.set(group, new Map());
    const families = groups.get(group);
    if (!families.has(family)) families.set(family, orderColour(families.size));
    return families.get(family);
  });
}

export function coloursBy(schedule, by) {
  if (by === "family") return familyColours(schedule);
  if (by === "order") return schedule.all.map((op) => orderColour(schedule.partOf(op).order));
  return schedule.all.map((op) => STATE_COLOURS[schedule.stateOf(op)]);
}

/** Shapes over a range of minutes, in pixels. Paths come in the order of their first shapes. */
export class Drawing {
  paths = new Map();

  constructor([from, to], width, height) {
    Object.assign(this, { from, to, width, height });
  }

  x(minute) {
    return ((minute - this.from) / (this.to - this.from)) * this.width;
  }

  /** The same, but never far outside. */
  nearX(minute) {
    return Math.max(-20, Math.min(this.width + 20, this.x(minute)));
  }

  add(look, shape, colour = "") {
    const key = `${look} ${colour}`;
    if (!this.paths.has(key)) this.paths.set(key, { look, colour, shapes: [] });
    this.paths.get(key).shapes.push(shape);
  }

  box(look, [begin, end], [top, height], colour = "", gap = 0) {
    if (end < this.from || begin > this.to) return;
    const left = this.nearX(begin);
    const width = Math.max(1, this.nearX(end) - left - gap).toFixed(1);
    this.add(look, `M${left.toFixed(1)} ${top}h${width}v${height}h-${width}z`, colour);
  }

  upright(look, minute, colour = "") {
    if (this.from <= minute && minute <= this.to) this.add(look, `M${this.x(minute)} 0V${this.height}`, colour);
  }

  toSvg() {
    const paths = [...this.paths.values()].map(({ look, colour, shapes }) =>
      svg("path", { class: look, d: shapes.join(""), ...(colour && { color: colour }) })
    );
    const viewBox = `0 0 ${this.width} ${this.height}`;
    return svg("svg", { viewBox, preserveAspectRatio: "none", "aria-hidden": true }, paths);
  }
}

/** The band, as top and height, that takes a share of another's middle. */
const middle = ([top, height], share) => [top + (height * (1 - share)) / 2, height * share];

export class Painter {
  constructor(chart, row) {
    Object.assign(this, { chart, row, schedule: chart.schedule, ops: chart.schedule.ops });
    this.drawing = new Drawing(chart.range, chart.width, row.height);
    this.visible = chart.barsIn(row);
    const most = row.hasLanes ? Math.floor(row.height / LEAST_LANE) : 1;
    Object.assign(this, lanesOf(this.schedule, this.visible, most));
  }

  /** Where its button and its marks go. Of a member's several stints, that is the one most in sight. */
  spanOf(op) {
    return this.schedule.spansIn(this.row, op).reduce((a, b) => (this.pixelsOf(b) > this.pixelsOf(a) + 1 ? b : a));
  }

  /** Where the job advances and, in a member's row, that member is there. */
  workingSpans(op, from, to) {
    const { row, schedule } = this;
    const spans = from < to ? schedule.workingSpans(op, from, to) : [];
    return row.isMember ? spans.flatMap((span) => schedule.dutySpans(row.member, ...span)) : spans;
  }

  bandOf(op) {
    const pad = this.row.height > 24 ? 3 : 2;
    const height = (this.row.height - 2 * pad + 1) / this.count;
    return [pad + this.lanes.get(op) * height, height - 1];
  }

  pixelsOf([begin, end]) {
    const { drawing } = this;
    return Math.min(drawing.width, drawing.x(end)) - Math.max(0, drawing.x(begin));
  }

  colourOf(op) {
    return this.chart.isShown(op) ? this.chart.colours[op] : FADED;
  }

  /** The track's content. `buttons` then has those of its operations. */
  paint() {
    const { chart, drawing, visible } = this;
    this.background();
    this.earlierWork();
    const bars = (op) => this.schedule.spansIn(this.row, op).forEach((span) => this.bar(op, span));
    visible.filter((one) => !chart.isShown(one)).forEach(bars);
    visible.filter((one) => chart.isShown(one)).forEach(bars);
    for (const op of visible) this.marks(op);
    this.whiskers();
    this.dues();
    const isApart = (op) => visible.length <= MOST_BUTTONS || this.pixelsOf(this.spanOf(op)) >= BUTTON_PIXELS;
    const reachable = visible.filter((op) => isApart(op) || op === chart.chosen || op === chart.stop?.op);
    this.buttons = new Map(reachable.map((op) => [op, this.button(op)]));
    const pins = chart.pins.filter(({ machine }) => !this.row.isMember && machine === this.row.unit?.name);
    return [drawing.toSvg(), [...this.buttons.values()], pins.map(({ span }) => chart.placed("ghost", span))];
  }

  background() {
    const { chart, drawing, row, schedule } = this;
    const [from, to] = chart.range;
    const whole = [0, row.height];
    const areDaysApart = (to - from) / schedule.minutesPerDay < chart.width / 3;
    if (areDaysApart) { for (const span of schedule.hours(row.hours).gaps(from, to)) drawing.box("off", span, whole); }
    for (const { minute } of chart.marks.hours) drawing.upright("hour-line", minute);
    for (const { minute } of chart.marks.days) drawing.upright("day-line", minute);
    if (!row.unit) return;
    const down = schedule.downSpans(areDaysApart ? row.unit : { ...row.unit, stops: null }, from, to);
    if (row.unit.ready > schedule.now) down.push([schedule.now, row.unit.ready]);
    for (const span of down) drawing.box("down", span, middle(whole, 0.8));
  }

  /** Where moved work was, and the earlier parts of lots that were made in several goes. */
  earlierWork() {
    const { chart, drawing, row, schedule } = this;
    if (row.isMember) return;
    const own = new Set(chart.withPrevious ? row.operations : []);
    for (const [op, [machine, ...span]] of Object.entries(chart.withPrevious ? schedule.previous : {})) {
      const isHere = row.unit ? machine === row.unit.name : own.has(Number(op));
      if (isHere && chart.isShown(Number(op))) drawing.box("previous", span, [0.5, row.height - 1]);
    }
    for (const [, , machine, ...span] of schedule.spells) {
      if (machine === row.unit?.name) drawing.box("spell", span, middle([0, row.height], 0.76));
    }
  }

  bar(op, [start, end]) {
    const { drawing, schedule } = this;
    const [band, colour] = [this.bandOf(op), this.colourOf(op)];
    if (this.pixelsOf([start, end]) < DETAIL_PIXELS) {
      // Where there is room, even a job of no length is wide enough to see.
      const least = this.visible.length <= MOST_BUTTONS ? (2 * (drawing.to - drawing.from)) / drawing.width : 0;
      return drawing.box("run", [start, Math.max(end, start + least)], band, colour);
    }
    const runsFrom = Math.max(start, Math.min(schedule.setupEnd(op), end));
    const [setups, runs] = [this.workingSpans(op, start, runsFrom), this.workingSpans(op, runsFrom, end)];
    for (const span of setups) drawing.box("setup", span, band, colour);
    for (const span of runs) drawing.box("run", span, band, colour, 1);
    for (const span of gapsIn([...setups, ...runs], start, end)) drawing.box("pause", span, middle(band, 0.12), colour);
    // Lateness must not rest on colour alone.
    if (colour === STATE_COLOURS.late) { for (const span of runs) drawing.box("late-stripes", span, band, "", 1); }
  }

  marks(op) {
    const { drawing, ops, row, schedule } = this;
    const [span, band] = [this.spanOf(op), this.bandOf(op)];
    const [top, height] = band;
    const ink = this.chart.isShown(op) ? "#1c2733" : "#aab5bf";
    if (ops.kept[op] && !row.isMember) drawing.box("kept", span, [top + height, 1.5], ink);
    if (ops.load[op]) drawing.box("load", span, band, ink);
    if (row.unit && !row.isMember) {
      const changeovers = schedule.loadOf(op).flatMap((one) => ops.changeover?.[one]?.spans ?? []);
      for (const one of changeovers) drawing.box("changeover", one, middle(band, 0.6), ink);
    }
    if (ops.pin[op]) drawing.add("pin", `M${drawing.nearX(span[0])} ${top + height / 2 - 6}l6 6-6 6-6-6z`);
  }

  /** For each job of the chosen order, a whisker back to the time from which it may start. */
  whiskers() {
    const { chart, drawing, ops, row } = this;
    if (!chart.order || !ops.notBefore) return;
    for (const op of row.operations.filter((one) => chart.isShown(one))) {
      const [from, to] = [drawing.nearX(ops.notBefore[op]), drawing.nearX(ops.start[op])];
      if (from < to) drawing.add("whisker", `M${from} ${row.height - 9}v6H${to}`, chart.colours[op]);
    }
  }

  dues() {
    const { chart, drawing, row, schedule } = this;
    // Marks for one date are stacked, so that none hides the others.
    const seen = new Map();
    // A combined lot completes several orders, and each has its mark.
    const marksOf = (op) =>
      schedule.completedBy.get(op)?.map((order) => [op, order, order.due]) ??
        [[op, schedule.orderOf(op), schedule.dueOf(op)]];
    for (const [op, order, due] of (row.dues ?? []).flatMap(marksOf)) {
      const level = seen.get(due) ?? 0;
      seen.set(due, level + 1);
      const x = drawing.x(due);
      if (x < 0 || x > chart.width) continue;
      const top = 1 + ((level % 3) * (row.height - 11)) / 2;
      const state = order.isLate ? "late" : "planned";
      const colour = chart.colourBy === "state" ? STATE_COLOURS[state] : orderColour(schedule.orders.indexOf(order));
      drawing.add("due", `M${x - 5} ${top}h10l-5 9z`, chart.isShown(op) ? colour : FADED);
    }
  }

  /** What a bar could say, the fullest first. */
  namesOf(op) {
    const { chart, ops, schedule } = this;
    if (chart.colourBy === "family") return [ops.family[op]];
    if (chart.rowsBy !== "machine") return [schedule.machineOf(op)?.name];
    const [{ order, number }, part] = [schedule.orderOf(op), schedule.partOf(op).name];
    const names = [`${order} ${part}`, chart.order && chart.isShown(op) && part, order, number].filter(Boolean);
    return ops.load[op] ? names.map((name) => `${name} +${ops.load[op].length - 1}`) : names;
  }

  /** On its longest stretch of running, if that has room. */
  label(op, height) {
    const { drawing, schedule } = this;
    const [start, end] = this.spanOf(op);
    const hasRoom = height >= LABEL_HEIGHT && this.pixelsOf([start, end]) >= LABEL_PIXELS;
    if (this.row.isFolded || !hasRoom) return null;
    const runs = this.workingSpans(op, Math.max(start, schedule.setupEnd(op)), end);
    const [longest] = runs.toSorted((a, b) => this.pixelsOf(b) - this.pixelsOf(a));
    const fits = (text) => text && LETTER_PIXELS * text.length + 4 <= this.pixelsOf(longest);
    const text = longest && this.namesOf(op).find(fits);
    if (!text) return null;
    const [begin] = longest;
    const left = Math.max(0, drawing.x(begin)) - Math.max(0, drawing.x(start));
    const ink = this.chart.isShown(op) ? "#111" : "#4a5763";
    const color = DARK.has(this.colourOf(op)) ? "#fff" : ink;
    return styled(element("span", {}, text), { marginLeft: `${left + 2}px`, color, background: this.colourOf(op) });
  }

  button(op) {
    const { chart, ops, schedule } = this;
    const [top, height] = this.bandOf(op);
    const state = schedule.stateOf(op);
    const node = chart.placed(`bar is-${state}`, this.spanOf(op), "button");
    const label = this.label(op, height);
    if (label) node.append(label);
    node.classList.toggle("pinned", Boolean(ops.pin[op]));
    node.classList.toggle("chosen", op === chart.chosen);
    const what = `${schedule.orderOf(op).order}, ${schedule.partOf(op).name}, step ${ops.step[op]}`;
    node.ariaLabel = `${what}, ${schedule.clock.text(ops.start[op])}${state === "planned" ? "" : `, ${state}`}`;
    node.tabIndex = op === chart.stop?.op && this.row === chart.stop.row ? 0 : -1;
    node.dataset.op = op;
    return styled(node, { top: `${top}px`, height: `${height}px` });
  }
}
