// Cells as spreadsheets exchange them: tabs between cells, and quotes round one with a tab or a line break.

const CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n)/gy;
const BUYING = ["item", "quantity", "unit", "order_by", "need", "orders"];

export function cellsIn(text) {
  const lines = [[]];
  for (const [, quoted, plain, end] of `${text.replace(/\r\n?/g, "\n").replace(/\n$/, "")}\n`.matchAll(CELL)) {
    lines.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (end === "\n") lines.push([]);
  }
  return lines.slice(0, -1);
}

export function asText(lines) {
  const quoted = (cell) => (/[\t\n"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return lines.map((cells) => cells.map(quoted).join("\t")).join("\n");
}

const folded = (text) => text.trim().toLowerCase();
const isFigure = (cell) => /^\s*-?\d[\d\s.,:/-]*$/.test(cell);

/** The columns that the first line names, if all its cells are the grid's own headers. */
function named([first, ...rest], columns) {
  const found = first.map((cell) => columns.find(({ name }) => folded(name) === folded(cell)));
  return rest.length && found.some(Boolean) && first.every((cell, index) => found[index] || !cell.trim()) && found;
}

/** The block for the server to read, if it may have other headers. Rows of buying.csv are given theirs. */
export function forTheReader(block, { name, columns }) {
  const isToBuy = (cells) => cells.length === BUYING.length && !isFigure(cells[2]) && cells.slice(3, 5).every(isFigure);
  if (name === "stock" && block.every(isToBuy)) return [BUYING, ...block];
  return named(block, columns) || block[0].some(isFigure) ? null : block;
}

/** The block's `lines`, and the column of each of its cells; or else a `refusal`. Headers choose their columns. */
export function aimed(block, columns, left) {
  const headed = named(block, columns);
  const lines = headed ? block.slice(1) : block;
  const width = block.reduce((most, cells) => Math.max(most, cells.length), 0);
  const targets = Array.from({ length: width }, (_, index) => (headed ? headed[index] : columns[left + index]));
  const stray = targets.findIndex((column, index) => !column && lines.some((cells) => cells[index]?.trim()));
  if (stray >= 0) {
    return { refusal: headed ? `column ${stray + 1} has no header` : "the cells go past the last column" };
  }
  const twice = targets.find((column, index) => column && targets.indexOf(column) < index);
  return twice ? { refusal: `two columns are headed "${twice.name}"` } : { lines, targets };
}
