// One line of the grid: a row as the server has it, and the cells that were typed over it since.

export const isBlank = (cell) => cell === undefined || cell === null || String(cell).trim() === "";
export const isSame = (one, other) => String(one ?? "").trim() === String(other ?? "").trim();
export const cellOf = (row, name) => (row && Object.hasOwn(row, name) ? row[name] : null);

// crypto.randomUUID is missing on a page without TLS.
const newKey = () => [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("-");

export class Line {
  saved = null;
  place = null;
  id = null; // the name that a tablet gave the row
  typed = new Map();
  faults = [];
  isDeleted = false;
  isPutBack = false;
  ghost = null; // the row, after somebody else has deleted it
  // When somebody else last changed each cell, and what the row is about, by the table's clock.
  cellsChangedAt = new Map();
  rowChangedAt = 0;

  constructor(key = newKey()) {
    this.key = key;
  }

  cell(name) {
    return this.typed.has(name) ? this.typed.get(name) : cellOf(this.saved, name);
  }

  /** As it is shown. A blank line is no row, and gives null. */
  get row() {
    const cells = [...new Map([...Object.entries(this.saved ?? {}), ...this.typed])];
    const filled = cells.filter(([, cell]) => !isBlank(cell));
    return filled.length ? Object.fromEntries(filled) : null;
  }

  get isSpare() {
    return !this.saved && !this.typed.size && !this.isDeleted;
  }

  /** Whether these cells, entered by somebody who last looked at `time`, would overwrite another's. */
  collides(cells, time) {
    const differing = [...cells].filter(([name, cell]) => !isSame(cell, this.cell(name)));
    const isNewer = ([name]) => Math.max(this.rowChangedAt, this.cellsChangedAt.get(name) ?? 0) > time;
    return differing.some(isNewer);
  }

  /** What the server needs to save the typed cells. A new row goes above the row with the key `before`. */
  asEdit(before) {
    const edit = { key: this.key, was: this.saved, cells: this.row && Object.fromEntries(this.typed) };
    return this.saved ? edit : { ...edit, before, id: this.isPutBack ? this.id : null };
  }

  isAbove(other) {
    return this.place === other.place ? this.key < other.key : this.place < other.place;
  }
}
