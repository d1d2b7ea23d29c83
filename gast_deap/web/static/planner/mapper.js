// Picking what an export's files and headers mean, and the settings that it lacks.

import { button, element, field, fill, note, select, table } from "../dom.js";

const UNITS = ["", "s", "min", "h", "days", "min/lot", "h/lot", "min/100", "h/100", "pcs/h", "per 100"];
const QUESTIONS = {
  start: ["The plan's first day", "date"],
  decimal_mark: ["The decimal mark", ["point", "comma"]],
  date_order: ["The order of a date's parts", ["dmy", "mdy"]],
};

const keyOf = (row) => JSON.stringify(row.header ? [row.table, row.header] : [row.file ?? null, row.sheet ?? null]);

export class Mapper {
  questions = element("div");
  pickers = element("div");
  root = element("div", { className: "mapper" }, this.questions, this.pickers);
  choices = null; // until the server has told the remembered ones
  settings = new Map();

  constructor(onChange) {
    this.onChange = onChange;
  }

  asForm() {
    const body = new FormData();
    if (this.choices) body.set("map", JSON.stringify([...this.choices.values()].filter((row) => row.table)));
    body.set("settings", JSON.stringify([...this.settings].filter(([, value]) => value).map(([setting, value]) => ({ setting, value }))));
    return body;
  }

  async download() {
    const map = await (await fetch("/map.csv", { method: "POST", body: this.asForm() })).blob();
    element("a", { href: URL.createObjectURL(map), download: "map.csv" }).click();
  }

  picker(ariaLabel, values, chosen, none, rowFor) {
    const onchange = ({ target }) => {
      const row = rowFor(target.value);
      this.choices.set(keyOf(row), row);
      this.onChange();
    };
    return select({ ariaLabel, onchange }, ["", ...values, chosen], chosen, none);
  }

  question(name) {
    const [label, kind] = QUESTIONS[name];
    const value = this.settings.get(name) ?? "";
    const onchange = ({ target }) => (this.settings.set(name, target.value), this.onChange());
    return element("p", {}, field(`${label} `, Array.isArray(kind) ? select({ onchange }, ["", ...kind], value, "choose") : element("input", { type: kind, value, onchange })));
  }

  columns({ table: name, source, headers, columns }) {
    const rows = headers.map(([header, column, unit, values]) => {
      const row = { table: name, header, column, unit };
      const units = this.picker(`Unit of ${header}`, UNITS, unit, "as written", (unit) => ({ ...row, unit }));
      return [header, values.join(", "), this.picker(`Meaning of ${header}`, columns, column, "not read", (column) => ({ ...row, column })), Object.assign(units, { disabled: !column })];
    });
    return [element("h3", {}, `${name} `, element("span", { className: "soft" }, source)), table(["Header", "Values", "Means", "Unit"], rows)];
  }

  show({ files, map, needs = [] }) {
    if (!files) return fill(this.pickers);
    this.choices ??= new Map(map.map((row) => [keyOf(row), row]));
    for (const name of needs) this.settings.set(name, this.settings.get(name) ?? "");
    const placed = [...this.choices.values()].filter((row) => row.table && !row.header);
    const sources = [...placed, ...files.unplaced].map(({ file, sheet, table: name = "" }) => [
      file || sheet,
      this.picker(`Table in ${file || sheet}`, files.names, name, "not a table", (table) => ({ table, file, sheet })),
    ]);
    const focused = document.activeElement.ariaLabel;
    // A question stays in place, or typing in it would be cut short.
    this.questions.append(...[...this.settings.keys()].slice(this.questions.childElementCount).map((name) => this.question(name)));
    fill(this.pickers, note("Say what the headers mean. The shop remembers it for the next import. ", button("Download the map", () => this.download(), "link"), " for the command line."), sources.length > 0 && table(["File or sheet", "Holds"], sources), files.tables.map((one) => this.columns(one)));
    [...this.pickers.querySelectorAll("select")].find((one) => one.ariaLabel === focused)?.focus();
  }
}
