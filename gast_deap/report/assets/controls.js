// The Gantt chart's toolbar and key.

import { button, element, fill, styled } from "./dom.js";
import { STATE_COLOURS } from "./painting.js";

export const SPANS = { Day: 1, Week: 7, "4 weeks": 28 };
const ROWS = { machine: "Machines", structure: "Products", crew: "People" };
const STATES = { planned: "planned", late: "for a late order", running: "running", done: "done" };

const group = (ariaLabel, ...buttons) => element("div", { className: "segments", role: "group", ariaLabel }, buttons);
const named = (node, properties) => Object.assign(node, properties);
const option = (value, text) => element("option", { value }, text);

export class Controls {
  title = element("h2", { ariaLive: "polite" });
  key = element("div", { className: "key" });

  constructor(chart) {
    this.chart = chart;
    const symbol = (text, name, onclick, id) => named(button(text, onclick), { ariaLabel: name, title: name, id });
    this.spans = Object.entries(SPANS).map(([name, days]) => button(name, () => chart.showDays(days)));
    this.rows = Object.entries(ROWS).map(([rowsBy, name]) =>
      named(button(name, () => chart.change({ rowsBy })), { id: `by-${rowsBy}`, value: rowsBy })
    );
    this.colour = element("select", { id: "colour-by", ariaLabel: "Colour" });
    this.colour.onchange = () => chart.change({ colourBy: this.colour.value });
    this.order = element("select", { id: "order-filter", ariaLabel: "Order to show" });
    this.order.onchange = () => chart.showOnly(chart.schedule.orders[this.order.value] ?? null);
    this.previous = element("input", { type: "checkbox", id: "with-previous" });
    this.previous.onchange = () => chart.change({ withPrevious: this.previous.checked });
    this.root = element(
      "div",
      { className: "toolbar controls" },
      group(
        "Time",
        symbol("‹", "Earlier", () => chart.step(-1), "earlier"),
        button("Today", () => chart.showToday()),
        symbol("›", "Later", () => chart.step(1), "later"),
      ),
      this.title,
      group("Span", this.spans, named(button("All", () => chart.zoomTo(chart.wholeRange())), { id: "zoom-reset" })),
      group(
        "Zoom",
        symbol("−", "Zoom out", () => chart.zoomBy(2), "zoom-out"),
        symbol("+", "Zoom in", () => chart.zoomBy(0.5), "zoom-in"),
      ),
      element(
        "div",
        { className: "toolbar" },
        group("Rows", this.rows),
        this.order,
        this.colour,
        element("label", {}, this.previous, " Previous plan"),
      ),
    );
  }

  /** Offers only what this schedule has. */
  suit({ orders, ops, members, previous, clock }) {
    fill(this.order, option("", "All orders"), orders.map(({ order }, index) => option(index, order)));
    const colours = ops.family ? ["state", "order", "family"] : ["state", "order"];
    fill(this.colour, colours.map((by) => option(by, `Colour by ${by}`)));
    this.rows.find((node) => node.value === "crew").hidden = !members.length;
    this.previous.parentNode.hidden = !previous;
    for (const node of this.spans) node.hidden = !clock.hasDays;
  }

  update() {
    const { schedule, range, span, rowsBy, colourBy, only, withPrevious } = this.chart;
    this.title.textContent = schedule.clock.rangeText(range);
    for (const node of this.spans) node.ariaPressed = SPANS[node.textContent] === span;
    for (const node of this.rows) node.ariaPressed = node.value === rowsBy;
    this.colour.value = colourBy;
    this.order.value = only ? schedule.orders.indexOf(only) : "";
    this.previous.checked = withPrevious;
  }

  /** The key has only what can be on show. */
  updateKey() {
    const { schedule, colourBy, withPrevious, pins, onDrop } = this.chart;
    const { ops, machines, members } = schedule;
    const swatch = (look) => element("i", { className: `swatch ${look}` });
    const entry = (look, text, isUsed = true) => Boolean(isUsed) && element("span", {}, swatch(look), text);
    const has = (column) => Object.keys(column ?? {}).length;
    const states = new Set(schedule.all.map((op) => schedule.stateOf(op)));
    const state = ([name, text]) =>
      states.has(name) &&
      element("span", {}, styled(swatch(`is-${name}`), { backgroundColor: STATE_COLOURS[name] }), text);
    const units = [...machines, ...members];
    const hasOffHours = units.some((unit) => unit.hours !== null);
    const isEverDown = (unit) => unit.downtime.length || unit.stops !== null || unit.ready > schedule.now;
    const hint = `Drag ${onDrop ? "a bar to pin it, or beside it " : ""}to zoom; shift-drag to pan.`;
    fill(
      this.key,
      colourBy === "state" ? Object.entries(STATES).map(state) : entry("run", `run, coloured by ${colourBy}`),
      entry("setup", "setup", ops.setup.some(Boolean)),
      entry("changeover", "changeover", has(ops.changeover)),
      entry("pause", "paused", hasOffHours),
      entry("off", "off hours", hasOffHours),
      entry("down", "down or not ready", units.some(isEverDown)),
      entry("kept", "setup kept", has(ops.kept)),
      entry("load", "shared load", has(ops.load)),
      entry("previous", "where it was", withPrevious),
      entry("pin", "pinned", has(ops.pin)),
      entry("ghost", "pin for the next replan", pins.length),
      entry("due", "due"),
      entry("whisker", "start from", ops.notBefore),
      element("span", { className: "hint" }, hint),
    );
  }
}
