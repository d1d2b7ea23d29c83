// Editing a table. Each edit is saved at once; one that cannot be read waits here, marked.

import { Refusal, call, get, post, refusal } from "../api.js";
import { bullets, button, changeWatch, element, fill, link, note } from "../dom.js";
import { Sheet } from "./sheet.js";
import { complain, refresh, setFindings, shop, tell } from "./shop.js";

const STALE = 409;
const UNREADABLE = 422;
const MOST_TRIES = 5;

const drafts = new Map(); // the unsaved edits of each table, so that they outlast a look elsewhere
addEventListener("beforeunload", (event) => drafts.size && event.preventDefault());

const textOf = (row) => JSON.stringify(Object.entries(row).sort());
const cellsOf = (row) => Object.values(row).join(", ");

class Editor {
  changes = [];
  refused = [];
  queue = Promise.resolve();
  status = element("span", { role: "status", className: "soft" });
  findings = element("div", { className: "notice", hidden: true, tabIndex: 0, role: "group", ariaLabel: "Faults and warnings" });
  area = element("div", { className: "sheet" });
  about = note();
  haveMarksChanged = changeWatch();

  constructor(name) {
    this.name = name;
  }

  /** Saving and loading take turns. */
  inTurn(work) {
    return (this.queue = this.queue.then(work).catch(complain));
  }

  edits() {
    return this.sheet.lines.map((line) => ({ base: line.base, row: this.sheet.rowOf(line) })).filter(({ base, row }) => base !== row);
  }

  /** Reads the table anew, and makes the edits again, but for any in a row that has changed since. */
  async load(edits = []) {
    const [{ version, rows }, { columns, note }] = await Promise.all([get(`tables/${this.name}`), get(`tables/${this.name}/columns`)]);
    if (JSON.stringify(columns) !== JSON.stringify(this.sheet?.columns)) {
      this.sheet?.grid.destroy();
      const handlers = { onEdit: () => this.edited(), onUndo: () => this.undo(), onRefusal: (message) => complain(refusal(UNREADABLE, message)) };
      this.sheet = new Sheet(fill(this.area, element("div")).firstChild, columns, handlers);
    }
    const lines = rows.map((row) => this.sheet.lineOf(row));
    const places = Map.groupBy(rows.keys(), (index) => textOf(rows[index]));
    const lost = edits.filter(({ base, row }) => {
      const place = base ? places.get(textOf(base))?.shift() : lines.length;
      if (place !== undefined) lines[place] = this.sheet.lineOf(row, base && rows[place]);
      return place === undefined;
    });
    const yours = ({ base, row }) => (row ? `Yours was: ${cellsOf(row)}` : `You deleted: ${cellsOf(base)}`);
    if (lost.length) tell("Somebody changed the same row meanwhile. Theirs is shown, and yours was not saved.", bullets(lost.map(yours)));
    this.version = version;
    this.about.textContent = note;
    await this.sheet.show(lines);
  }

  edited() {
    drafts.set(this.name, this.edits());
    this.status.textContent = "Saving…";
    this.inTurn(() => this.save()).then(refresh);
  }

  async save(tries = MOST_TRIES) {
    const filled = this.sheet.lines.map((line) => [line, this.sheet.rowOf(line)]);
    const kept = filled.filter(([, row]) => row);
    try {
      const reply = await call("PUT", `tables/${this.name}`, { version: this.version, rows: kept.map(([, row]) => row) });
      for (const [line, row] of filled.filter(([line, row]) => line.base !== row)) this.sheet.grid.getRow(line.id).getData().base = row;
      Object.assign(this, { version: reply.version, refused: [] });
      if (reply.change) this.changes.push(reply.change);
      if (!this.edits().length) drafts.delete(this.name);
      this.status.textContent = "Saved";
      if (filled.some(([line, row]) => line.base && !row) && !this.sheet.isEditing) await this.load(this.edits());
      setFindings(reply);
    } catch (error) {
      this.status.textContent = "Not saved";
      if (!(error instanceof Refusal)) throw error;
      if (error.status === STALE && tries) return this.load(this.edits()).then(() => this.save(tries - 1));
      if (error.status !== UNREADABLE) throw error;
      this.refused = error.faults.map((fault) => ({ ...fault, id: kept[fault.row - 1]?.[0].id, look: "unreadable" }));
    }
  }

  undo() {
    return this.inTurn(async () => {
      const isDraft = drafts.delete(this.name);
      if (!isDraft && !this.changes.length) return tell("There is no edit of yours to undo here. Earlier ones are in the ", link("#history", "history"), ".");
      if (!isDraft) await post(`history/${this.changes.pop()}/undo`);
      this.refused = [];
      await this.load();
      this.status.textContent = "Undone";
    }).then(refresh);
  }

  showFindings() {
    const lines = this.sheet.lines;
    const saved = lines.filter((line) => line.base);
    const own = [...shop.faults, ...shop.warnings].filter((one) => one.table === this.name);
    const marks = [...this.refused, ...own.map((one) => ({ ...one, id: saved[one.row - 1]?.id, look: "doubtful" }))];
    if (!this.haveMarksChanged(marks)) return;
    this.sheet.mark(marks);
    const item = ({ id, column, look, message }) => {
      const index = lines.findIndex((line) => line.id === id);
      const go = () => this.sheet.goTo(index, Math.max(0, this.sheet.columns.findIndex(({ name }) => name === column)));
      return [look === "unreadable" && "Not saved: ", index >= 0 && [button(`row ${index + 1}`, go, "link"), ": "], message];
    };
    fill(this.findings, bullets(marks.map(item))).hidden = !marks.length;
  }

  async update(row) {
    if (!this.sheet) {
      await this.load(drafts.get(this.name));
      if (drafts.has(this.name)) this.edited();
      if (row) await this.sheet.goTo(row - 1);
    } else if (drafts.has(this.name)) {
      if (!this.refused.length) await this.save(); // the server may be back
    } else if (shop.state.versions[this.name] > this.version && !this.sheet.isEditing) await this.load();
    this.showFindings();
  }
}

export function openTables(root, asked, row) {
  const names = Object.keys(shop.state.versions);
  const editor = new Editor(names.includes(asked) ? asked : names[0]);
  const links = names.map((name) => Object.assign(link(`#tables/${name}`), { ariaCurrent: name === editor.name ? "page" : null }));
  const toolbar = element(
    "div",
    { className: "toolbar" },
    element("h2", {}, editor.name),
    button("Add a row", () => editor.sheet.goToEnd()),
    button("Delete rows", () => editor.sheet.clear(true)),
    button("Undo", () => editor.undo()),
    element("input", { type: "search", ariaLabel: "Find", placeholder: "Find", oninput: ({ target }) => editor.sheet.find(target.value) }),
    editor.status,
  );
  const side = element("section", {}, element("nav", { ariaLabel: "Tables" }, links));
  fill(root, element("div", { className: "split tables" }, side, element("section", { className: "fill" }, toolbar, editor.about, editor.area, editor.findings)));
  return () => {
    const flag = (name) => (drafts.has(name) && name !== editor.name ? " (not saved)" : shop.faults.some((one) => one.table === name) ? " (fault)" : "");
    links.forEach((node, index) => fill(node, names[index], element("span", { className: "late" }, flag(names[index]))));
    editor.inTurn(() => editor.update(Number(row)));
  };
}
