// A table as a spreadsheet: the selection, the keys and the mouse.
// One text field has the focus throughout, and lies over the active cell. Drawing never touches its text,
// and the selection holds lines, not positions. So nothing that happens elsewhere can cut typing short or misplace it.

import { post, Refusal } from "../api.js";
import { element } from "../dom.js";
import { aimed, asText, cellsIn, forTheReader } from "./clipboard.js";
import { Grid } from "./grid.js";
import { isBlank } from "./line.js";
import { deletions } from "./lines.js";

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const MODIFIERS = ["Shift", "Control", "Alt", "Meta"];

const within = (value, count) => Math.max(0, Math.min(value, count - 1));

export class Sheet {
  active = null; // a line, and the number of a column
  corner = null; // the opposite one of the selection
  selected = new Set();
  editing = null;
  filteredOut = new Set();
  warnings = new Map(); // by a row's key
  #tabbedFrom = null;
  #mayLeave = false;
  #isDragging = false;

  /** `listener` has `onEditing`, `onRefusal` and `onNothingToUndo`. Its `enter` makes a step that may delete rows. */
  constructor(table, listener) {
    Object.assign(this, { table, listener });
    this.input = element("textarea", { rows: 1, wrap: "off", spellcheck: false, autocapitalize: "off" });
    this.input.setAttribute("aria-controls", "grid");
    this.grid = new Grid(table, this.input, (line, column) => this.#lookOf(line, column));
    this.root = this.grid.root;
    const on = (node, handlers) => Object.entries(handlers).forEach((pair) => node.addEventListener(...pair));
    on(this.input, {
      keydown: (event) => this.#press(event),
      input: () => this.editing || this.#open(false),
      // Going to another window blurs it too, but leaves it the active element.
      blur: () => document.activeElement !== this.input && this.commit(),
      copy: (event) => this.editing || this.#copy(event),
      cut: (event) => this.editing || (this.#copy(event), this.#fill(() => "")),
      paste: (event) => this.#paste(event),
    });
    on(this.root, {
      mousedown: (event) => this.#point(event),
      mousemove: (event) => this.#drag(event),
      dblclick: ({ target }) => this.grid.cellAt(target)?.line && this.#open(true),
    });
  }

  get lines() {
    return this.grid.lines;
  }

  get #column() {
    return this.table.columns[this.active.column];
  }

  get #selectedColumns() {
    const [left, right] = [this.active.column, this.corner.column].sort((a, b) => a - b);
    return this.table.columns.slice(left, right + 1);
  }

  // Drawing

  /** A row that somebody else deletes stays, struck out, while it is selected. */
  update() {
    if (!this.table.columns.length) return;
    const isHeld = (line) => line.ghost && this.selected.has(line);
    const [before, isGone] = [this.lines, (line) => this.filteredOut.has(line) || (line.isDeleted && !isHeld(line))];
    this.grid.show(this.table.lines.filter((line) => !isGone(line)));
    const column = within(this.active?.column ?? 0, this.table.columns.length);
    if (!this.active || isGone(this.active.line) || isGone(this.corner.line) || column !== this.active.column) {
      const line = before.slice(before.indexOf(this.active?.line)).find((one) => !isGone(one)) ?? this.lines[0];
      this.active = this.corner = { line, column };
      this.selected = new Set([line]);
    }
    const { line } = this.active;
    const index = this.lines.indexOf(line);
    this.grid.draw();
    this.grid.placeInput(index, column);
    const about = [line.ghost ? "deleted" : this.#textAt(line, this.#column), this.#lookOf(line, column).title];
    this.input.ariaLabel = [`${this.#column.name}, row ${index + 1}`, ...about.filter(Boolean)].join(": ");
    this.input.classList.toggle("open", Boolean(this.editing));
  }

  #textAt(line, column) {
    return this.table.textOf(line.cell(column.name), column);
  }

  #lookOf(line, index) {
    const { columns } = this.table;
    const column = columns[index];
    // What belongs to no column is marked at the line's number.
    const isHere = (one) => (column ? one.column === column.name : !columns.some(({ name }) => name === one.column));
    const [fault, warning] = [line.faults.find(isHere), this.warnings.get(line.key)?.find(isHere)];
    const isSelected = this.selected.has(line) && (!column || this.#selectedColumns.includes(column));
    const looks = {
      [column && isBlank(line.cell(column.name)) ? "missing" : "unreadable"]: fault,
      doubtful: warning && !fault && !line.typed.has(column?.name),
      waiting: column ? line.typed.has(column.name) : line.typed.size,
      active: line === this.active?.line && index === this.active.column,
    };
    const className = Object.keys(looks)
      .filter((name) => looks[name])
      .join(" ");
    const title = line.ghost ? "Somebody else has deleted this row" : ((fault ?? warning)?.message ?? "");
    return { className, title, isSelected };
  }

  // Selecting

  select(active, corner = active, toShow = corner) {
    const [top, bottom] = [active, corner].map(({ line }) => this.lines.indexOf(line)).sort((a, b) => a - b);
    Object.assign(this, { active, corner, selected: new Set(this.lines.slice(top, bottom + 1)) });
    this.#tabbedFrom = null;
    this.update();
    if (toShow) this.grid.reveal(this.lines.indexOf(toShow.line), toShow.column);
    this.grid.draw();
  }

  goTo(line, columnName) {
    this.commit();
    if (this.filteredOut.delete(line)) this.update();
    if (!this.lines.includes(line)) return;
    const column = this.table.columns.findIndex(({ name }) => name === columnName);
    this.select({ line, column: Math.max(0, column) });
    this.focus();
  }

  goToEnd() {
    this.commit();
    this.goTo(this.table.lines[this.table.lines.findLastIndex((line) => !line.isSpare) + 1]);
  }

  focus() {
    this.input.focus({ preventScroll: true });
  }

  /** A row that is edited until it no longer matches stays in sight. */
  find(text) {
    const wanted = text.trim().toLowerCase();
    const has = (line) =>
      this.table.columns.some((column) => this.#textAt(line, column).toLowerCase().includes(wanted));
    this.filteredOut = new Set(wanted ? this.table.lines.filter((line) => line.row && !has(line)) : []);
    this.update();
    if (this.active) this.select({ line: this.lines[0], column: this.active.column });
  }

  #at(index, column) {
    return { line: this.lines[within(index, this.lines.length)], column: within(column, this.table.columns.length) };
  }

  #beside(cell, down, right) {
    return this.#at(this.lines.indexOf(cell.line) + down, cell.column + right);
  }

  get #lastUsed() {
    return this.lines.findLastIndex((line) => !line.isSpare);
  }

  /** The next end of a run of filled cells. */
  #edge(cell, down, right) {
    const [count, last] = [this.table.columns.length, Math.max(0, this.#lastUsed)];
    const isInside = (index, column) => index >= 0 && (index <= last || down <= 0) && column >= 0 && column < count;
    const isFilled = (index, column) => !isBlank(this.lines[index]?.cell(this.table.columns[column]?.name));
    let [index, column] = [this.lines.indexOf(cell.line), cell.column];
    const isInRun = isFilled(index, column) && isFilled(index + down, column + right);
    while (isInside(index + down, column + right) && (!isInRun || isFilled(index + down, column + right))) {
      [index, column] = [index + down, column + right];
      if (!isInRun && isFilled(index, column)) break;
    }
    return this.#at(index, column);
  }

  #point(event) {
    if (event.target === this.input) return;
    event.preventDefault(); // the text field keeps the focus
    const cell = this.grid.cellAt(event.target);
    if (!cell || !this.active) return;
    this.commit();
    this.focus();
    this.#isDragging = cell.line !== undefined;
    const { line, column } = cell;
    const last = this.#at(this.#lastUsed, this.table.columns.length);
    const from = { line: line ?? this.lines[0], column: column ?? 0 };
    const to = { line: line ?? last.line, column: column ?? last.column };
    const anchor = { line: line ? this.active.line : from.line, column: column === undefined ? 0 : this.active.column };
    this.select(event.shiftKey ? anchor : from, to, null);
  }

  #drag(event) {
    this.#isDragging &&= event.buttons === 1 && !this.editing;
    const cell = this.#isDragging && this.grid.cellAt(event.target);
    if (!cell?.line) return;
    this.select(this.active, { line: cell.line, column: cell.column ?? this.corner.column }, null);
  }

  // Keys

  #press(event) {
    if (event.isComposing || MODIFIERS.includes(event.key) || !this.active) return;
    const mayLeave = this.#mayLeave;
    this.#mayLeave = event.key === "Escape" && !this.editing;
    if (event.key === "Tab" && mayLeave) return;
    const act = this.#actionFor(event);
    if (!act) return;
    event.preventDefault();
    act();
  }

  #actionFor({ key, shiftKey, ctrlKey, metaKey, altKey }) {
    const isCommand = (ctrlKey || metaKey) && !altKey; // AltGr, which types letters, comes as Ctrl and Alt
    const letter = isCommand && key.toLowerCase();
    if (key === "Escape") return () => this.#close();
    if (key === "Tab") return () => this.#tab(shiftKey ? -1 : 1);
    if (key === "Enter" && isCommand) return () => this.#enterEverywhere();
    if (key === "Enter") return () => this.#enter(shiftKey ? -1 : 1);
    if (key === "F2") return () => this.#open(true);
    if (letter === "z" && this.editing) return () => this.#close();
    const target = !altKey && !this.editing?.hasCaret && this.#targetOf(key, isCommand, shiftKey);
    if (target) return () => (this.commit(), shiftKey ? this.select(this.active, target) : this.select(target));
    if (this.editing) return null;
    if (key === "Delete" || key === "Backspace") return () => this.#fill(() => "");
    if (letter === "z" || letter === "y") return () => (letter === "y" || shiftKey ? this.redo() : this.undo());
    if (letter === "d") return () => this.#fillDown();
    if (letter === "a") return () => this.select(this.#at(0, 0), this.#at(this.#lastUsed, Infinity), null);
    return null;
  }

  #targetOf(key, isCommand, widens) {
    const from = widens ? this.corner : this.active;
    if (Object.hasOwn(ARROWS, key)) {
      return isCommand ? this.#edge(from, ...ARROWS[key]) : this.#beside(from, ...ARROWS[key]);
    }
    if (key === "PageDown" && !isCommand) return this.#beside(from, this.grid.linesInSight, 0);
    if (key === "PageUp" && !isCommand) return this.#beside(from, -this.grid.linesInSight, 0);
    if (key === "Home") return isCommand ? this.#at(0, 0) : { line: from.line, column: 0 };
    if (key === "End") return isCommand ? this.#at(this.#lastUsed, Infinity) : this.#beside(from, 0, Infinity);
    return null;
  }

  #tab(way) {
    this.commit();
    const [from, { column }] = [this.#tabbedFrom ?? this.active.column, this.active];
    const wraps = !this.table.columns[column + way] && this.lines[this.lines.indexOf(this.active.line) + way];
    this.select(wraps ? this.#beside(this.active, way, -way * Infinity) : this.#beside(this.active, 0, way));
    if (!wraps) this.#tabbedFrom = from;
  }

  /** After a run of tabs, it returns to the column where they began. */
  #enter(way) {
    this.commit();
    this.select(this.#beside({ line: this.active.line, column: this.#tabbedFrom ?? this.active.column }, way, 0));
  }

  // Editing

  /** Typing replaces the cell's text. With a caret, the text is there to change, and the arrows move in it. */
  #open(hasCaret) {
    if (!this.active) return void (this.input.value = "");
    if (!this.editing) {
      const text = this.#textAt(this.active.line, this.#column);
      if (hasCaret) this.input.value = text;
      this.editing = { line: this.active.line, name: this.#column.name, text, seenAt: this.table.clock };
    }
    this.editing.hasCaret = hasCaret;
    this.update();
    this.grid.reveal(this.lines.indexOf(this.active.line), this.active.column);
    this.listener.onEditing();
  }

  #close() {
    this.editing = null;
    this.input.value = "";
    this.update();
    this.listener.onEditing();
  }

  commit() {
    if (!this.editing) return;
    const [{ line, name, text, seenAt }, typed] = [this.editing, this.input.value.trim()];
    this.#close();
    if (typed === text.trim()) return;
    this.table.enter([{ line, cells: new Map([[name, typed]]) }], seenAt);
    this.grid.widen([line]);
    this.update();
  }

  #enterEverywhere() {
    const typed = this.editing && this.input.value;
    if (typed === null) return;
    if (this.selected.size === 1 && this.#selectedColumns.length === 1) return this.commit();
    this.#close();
    this.#fill(() => typed);
  }

  /** Each of the `texts` is a line's, for these columns. A cell that already shows its text stays as it is. */
  #write(lines, columns, texts) {
    const entry = (line, index) => {
      const trimmed = (cell) => (typeof cell === "string" ? cell.trim() : cell);
      const pairs = columns.map((column, at) => [column, trimmed(texts[index][at])]);
      const changed = pairs.filter(
        ([column, text]) => column && text !== undefined && text !== this.#textAt(line, column),
      );
      return { line, cells: new Map(changed.map(([column, text]) => [column.name, text])) };
    };
    this.listener.enter(lines.map(entry));
    this.grid.widen(lines);
    this.update();
  }

  #fill(textFor) {
    const [lines, columns] = [[...this.selected], this.#selectedColumns];
    this.#write(
      lines,
      columns,
      lines.map(() => columns.map(textFor)),
    );
  }

  #fillDown() {
    const source = this.selected.size > 1 ? [...this.selected][0] : this.#beside(this.active, -1, 0).line;
    this.#fill((column) => this.#textAt(source, column));
  }

  deleteRows() {
    this.commit();
    this.focus();
    this.listener.enter(deletions([...this.selected]));
  }

  undo() {
    this.#reverse(() => this.table.undo(), this.listener.onNothingToUndo);
  }

  redo() {
    this.#reverse(() => this.table.redo());
  }

  #reverse(step, onNone) {
    this.commit();
    const [first] = step() ?? [];
    if (first) this.goTo(first.line, [...first.cells.keys()][0]);
    else onNone?.();
    this.focus();
  }

  #copy(event) {
    const cells = (line) => this.#selectedColumns.map((column) => this.#textAt(line, column));
    event.clipboardData.setData("text/plain", asText([...this.selected].map(cells)));
    event.preventDefault();
  }

  async #paste(event) {
    const block = cellsIn(event.clipboardData.getData("text/plain"));
    const isOneCell = block.length === 1 && block[0].length === 1;
    if (!this.active || (this.editing && isOneCell)) return;
    event.preventDefault();
    if (!event.clipboardData.types.includes("text/plain")) return;
    this.#close();
    if (isOneCell) return this.#fill(() => block[0][0]);
    const left = Math.min(this.active.column, this.corner.column);
    const [top] = this.selected;
    const doubtful = forTheReader(block, this.table);
    const read = doubtful && (await this.#read(doubtful));
    const { lines, targets, refusal, warnings } = read ?? aimed(block, this.table.columns, left);
    if (refusal) return this.listener.onRefusal(`nothing was pasted: ${refusal}`);
    if (!this.lines.includes(top)) return this.listener.onRefusal("nothing was pasted: the row has been deleted");
    if (warnings?.length) this.listener.onPasteWarnings(warnings);
    this.table.addSpareLines(this.lines.indexOf(top) - this.#lastUsed + lines.length);
    this.update();
    const start = this.lines.indexOf(top);
    this.#write(this.lines.slice(start, start + lines.length), targets, lines);
  }

  /** As `aimed` gives it, but read as an import is. Null if the block has no headers. */
  async #read(block) {
    try {
      const { columns, lines, warnings } = await post(`tables/${this.table.name}/paste`, { block });
      return columns ? { lines, warnings, targets: columns.map((name) => ({ name })) } : null;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { refusal: error.faults.map(({ message }) => message).join("; ") };
    }
  }
}
