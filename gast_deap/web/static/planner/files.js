// Files in and out, and the first visit.

import { addressOf, post, Refusal, refusal } from "../api.js";
import { bullets, button, changeWatch, element, field, fill, foldOut, link, note, section, table } from "../dom.js";
import { CountQuestions } from "./count.js";
import { Mapper } from "./mapper.js";
import { action, faultLine, shop, tellDone } from "./shop.js";

const DOWNLOADS = {
  "report.html": "Report",
  "schedule.xlsx": "Workbook with work lists",
  "schedule.csv": "Schedule",
  "buying.csv": "To buy",
  "inventory.csv": "Stock",
  "changes.csv": "Changes",
};
const ACCEPTED = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.json,.txt";

async function enter(body) {
  const wasEmpty = shop.state.is_empty;
  const { label, changes, conflicts, starts_afresh, faults, warnings, change } = await post("import", body);
  const isFirst = wasEmpty || starts_afresh;
  if (isFirst && !faults.length) await post("replan", { to_now: true });
  location.hash = "plan";
  const changed = changes.map((one) => one.table).join(", ") || "nothing";
  const remarks = [...conflicts.map((line) => `Not taken: ${line}`), ...warnings.map(faultLine)];
  if (!wasEmpty || remarks.length) tellDone(`${label} has changed ${changed}.`, change, bullets(remarks));
}

/** What an import would do. */
function effectOf({ changes, lost_settings, conflicts, starts_afresh, keeps_newer }) {
  const count = (number) => number.toLocaleString("en");
  const line = ({ table, added, changed, removed, lines }) => [
    table,
    ...[added, changed, removed].map(count),
    foldOut("Show", bullets(lines)),
  ];
  let summary = "The files replace the tables that they hold. Other tables stay.";
  if (keeps_newer) summary = "This workbook is the shop's own. Its edits are taken, and what is newer than it stays.";
  if (starts_afresh) summary = "This is another factory, so the example's tables and its plan are removed.";
  const lost = lost_settings.map(({ setting, value }) => `${setting} (${value})`).join(", ");
  return [
    element("p", {}, summary),
    changes.length
      ? table(["Table", "Added", "Changed", "Removed", "Rows"], changes.map(line))
      : note("No row changes."),
    lost && element("p", { className: "late" }, `These settings would be lost: ${lost}.`),
    conflicts.length > 0 && [element("p", { className: "late" }, "These edits are not taken:"), bullets(conflicts)],
  ];
}

function importForm() {
  const files = element("input", { type: "file", multiple: true, accept: ACCEPTED });
  const said = element("div", { className: "import-preview", role: "status" });
  const replace = element("input", { type: "checkbox", onchange: () => preview() });
  const choice = element(
    "p",
    { hidden: true },
    element("label", {}, replace, " Go back to the workbook, and remove what is newer"),
  );
  const submit = element("button", { className: "primary", disabled: true }, "Import");
  const mapper = new Mapper(() => preview());
  const count = new CountQuestions(() => preview());
  let turn = 0;

  function bodyOf(isPreview) {
    const body = mapper.asForm();
    const most = document.querySelector("header").dataset.mostBytes;
    if ([...files.files].reduce((sum, file) => sum + file.size, 0) > most) {
      throw refusal(413, `the upload is larger than the limit of ${most / 2 ** 20} MB`);
    }
    for (const file of files.files) body.append("files", file);
    body.set("replace", replace.checked ? "1" : "");
    count.addTo(body);
    body.set("from_page", "1");
    body.set("preview", isPreview ? "1" : "");
    return body;
  }

  async function preview() {
    const own = ++turn;
    let reply;
    submit.disabled = true;
    try {
      reply = await post("import", bodyOf(true));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      reply = error.reply;
    }
    if (own === turn && await count.prepare(reply.count)) return preview();
    if (own !== turn) return;
    const lines = [...reply.faults, ...(reply.warnings ?? [])];
    const remarks = lines.length > 0 && element("div", { className: "notice" }, bullets(lines.map(faultLine)));
    fill(said, reply.changes && effectOf(reply), remarks);
    choice.hidden = !reply.is_own;
    count.show(reply.count);
    mapper.show(reply);
    submit.disabled = reply.faults.length > 0;
  }

  files.onchange = () => {
    replace.checked = false;
    mapper.forgetAnswers();
    count.forgetAnswers();
    return preview();
  };
  const onsubmit = action(async () => enter(bodyOf(false)));
  return element(
    "form",
    { onsubmit },
    element("div", { className: "toolbar" }, field("A workbook, CSV files or JSON ", files), submit),
    count.root,
    said,
    choice,
    mapper.root,
  );
}

export function openFiles(root) {
  const top = element("div");
  const advice = note(
    "Your ERP's export, or the ",
    link("/template.xlsx", "template"),
    " filled in. You can also ",
    link("#tables", "type or paste"),
    " the tables.",
  );
  fill(root, top, section("Import", advice, importForm()));
  const example = new FormData();
  example.set("example", "cylinders");
  const hasChanged = changeWatch();
  return () => {
    const { is_empty, files } = shop.state;
    if (!hasChanged(is_empty, files)) return;
    const links = Object.entries(DOWNLOADS).map(
      ([name, label]) => files.includes(name) && link(addressOf(`plan/files/${name}`), label),
    );
    const welcome = section(
      "Welcome",
      element("p", {}, "Import your own shop below, or look round a made-up factory of hydraulic cylinders first."),
      button("Try the cylinders", action(() => enter(example)), "primary"),
    );
    const downloads = element("p", { className: "links" }, links, link(addressOf("export.xlsx"), "All tables"));
    fill(top, is_empty ? welcome : section("Download", downloads));
  };
}
