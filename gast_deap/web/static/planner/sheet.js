// A table as a spreadsheet, on Tabulator. Each line has its cells as c0, c1 and so on, since a
// header may hold any text, and the row that it was read from as `base`.

const SPARE_LINES = 20;
const WHOLE = /^(0|-?[1-9]\d{0,14})$/;
const PASTED_CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n)/gy;

const isBlank = (cell) => cell === undefined || cell === null || cell === "";

/** Spreadsheets put tabs between cells, and quotes round one that has a tab or a line break. */
function pastedLines(text) {
  const lines = [[]];
  for (const [, quoted, plain, end] of `${text.replace(/\r\n?/g, "\n").replace(/\n$/, "")}\n`.matchAll(PASTED_CELL)) {
    lines.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (end === "\n") lines.push([]);
  }
  return lines.slice(0, -1);
}

/** Tabulator nests its groups of rows, which a screen reader cannot follow. */
function mendRoles(root) {
  for (const inner of root.querySelectorAll(".tabulator-header-contents, .tabulator-table")) inner.role = "presentation";
  root.querySelector(".tabulator-tableholder").role = "rowgroup";
}

export class Sheet {
  marks = new Map();
  lastId = 0;

  constructor(root, columns, { onEdit, onUndo, onRefusal }) {
    Object.assign(this, { columns, onEdit, onRefusal });
    const shown = (cell) => {
      const mark = this.marks.get(cell.getData().id)?.[cell.getField()];
      for (const look of ["unreadable", "doubtful"]) cell.getElement().classList.toggle(look, mark?.look === look);
      cell.getElement().title = mark?.message ?? "";
      return document.createTextNode(cell.getValue() ?? "");
    };
    const definition = ({ name, note, is_required }, index) => ({
      field: `c${index}`,
      title: name,
      titleFormatter: () => Object.assign(document.createElement("span"), { textContent: name, title: note ?? "" }),
      cssClass: is_required ? "" : "optional",
      formatter: shown,
      editor: "input",
      editorParams: { elementAttributes: { "aria-label": name } },
      minWidth: 90,
      maxInitialWidth: 320,
    });
    this.grid = new Tabulator(root, {
      height: "100%",
      layout: "fitData",
      columns: columns.map(definition),
      columnDefaults: { headerSort: false },
      rowHeader: { field: "number", title: "row", formatter: shown, hozAlign: "right", width: 56, frozen: true, resizable: false },
      selectableRange: 1,
      selectableRangeColumns: true,
      selectableRangeRows: true,
      editTriggerEvent: "dblclick",
    });
    this.built = new Promise((done) => this.grid.on("tableBuilt", done)).then(() => mendRoles(root));
    this.grid.on("cellEdited", () => this.edited());
    const outsideEditor = (handler) => (event) => event.target.tagName !== "INPUT" && handler(event);
    root.addEventListener("paste", outsideEditor((event) => this.paste(event.clipboardData.getData("text/plain"))));
    root.addEventListener("copy", outsideEditor((event) => this.copy(event)));
    root.addEventListener("keydown", outsideEditor((event) => this.press(event, onUndo)));
  }

  get isEditing() {
    return Boolean(this.grid.element.querySelector("input"));
  }

  get lines() {
    return this.grid.getData();
  }

  lineOf(row, base = row) {
    const cells = this.columns.map(({ name }, index) => [`c${index}`, row && Object.hasOwn(row, name) ? row[name] : undefined]);
    return { id: ++this.lastId, base, ...Object.fromEntries(cells) };
  }

  /** Null for a blank line. A cell that was not touched stays just as it was read. */
  rowOf(line) {
    const cells = this.columns.map(({ name, is_text }, index) => {
      const [cell, before] = [line[`c${index}`], line.base?.[name]];
      const text = isBlank(cell) ? "" : String(cell).trim();
      return [name, text === String(before ?? "").trim() ? before : text === "" ? undefined : !is_text && WHOLE.test(text) ? Number(text) : text];
    });
    if (line.base && cells.every(([name, cell]) => cell === line.base[name])) return line.base;
    const filled = cells.filter(([, cell]) => !isBlank(cell));
    return filled.length ? Object.fromEntries(filled) : null;
  }

  async show(lines) {
    await this.built;
    const corner = this.corner();
    const spare = Array.from({ length: SPARE_LINES }, () => this.lineOf(null));
    const used = lines.slice(0, lines.findLastIndex((line) => line.base || this.rowOf(line)) + 1);
    await this.grid.replaceData([...used, ...spare].map((line, index) => ({ ...line, number: index + 1 })));
    if (corner) this.select(...corner);
  }

  /** The place of the selection's first cell: its line among those on show, and its column. */
  corner() {
    const range = this.grid.getRanges()[0];
    return range?.getRows().length ? [range.getTopEdge(), Math.max(0, range.getLeftEdge() - 1)] : null;
  }

  select(line, column) {
    const cell = this.grid.getRows("active")[line]?.getCell(`c${column}`);
    if (cell) this.grid.addRange(cell, cell);
    return cell;
  }

  async goTo(line, column = 0) {
    await this.select(line, column)?.getRow().scrollTo("center", false);
  }

  async goToEnd() {
    this.grid.clearFilter();
    await this.goTo(this.lines.findLastIndex((line) => this.rowOf(line)) + 1);
    this.grid.element.querySelector(".tabulator-tableholder").focus();
  }

  /** Each has a line's `id`, a `look`, a `message` and perhaps the header of a `column`. */
  mark(marks) {
    const ids = new Set([...this.marks.keys(), ...marks.map((one) => one.id)]);
    this.marks.clear();
    for (const one of marks) {
      const index = this.columns.findIndex(({ name }) => name === one.column);
      this.marks.set(one.id, { [index < 0 ? "number" : `c${index}`]: one, ...this.marks.get(one.id) });
    }
    for (const row of this.grid.getRows()) {
      if (ids.has(row.getData().id) && !row.getElement().querySelector("input")) row.reformat();
    }
  }

  find(text) {
    const has = (line) => this.columns.some((_, index) => String(line[`c${index}`] ?? "").toLowerCase().includes(text.toLowerCase()));
    return text ? this.grid.setFilter(has) : this.grid.clearFilter();
  }

  edited() {
    const last = this.lines.at(-1);
    if (this.rowOf(last)) this.grid.addRow({ ...this.lineOf(null), number: last.number + 1 });
    this.onEdit();
  }

  /** Blank lines are no rows, so clearing whole lines deletes them. */
  async clear(isWhole) {
    const range = this.grid.getRanges()[0];
    const fields = (isWhole ? this.grid : range).getColumns().map((column) => column.getField()).filter((name) => name !== "number");
    const blank = Object.fromEntries(fields.map((name) => [name, ""]));
    await Promise.all(range.getRows().map((row) => row.update(blank)));
    this.edited();
  }

  press(event, onUndo) {
    const isCommand = event.ctrlKey || event.metaKey;
    if (isCommand && event.key === "z") onUndo(event);
    else if (event.key === "Delete" || event.key === "Backspace") this.clear(false);
    else if (!isCommand && (event.key.length === 1 || event.key === "F2")) {
      const [line, column] = this.corner();
      this.grid.getRows("active")[line].getCell(`c${column}`).edit();
      if (event.key !== "F2") this.grid.element.querySelector("input").select(); // the key then replaces the text
    }
  }

  copy(event) {
    const quoted = (cell) => (/[\t\n"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const cells = (line) => Object.entries(line).filter(([name]) => name !== "number").map(([, cell]) => quoted(String(cell ?? "")));
    event.clipboardData.setData("text/plain", this.grid.getRanges()[0].getData().map((line) => cells(line).join("\t")).join("\n"));
    event.preventDefault();
  }

  /** Under a first line of headers, cells go to the columns of those names. */
  async paste(text) {
    const pasted = pastedLines(text);
    const [top, left] = this.corner();
    const named = pasted[0].map((cell) => this.columns.findIndex(({ name }) => name.toLowerCase() === cell.trim().toLowerCase()));
    const hasHeaders = pasted.length > 1 && named.filter((index) => index >= 0).length > 1;
    const width = pasted.reduce((most, cells) => Math.max(most, cells.length), 0);
    const targets = Array.from({ length: width }, (_, index) => (hasHeaders ? (named[index] ?? -1) : left + index));
    const stray = targets.findIndex((index) => !this.columns[index]);
    if (stray >= 0) return this.onRefusal(`nothing was pasted: ${hasHeaders ? `there is no column "${pasted[0][stray] ?? ""}"` : "the cells go past the last column"}`);
    const lines = this.lines;
    const byId = new Map(lines.map((line) => [line.id, line]));
    const onShow = this.grid.getData("active");
    pasted.slice(hasHeaders ? 1 : 0).forEach((cells, index) => {
      const line = byId.get(onShow[top + index]?.id) ?? lines[lines.push(this.lineOf(null)) - 1];
      cells.forEach((cell, at) => (line[`c${targets[at]}`] = cell));
    });
    await this.show(lines);
    this.edited();
  }
}
