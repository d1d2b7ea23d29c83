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
  picks = new Map(); // rows of a map, which the server lays over those that it remembers
  map = [];
  answers = new Map(); // each has a setting, a value, and perhaps the table that it is about

  constructor(onChange) {
    this.onChange = onChange;
  }

  /** Other files may be written in another way. */
  forgetAnswers() {
    this.answers.clear();
    fill(this.questions);
  }

  asForm(map = [...this.picks.values()]) {
    const body = new FormData();
    body.set("map", JSON.stringify(map));
    body.set("settings", JSON.stringify([...this.answers.values()].filter((one) => one.value)));
    return body;
  }

  async download() {
    const body = this.asForm(this.map.filter((row) => row.table));
    const map = await (await fetch("/map.csv", { method: "POST", body })).blob();
    element("a", { href: URL.createObjectURL(map), download: "map.csv" }).click();
  }

  picker(ariaLabel, values, chosen, none, rowFor) {
    const onchange = ({ target }) => {
      const row = rowFor(target.value);
      this.picks.set(keyOf(row), row);
      this.onChange();
    };
    return select({ ariaLabel, onchange }, ["", ...values, chosen], chosen, none);
  }

  question(answer) {
    const [label, kind] = QUESTIONS[answer.setting];
    const onchange = ({ target }) => {
      answer.value = target.value;
      this.onChange();
    };
    const control = Array.isArray(kind)
      ? select({ onchange }, ["", ...kind], "", "choose")
      : element("input", { type: kind, onchange });
    return element("p", {}, field(answer.table ? `${label} in ${answer.table} ` : `${label} `, control));
  }

  columns({ table: name, source, headers, columns }) {
    const rows = headers.map(([header, column, unit, values]) => {
      const row = { table: name, header, column, unit };
      const units = this.picker(`Unit of ${header}`, UNITS, unit, "as written", (unit) => ({ ...row, unit }));
      return [
        header,
        values.join(", "),
        this.picker(`Meaning of ${header}`, columns, column, "not read", (column) => ({ ...row, column })),
        Object.assign(units, { disabled: !column }),
      ];
    });
    return [
      element("h3", {}, `${name} `, element("span", { className: "soft" }, source)),
      table(["Header", "Values", "Means", "Unit"], rows),
    ];
  }

  show({ files, map, questions }) {
    if (!files) return fill(this.pickers);
    this.map = map;
    // A question stays in place, or typing in it would be cut short.
    for (const question of questions.filter((one) => !this.answers.has(JSON.stringify(one)))) {
      const answer = { ...question, value: "" };
      this.answers.set(JSON.stringify(question), answer);
      this.questions.append(this.question(answer));
    }
    const placed = this.map.filter((row) => row.table && !row.header);
    const sources = [...placed, ...files.unplaced].map(({ file, sheet, table: name = "" }) => [
      file || sheet,
      this.picker(`Table in ${file || sheet}`, files.names, name, "not a table", (table) => ({ table, file, sheet })),
    ]);
    const focused = document.activeElement.ariaLabel;
    const download = button("Download the map", () => this.download(), "link");
    fill(
      this.pickers,
      note("Say what the headers mean. The shop remembers it for the next import. ", download),
      sources.length > 0 && table(["File or sheet", "Holds"], sources),
      files.tables.map((one) => this.columns(one)),
    );
    [...this.pickers.querySelectorAll("select")].find((one) => one.ariaLabel === focused)?.focus();
  }
}
