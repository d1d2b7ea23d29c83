// The view of the tables. Each edit is saved at once; a row that cannot be read waits here, marked.

import { get, refusal } from "../api.js";
import { bullets, button, changeWatch, counted, element, fill, link, note } from "../dom.js";
import { isBlank } from "./line.js";
import { draftsKey, Table } from "./lines.js";
import { Sheet } from "./sheet.js";
import { complain, refresh, setFindings, shop, tell } from "./shop.js";

const UNREADABLE = 422;
const MOST_LISTED = 100;
const REPORTS = ["progress", "downtime"];

const tables = new Map(); // they outlast a look elsewhere, with their waiting edits and their steps to undo
const haveSettingsChanged = changeWatch();
let editor = null;

const isOnShow = (table) => editor?.table === table && editor.root.isConnected;
const inWords = (row) => Object.values(row).join(", ");
const tableLink = ({ name }) => link(`#tables/${name}`, name);

const listener = {
  onChange: (table) => (isOnShow(table) ? editor.show() : editor?.showFlags()),
  onConflict: (table) => isOnShow(table) || tell("An edit of yours in ", tableLink(table), " met somebody else's."),
  onSaved(table, doubts) {
    if (doubts.length) tell(bullets(doubts));
    if (table.outbox.length > 1) return;
    if (REPORTS.includes(table.name)) get("faults").then(setFindings, () => {}); // the polls pass these over
    refresh();
  },
};

function tableNamed(name) {
  if (!tables.has(name)) tables.set(name, new Table(name, listener));
  return tables.get(name);
}

/** With those that have drafts from before the page was last loaded. */
function openedTables() {
  const names = Object.keys(shop.state?.versions ?? {});
  return names.filter((name) => tables.has(name) || sessionStorage.getItem(draftsKey(name))).map(tableNamed);
}

/** The names of the tables with edits that are not saved, once all that can be saved is. */
export async function waitingTables() {
  editor?.sheet.commit();
  await Promise.all(openedTables().map((table) => table.sync()));
  return openedTables()
    .filter((table) => !table.isSaved)
    .map((table) => table.name);
}

addEventListener("hashchange", () => editor?.sheet.commit());
addEventListener("beforeunload", (event) => {
  if (editor?.sheet.editing || [...tables.values()].some((table) => !table.isSaved)) event.preventDefault();
});

class Editor {
  status = element("span", { role: "status" });
  about = note();
  findings = element("div", { className: "notice", hidden: true, tabIndex: 0, role: "group", ariaLabel: "Faults" });
  haveFindingsChanged = changeWatch();

  constructor(table) {
    this.table = table;
    const earlier = ["Earlier ones are in the ", link("#history", "history"), "."];
    const sheet = (this.sheet = new Sheet(table, {
      onEditing: () => this.showStatus(),
      onRefusal: (message) => complain(refusal(UNREADABLE, message)),
      onPasteWarnings: (warnings) => tell(`Pasted, but ${warnings.join("; ")}.`),
      onNothingToUndo: () => tell("There is no edit of yours to undo here. ", earlier),
    }));
    const oninput = ({ target }) => sheet.find(target.value);
    this.redo = button("Redo", () => sheet.redo());
    const toolbar = element(
      "div",
      { className: "toolbar" },
      element("h2", {}, table.name),
      button("Add a row", () => sheet.goToEnd()),
      button("Delete rows", () => sheet.deleteRows()),
      button("Undo", () => sheet.undo()),
      this.redo,
      element("input", { type: "search", ariaLabel: "Find", placeholder: "Find", oninput }),
      this.status,
    );
    this.links = new Map(Object.keys(shop.state.versions).map((name) => [name, link(`#tables/${name}`, name)]));
    this.links.get(table.name).ariaCurrent = "page";
    const side = element("section", {}, element("nav", { ariaLabel: "Tables" }, [...this.links.values()]));
    const main = element("section", { className: "fill" }, toolbar, this.about, sheet.root, this.findings);
    this.root = element("div", { className: "split tables" }, side, main);
  }

  get ownFindings() {
    return [...shop.faults, ...shop.warnings].filter((one) => one.table === this.table.name);
  }

  show() {
    this.sheet.warnings = Map.groupBy(this.ownFindings, (one) => one.key);
    this.sheet.update();
    this.about.textContent = this.table.note;
    this.redo.disabled = !this.table.undone.length;
    this.showStatus();
    this.showFlags();
    this.showFindings();
  }

  showStatus() {
    const { trouble, outbox, waiting, conflicts, done, undone, isSaved } = this.table;
    const isBusy = this.sheet.editing || outbox.length > 0;
    let text = done.length || undone.length || this.status.textContent ? "Saved" : "";
    if (!isSaved) {
      text = `Not saved: ${counted(new Set([...waiting, ...conflicts.map(({ line }) => line)]).size, "row")}`;
    }
    if (isBusy) text = this.sheet.editing ? "Editing" : "Saving…";
    if (trouble) text = isSaved ? `Not up to date: ${trouble}` : `Not saved yet: ${trouble}`;
    if (this.status.textContent !== text) this.status.textContent = text;
    this.status.className = trouble || (!isSaved && !isBusy) ? "late" : "soft";
  }

  showFlags() {
    for (const [name, node] of this.links) {
      const isWaiting = name !== this.table.name && tables.get(name)?.isSaved === false;
      const isFaulty = shop.faults.some((one) => one.table === name);
      const flag = isWaiting ? " (not saved)" : isFaulty ? " (fault)" : "";
      if (node.textContent !== name + flag) fill(node, name, element("span", { className: "late" }, flag));
    }
  }

  showFindings() {
    const { table, sheet } = this;
    const refused = [...table.waiting].flatMap(({ key, faults }) => faults.map((one) => ({ ...one, key })));
    const listed = [...refused.map((one) => ({ ...one, isRefused: true })), ...this.ownFindings].slice(0, MOST_LISTED);
    const numbers = listed.map(({ key }) => sheet.lines.indexOf(table.byKey.get(key)) + 1);
    const conflicts = table.conflicts.slice(0, MOST_LISTED);
    const clashes = conflicts.map((one) => this.clashText(one));
    if (!this.haveFindingsChanged(listed, numbers, clashes)) return;
    const fault = ({ key, column, message, isRefused }, index) => {
      const line = table.byKey.get(key);
      const go = button(numbers[index] ? `row ${numbers[index]}` : "a row", () => sheet.goTo(line, column), "link");
      return [isRefused && "Not saved: ", line && !line.isDeleted && [go, ": "], message];
    };
    const choice = (label, some, usesMine) => {
      const settle = () => {
        table.settle(some ?? table.conflicts, usesMine);
        sheet.focus();
      };
      return button(label, settle, "link");
    };
    const choices = (some, mine, theirs) => [choice(mine, some, true), " or ", choice(theirs, some, false)];
    const items = [
      ...(conflicts.length > 1 ? [choices(null, "Use all of mine", "keep all of theirs")] : []),
      ...conflicts.map((one, index) => [clashes[index], " ", choices([one], "Use mine", "keep theirs")]),
      ...listed.map(fault),
    ];
    fill(this.findings, bullets(items)).hidden = !items.length;
  }

  clashText({ line, cells, deletes }) {
    const yours = [...cells].map(([name, cell]) => `${name} ${isBlank(cell) ? "blank" : cell}`).join(", ");
    const theirs = line.ghost ? `deleted ${inWords(line.ghost)}` : `changed this row to ${inWords(line.saved ?? {})}`;
    return `Not saved: somebody else has ${theirs}. ${deletes ? "You deleted it" : `Yours was: ${yours}`}.`;
  }

  /** A link names a row by its key, or by its number among the saved rows. */
  goTo(row, column) {
    const line = this.table.byKey.get(row) ?? this.table.lines.filter((one) => one.saved)[Number(row) - 1];
    if (line) this.sheet.goTo(line, column ?? this.ownFindings.find((one) => one.key === line.key)?.column);
  }
}

export function openTables(root, asked, row, column) {
  const names = Object.keys(shop.state.versions);
  const table = tableNamed(names.includes(asked) ? asked : names[0]);
  editor?.sheet.commit();
  const own = (editor = new Editor(table));
  fill(root, own.root);
  own.show();
  if (!matchMedia("(pointer: coarse)").matches) own.sheet.focus(); // a tablet would open its keyboard
  table.sync(table.moment !== null).then(() => row && own.goTo(row, column));
  return () => {
    const hasNewSettings = haveSettingsChanged(shop.state.versions.settings);
    for (const one of openedTables()) {
      if (hasNewSettings) one.tryAgain();
      one.sync(
        one === table && table.moment !== null && (hasNewSettings || shop.state.versions[one.name] !== one.version),
      );
    }
    own.show();
  };
}
