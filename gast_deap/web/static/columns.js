"use strict";
// Picking what an export's files and headers mean. The choices are the rows of a map.

const choices = new Map();
const UNITS = ["s", "min", "h", "days", "min/lot", "h/lot", "min/100", "h/100", "pcs/h", "per 100"];

function withMap(body) {
  byId("map-field").value = JSON.stringify([...choices.values()].filter((row) => row.table));
  body.set("map", byId("map-field").value);
  return body;
}

function picker(label, values, chosen, none, onPick) {
  const option = (value) => element("option", { value, selected: value === chosen }, value || none);
  return element("select", { ariaLabel: label, onchange: ({ target }) => onPick(target.value) }, ...[...new Set(["", ...values, chosen])].map(option));
}

function choose(key, row) {
  choices.set(JSON.stringify(key), row);
  pickColumns();
}

function showColumns({ tables, unplaced, names }) {
  const placed = [...choices.values()].filter((row) => row.table && !row.header);
  const sources = [...placed, ...unplaced].map(({ file, sheet, table: name = "" }) => {
    const label = file ?? sheet;
    return [label, picker(`Table in ${label}`, names, name, "not a table", (table) => choose([file, sheet], { table, file, sheet }))];
  });
  const parts = tables.map(({ table: name, source, headers, columns }) => {
    const rows = headers.map(([header, column, unit, values]) => {
      const pick = (change) => choose([name, header], { table: name, header, column, unit, ...change });
      const units = Object.assign(picker(`Unit of ${header}`, UNITS, unit, "as written", (unit) => pick({ unit })), { disabled: !column });
      return [header, values.join(", "), picker(`Meaning of ${header}`, columns, column, "not read", (column) => pick({ column })), units];
    });
    return element("div", {}, element("h3", {}, `${name} `, element("span", { className: "soft" }, source)), table(["Header", "Values", "Means", "Unit"], rows));
  });
  byId("pickers").replaceChildren(...(sources.length ? [table(["File or sheet", "Holds"], sources)] : []), ...parts);
  byId("columns").hidden = false;
}

function pickColumns() {
  return send("/columns", withMap(new FormData(form))).then(showColumns, report);
}

byId("pick").onclick = pickColumns;
byId("files").addEventListener("change", ({ target }) => {
  choices.clear();
  byId("columns").hidden = true;
  byId("pick").hidden = !target.files.length;
});
