// Cells as spreadsheets exchange them: tabs between cells, and quotes round one with a tab or a line break.

const CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n)/gy;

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

/** The block's `lines`, and the column of each of its cells; or else a `refusal`. Headers choose their columns. */
export function aimed(block, columns, left) {
  const folded = (text) => text.trim().toLowerCase();
  const named = block[0].map((cell) => columns.find(({ name }) => folded(name) === folded(cell)));
  const hasHeaders = block.length > 1 && named.filter(Boolean).length > Math.min(1, named.length - 1);
  const lines = hasHeaders ? block.slice(1) : block;
  const width = block.reduce((most, cells) => Math.max(most, cells.length), 0);
  const targets = Array.from({ length: width }, (_, index) => (hasHeaders ? named[index] : columns[left + index]));
  const stray = targets.findIndex((column, index) => !column && lines.some((cells) => cells[index]?.trim()));
  if (stray >= 0 && hasHeaders) return { refusal: `there is no column "${block[0][stray] ?? ""}"` };
  if (stray >= 0) return { refusal: "the cells go past the last column" };
  const twice = targets.find((column, index) => column && targets.indexOf(column) < index);
  return twice ? { refusal: `two columns are headed "${twice.name}"` } : { lines, targets };
}
