// Draws the lines of a table that are in sight, and tells which cell is at a point.

import { element, fill } from "../dom.js";
import { cellOf } from "./line.js";

const LINE_HEIGHT = 28;
const NUMBERS_WIDTH = 60;
const LETTER_WIDTH = 7.6;
const PADDING = 22;
const LEAST_LETTERS = 8;
const DATE_LETTERS = 16;
const MOST_LETTERS = 42;
const MEASURED_LINES = 2000;
const LINES_BEYOND = 4; // drawn above and below, so that scrolling shows no gap

export class Grid {
  lines = [];
  columns = [];
  widths = [];
  #nodes = new Map();
  #height = 0;
  head = element("div", { role: "row", className: "line head", ariaRowIndex: 1 });
  body = element("div", { role: "rowgroup", className: "lines" });

  /** `lookOf` gives a cell's class and title; its column is null for the line's number. */
  constructor(table, input, lookOf) {
    Object.assign(this, { table, input, lookOf });
    const properties = { role: "grid", id: "grid", ariaLabel: table.name, ariaMultiSelectable: "true" };
    this.grid = element("div", properties, this.head, this.body);
    this.root = element("div", { className: "sheet", onscroll: () => this.draw() }, this.grid, input);
    this.root.style.setProperty("--line-height", `${LINE_HEIGHT}px`);
    new ResizeObserver(() => this.#resized()).observe(this.root);
  }

  /** A notice that appears below must not cover the active cell. */
  #resized() {
    const { scrollTop, clientHeight } = this.root;
    const bottom = this.input.offsetTop + LINE_HEIGHT - scrollTop;
    if (bottom > clientHeight && bottom <= this.#height + 1) this.root.scrollTop += bottom - clientHeight;
    this.#height = clientHeight;
    this.draw();
  }

  get linesInSight() {
    return Math.max(1, Math.floor(this.root.clientHeight / LINE_HEIGHT) - 1);
  }

  /** What is in sight stays there, though lines come or go above it. */
  show(lines) {
    const top = Math.floor(this.root.scrollTop / LINE_HEIGHT);
    const now = top > 0 ? lines.indexOf(this.lines[top]) : -1;
    this.lines = lines;
    this.grid.ariaRowCount = lines.length + 1;
    this.body.style.height = `${lines.length * LINE_HEIGHT}px`;
    if (now >= 0 && now !== top) this.root.scrollTop += (now - top) * LINE_HEIGHT;
    if (this.columns !== this.table.columns) this.#setColumns();
  }

  #setColumns() {
    this.columns = this.table.columns;
    const header = ({ name, note, is_required }) =>
      element("div", { role: "columnheader", title: note ?? "", className: is_required ? "" : "optional" }, name);
    fill(this.head, element("div", { role: "columnheader" }, "row"), this.columns.map(header));
    fill(this.body);
    this.#nodes.clear();
    this.widths = [];
    this.widen(this.lines);
  }

  widen(lines) {
    const sample = lines.slice(-MEASURED_LINES);
    this.widths = this.columns.map(({ name, has_dates }, index) => {
      const lengths = sample.map((line) => String(line.cell(name) ?? "").length);
      const letters = Math.max(has_dates ? DATE_LETTERS : LEAST_LETTERS, name.length, ...lengths);
      return Math.max(this.widths[index] ?? 0, Math.round(Math.min(letters, MOST_LETTERS) * LETTER_WIDTH + PADDING));
    });
    const all = [NUMBERS_WIDTH, ...this.widths];
    this.grid.style.setProperty("--columns", all.map((width) => `${width}px`).join(" "));
    this.grid.style.width = `${all.reduce((sum, width) => sum + width)}px`;
  }

  draw() {
    const top = Math.floor(this.root.scrollTop / LINE_HEIGHT);
    const first = Math.max(0, top - LINES_BEYOND);
    const wanted = this.lines.slice(first, top + this.linesInSight + LINES_BEYOND);
    for (const [line, node] of this.#nodes) {
      if (wanted.includes(line)) continue;
      node.remove();
      this.#nodes.delete(line);
    }
    wanted.forEach((line, offset) => {
      // A node that stays keeps its place in the document, or a double click would miss it.
      if (!this.#nodes.has(line)) this.#nodes.set(line, this.#newLine(line));
      const node = this.#nodes.get(line);
      if (this.body.children[offset] !== node) this.body.insertBefore(node, this.body.children[offset] ?? null);
      this.#drawLine(node, line, first + offset);
    });
  }

  #newLine(line) {
    const cells = this.columns.map((_, index) => element("div", { role: "gridcell", id: `${line.key}:${index}` }));
    return element("div", { role: "row", className: "line" }, element("div", { role: "rowheader" }), cells);
  }

  #drawLine(node, line, index) {
    node.style.top = `${index * LINE_HEIGHT}px`;
    node.ariaRowIndex = index + 2;
    node.classList.toggle("gone", Boolean(line.ghost));
    const [number, ...cells] = node.children;
    drawCell(number, String(index + 1), this.lookOf(line, null));
    this.columns.forEach((column, at) => {
      const cell = line.ghost ? cellOf(line.ghost, column.name) : line.cell(column.name);
      drawCell(cells[at], this.table.textOf(cell, column), this.lookOf(line, at));
      cells[at].classList.toggle("figure-cell", typeof cell === "number");
    });
  }

  #boxOf(index, column) {
    const left = this.widths.slice(0, column).reduce((sum, width) => sum + width, NUMBERS_WIDTH);
    return { left, top: (index + 1) * LINE_HEIGHT, width: this.widths[column], height: LINE_HEIGHT };
  }

  placeInput(index, column) {
    for (const [side, size] of Object.entries(this.#boxOf(index, column))) this.input.style[side] = `${size}px`;
  }

  /** Scrolls as little as it must. */
  reveal(index, column) {
    const { left, top, width, height } = this.#boxOf(index, column);
    const { root } = this;
    root.scrollTop = Math.min(top - LINE_HEIGHT, Math.max(root.scrollTop, top + height - root.clientHeight));
    root.scrollLeft = Math.min(left - NUMBERS_WIDTH, Math.max(root.scrollLeft, left + width - root.clientWidth));
  }

  /** The `line` is missing in the header, and the `column` among the numbers. Null if it is no cell. */
  cellAt(node) {
    const row = node?.closest?.(".line");
    if (!row || row === node) return null;
    const column = [...row.children].indexOf(node) - 1;
    const line = [...this.#nodes].find(([, own]) => own === row)?.[0];
    return { line, column: column < 0 ? undefined : column };
  }
}

function drawCell(node, text, { className, title, isSelected }) {
  if (node.textContent !== text) node.textContent = text;
  Object.assign(node, { className, title, ariaSelected: String(isSelected) });
}
