// A table in the page: its lines, the edits on their way to the server, and the steps to undo.
// Everything here goes by a row's key, never by its position.

import { call, NO_ANSWER, Refusal, scenario } from "../api.js";
import { cellOf, isBlank, isSame, Line } from "./line.js";

const SPARE_LINES = 30;
const PATIENCE = 120_000;
const RETRY_PAUSE = 1500;
const SERVER_ERROR = 500;

export const draftsKey = (name) => `gast-deap drafts ${JSON.stringify([scenario, name])}`;

/** The entries that delete these lines. */
export function deletions(lines) {
  const blanked = (line) => new Map(Object.keys(line.row).map((name) => [name, null]));
  return lines.filter((line) => line.row).map((line) => ({ line, cells: blanked(line), deletes: true }));
}

export class Table {
  lines = [];
  byKey = new Map();
  columns = [];
  note = "";
  hasDecimalComma = false;
  version = null;
  moment = null; // of the server's history, when the table was last read
  clock = 0; // ticks with each row that somebody else changes
  waiting = new Set(); // lines with typed cells
  conflicts = []; // typed cells that gave way to somebody else's
  done = [];
  undone = [];
  outbox = [];
  trouble = null;
  #queue = Promise.resolve();
  #retry;

  /** `listener` has `onChange`, `onSaved` and `onConflict`. */
  constructor(name, listener) {
    Object.assign(this, { name, listener });
    for (const { key, saved, typed, isDeleted } of JSON.parse(sessionStorage.getItem(draftsKey(name))) ?? []) {
      const line = Object.assign(this.#append(key), { saved, typed: new Map(typed), isDeleted });
      this.waiting.add(line);
    }
    if (this.waiting.size) this.outbox.push({ lines: [...this.waiting] });
  }

  get isSaved() {
    return !this.waiting.size && !this.conflicts.length;
  }

  textOf(cell, column) {
    const isDecimal = this.hasDecimalComma && typeof cell === "number" && !column.is_text;
    return isDecimal ? String(cell).replace(".", ",") : String(cell ?? "");
  }

  #append(key) {
    const line = new Line(key);
    this.lines.push(line);
    this.byKey.set(line.key, line);
    return line;
  }

  addSpareLines(count = SPARE_LINES) {
    const used = this.lines.findLastIndex((line) => !line.isSpare) + 1;
    while (this.lines.length < used + count) this.#append();
  }

  // Editing

  /** One step. Each entry has a `line`, its `cells` as a map, and perhaps `deletes`. */
  enter(entries, seenAt = this.clock) {
    const step = this.#apply(entries, seenAt);
    if (step) {
      this.done.push(step);
      this.undone = [];
    }
  }

  /** Both return the step's entries, or nothing if there is no step. */
  undo() {
    return this.#reverse(this.done, this.undone);
  }

  redo() {
    return this.#reverse(this.undone, this.done);
  }

  #reverse(from, to) {
    const step = from.pop();
    const reversal = step && this.#apply(step.inverse, step.time, step);
    if (reversal) to.push(reversal);
    return step?.inverse;
  }

  #apply(entries, seenAt, reverses = null) {
    const inverse = [];
    for (const { line, cells, deletes = false } of entries) {
      const changes = [...cells].filter(([name, cell]) => !isSame(cell, line.cell(name)));
      if (!changes.length) continue;
      if (line.ghost || line.collides(cells, seenAt) || this.#wouldDeleteNews(line, cells, seenAt)) {
        this.#giveWay(line, new Map(changes), deletes);
        continue;
      }
      const before = new Map(changes.map(([name]) => [name, line.cell(name)]));
      inverse.push({ line, cells: before, deletes: line.isDeleted });
      if (!line.row) line.isPutBack = Boolean(reverses);
      for (const [name, cell] of changes) line.typed.set(name, isBlank(cell) ? null : cell);
      line.faults = line.faults.filter((fault) => !before.has(fault.column));
      line.isDeleted = deletes;
      this.waiting.add(line);
    }
    const step = inverse.length ? { inverse, time: this.clock, change: null } : null;
    if (step) this.outbox.push({ lines: inverse.map((one) => one.line), step, reverses });
    this.#changed();
    this.sync();
    return step;
  }

  /** Taking back a new row must not take with it what somebody else has added to it. */
  #wouldDeleteNews(line, cells, seenAt) {
    const hasNews = [...line.cellsChangedAt.values()].some((time) => time > seenAt);
    const clears = (column) => cells.has(column.name) && isBlank(cells.get(column.name));
    return hasNews && this.columns.filter((column) => column.is_required).every(clears);
  }

  #giveWay(line, cells, deletes) {
    if (this.conflicts.push({ line, cells, deletes }) === 1) this.listener.onConflict(this);
  }

  settle(conflicts, usesMine) {
    const settled = new Set(conflicts);
    this.conflicts = this.conflicts.filter((one) => !settled.has(one));
    if (usesMine) {
      const entries = [];
      for (const { line, cells } of conflicts.filter((one) => !one.deletes)) {
        entries.push({ line, cells: new Map([...Object.entries(line.ghost ?? {}), ...cells]) });
        line.ghost = null;
      }
      this.enter(entries);
      this.enter(deletions(conflicts.filter((one) => one.deletes).map((one) => one.line)));
    }
    this.#changed();
  }

  /** For when the settings have changed, by which cells are read. */
  tryAgain() {
    if (this.waiting.size) this.outbox.push({ lines: [...this.waiting] });
  }

  #changed() {
    this.addSpareLines();
    const draft = ({ key, saved, typed, isDeleted }) => ({ key, saved, typed: [...typed], isDeleted });
    sessionStorage.removeItem(draftsKey(this.name));
    try {
      const drafts = [...this.waiting].map(draft);
      if (drafts.length) sessionStorage.setItem(draftsKey(this.name), JSON.stringify(drafts));
    } catch {
      // They are too many to outlast a reload, and the browser asks before one.
    }
    this.listener.onChange(this);
  }

  // Talking to the server

  /** Sends what waits, and then reads if `mustRead`. Requests take turns. */
  sync(mustRead = false) {
    const work = async () => {
      clearTimeout(this.#retry);
      if (this.moment !== null && !mustRead && !this.outbox.length && !this.trouble) return;
      try {
        if (this.moment === null) await this.#read();
        while (this.outbox.length) await this.#send(this.outbox[0]);
        if (mustRead) await this.#read();
        this.trouble = null;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        this.trouble = error.message;
        this.#retry = setTimeout(() => this.sync(mustRead), RETRY_PAUSE);
      }
      this.#changed();
    };
    return (this.#queue = this.#queue.then(work, work));
  }

  #call(method, query, content) {
    return call(method, `tables/${this.name}/sheet${query}`, content, AbortSignal.timeout(PATIENCE));
  }

  /** A request that gets no answer may have arrived, so the very same one is sent again. */
  async #send(batch) {
    batch.request ??= this.#requestFor(batch);
    const { edits, sent } = batch.request;
    if (edits.length) {
      const content = { edits, undoes: batch.reverses?.change };
      const reply = await this.#call("POST", "", content).catch((error) => refusedRows(error, edits));
      for (const outcome of reply.rows) this.#acknowledge(outcome, sent.get(outcome.key));
      const stale = reply.rows.filter((one) => one.is_stale).map((one) => this.byKey.get(one.key));
      if (stale.length) this.outbox.push({ lines: stale }); // for their cells that do not collide
      if (batch.step) batch.step.change = reply.change;
      if (reply.change) this.listener.onSaved(this, reply.doubts);
    }
    this.outbox.shift();
    this.#changed();
  }

  #requestFor(batch) {
    for (const line of batch.lines.filter((line) => !line.saved && !line.row)) this.#forget(line);
    const chosen = new Set(batch.lines.filter((line) => line.typed.size));
    const edits = [];
    let below = null;
    for (const line of this.lines.toReversed()) {
      if (chosen.has(line)) edits.push(line.asEdit(below));
      if (line.saved) below = line.key;
    }
    return { edits: edits.reverse(), sent: new Map([...chosen].map((line) => [line.key, new Map(line.typed)])) };
  }

  #forget(line, names = [...line.typed.keys()]) {
    for (const name of names) line.typed.delete(name);
    if (line.typed.size) return;
    line.faults = [];
    this.waiting.delete(line);
  }

  #acknowledge({ key, row, place, id, is_stale, faults }, sent) {
    const line = this.byKey.get(key);
    const unchanged = [...sent.keys()].filter((name) => line.typed.get(name) === sent.get(name));
    if (is_stale) return this.#receive(line, row);
    if (faults.length) {
      line.faults = faults.filter(({ column }) => line.typed.get(column) === sent.get(column));
      return;
    }
    if (row && !line.saved) Object.assign(line, { place, id, saved: row });
    else if (row) {
      const own = [...sent.keys()].map((name) => [name, cellOf(row, name)]);
      line.saved = { ...line.saved, ...Object.fromEntries(own) };
    } else line.saved = null;
    line.faults = [];
    this.#forget(line, unchanged);
    this.#receive(line, row);
  }

  /** The row as the server has it. Where that is news, it is somebody else's work, and stands. */
  #receive(line, row) {
    const names = Object.keys({ ...line.saved, ...row });
    const changed = names.filter((name) => !isSame(cellOf(line.saved, name), cellOf(row, name)));
    if (changed.length) {
      const isNamed = this.columns.some((column) => column.names_the_row && changed.includes(column.name));
      const isDeleting = line.typed.size > 0 && !line.row;
      this.clock++;
      for (const name of changed) line.cellsChangedAt.set(name, this.clock);
      if (isNamed || !row) line.rowChangedAt = this.clock;
      const affected = [...line.typed].filter(([name]) => isNamed || !row || isDeleting || changed.includes(name));
      const lost = affected.filter(([name, cell]) => !isSame(cell, cellOf(row, name)));
      if (lost.length) this.#giveWay(line, new Map(lost), isDeleting);
      this.#forget(line, affected.map(([name]) => name));
      Object.assign(line, { ghost: row ? null : line.saved, isDeleted: !row });
    }
    line.saved = row;
  }

  async #read() {
    let reply = await this.#call("GET", this.moment === null ? "" : `?since=${this.moment}`);
    const known = new Set(this.columns.map((column) => column.name));
    const hasNewColumn = ({ row }) => Object.keys(row).some((name) => !known.has(name));
    if (!reply.columns && reply.rows.some(hasNewColumn)) reply = await this.#call("GET", "");
    const present = new Set(reply.rows.map((one) => one.key));
    const deleted = reply.deleted ?? this.lines.map((line) => line.key).filter((key) => !present.has(key));
    if (reply.columns) Object.assign(this, { columns: this.#withTyped(reply.columns), note: reply.note });
    Object.assign(this, { moment: reply.moment, version: reply.version, hasDecimalComma: reply.has_decimal_comma });
    for (const line of deleted.map((key) => this.byKey.get(key))) if (line?.saved) this.#receive(line, null);
    const moved = [];
    for (const { key, place, id, row } of reply.rows) {
      if (!this.byKey.has(key)) this.byKey.set(key, Object.assign(new Line(key), { saved: row }));
      const line = this.byKey.get(key);
      this.#receive(line, row);
      if (line.place !== place) moved.push(line);
      Object.assign(line, { place, id });
    }
    if (moved.length) this.#insert(moved);
  }

  /** A typed cell stays in sight, even if an import has renamed its column. */
  #withTyped(columns) {
    const typed = new Set([...this.waiting].flatMap((line) => [...line.typed.keys()]));
    const others = [...typed].filter((name) => !columns.some((column) => column.name === name));
    return [...columns, ...others.map((name) => ({ name, is_text: true }))];
  }

  /** `moved` are in the table's order. Blank and unsaved lines stay among their neighbours. */
  #insert(moved) {
    const movers = new Set(moved);
    const staying = this.lines.filter((line) => !movers.has(line));
    const isFirst = !staying.some((line) => line.place !== null);
    const used = isFirst ? 0 : staying.findLastIndex((line) => !line.isSpare) + 1;
    const lines = [];
    let next = 0;
    for (const line of staying.slice(0, used)) {
      while (line.saved && moved[next]?.isAbove(line)) lines.push(moved[next++]);
      lines.push(line);
    }
    this.lines = [...lines, ...moved.slice(next), ...staying.slice(used)];
  }
}

/** A refusal that will not pass becomes the fault of each row. Any other is thrown on, to be tried again. */
function refusedRows(error, edits) {
  if (!(error instanceof Refusal) || error.status === NO_ANSWER || error.status >= SERVER_ERROR) throw error;
  return { rows: edits.map(({ key }) => ({ key, faults: [{ column: null, message: error.message }] })) };
}
