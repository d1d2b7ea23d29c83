// Files in and out, and the first visit.

import { Refusal, addressOf, post, refusal } from "../api.js";
import { bullets, button, changeWatch, element, field, fill, link, money, note, section, table } from "../dom.js";
import { Mapper } from "./mapper.js";
import { action, faultLine, shop, tellDone } from "./shop.js";

const DOWNLOADS = { "report.html": "Report", "schedule.xlsx": "Workbook with work lists", "schedule.csv": "Schedule", "buying.csv": "To buy", "changes.csv": "Changes" };
const ACCEPTED = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.json,.txt";

async function enter(body) {
  const isFirst = shop.state.is_empty;
  const { label, tables, faults, warnings, change } = await post("import", body);
  if (isFirst && !faults.length) await post("replan", { to_now: true });
  location.hash = "plan";
  if (!isFirst || warnings.length) tellDone(`${label} has replaced ${tables.join(", ")}.`, change, bullets(warnings.map(faultLine)));
}

function importForm() {
  const files = element("input", { type: "file", multiple: true, accept: ACCEPTED });
  const said = element("div", { className: "notice", role: "status", hidden: true });
  const submit = element("button", { className: "primary", disabled: true }, "Import");
  const mapper = new Mapper(() => preview());
  let turn = 0;

  function bodyOf(isPreview) {
    const body = mapper.asForm();
    const most = document.querySelector("header").dataset.mostBytes;
    if ([...files.files].reduce((sum, file) => sum + file.size, 0) > most) throw refusal(413, `the upload is larger than the limit of ${most / 2 ** 20} MB`);
    for (const file of files.files) body.append("files", file);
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
    if (own !== turn) return;
    const lines = [...reply.faults, ...(reply.warnings ?? [])];
    const replaced = !reply.faults.length && `This will replace ${reply.tables.join(", ")}. Other tables stay.`;
    fill(said, replaced, bullets(lines.map(faultLine))).hidden = false;
    mapper.show(reply);
    submit.disabled = reply.faults.length > 0;
  }

  files.onchange = preview;
  const onsubmit = action(async () => enter(bodyOf(false)));
  return element("form", { onsubmit }, element("div", { className: "toolbar" }, field("A workbook, CSV files or JSON ", files), submit), said, mapper.root);
}

async function earlierRuns() {
  const runs = await fetch("/runs").then((reply) => reply.json(), () => []);
  const line = ({ id, label, created, cost }) => [label, new Date(created).toLocaleString("en-GB"), money(cost), [link(`/runs/${id}/report.html`, "Report"), " ", link(`/runs/${id}/schedule.csv`, "Schedule")]];
  const finished = Array.isArray(runs) ? runs.filter((run) => run.cost !== null && run.status !== "running") : [];
  return finished.length > 0 && section("Single runs", table(["Problem", "Started", "Cost", "Files"], finished.map(line)));
}

export function openFiles(root) {
  const [top, runs] = [element("div"), element("div")];
  const advice = note("Your ERP's export, or the ", link("/template.xlsx", "template"), " filled in. You can also ", link("#tables", "type or paste"), " the tables.");
  fill(root, top, section("Import", advice, importForm()), runs);
  earlierRuns().then((list) => fill(runs, list));
  const example = new FormData();
  example.set("example", "cylinders");
  const hasChanged = changeWatch();
  return () => {
    const { is_empty, files } = shop.state;
    if (!hasChanged(is_empty, files)) return;
    const links = Object.entries(DOWNLOADS).map(([name, label]) => files.includes(name) && link(addressOf(`plan/files/${name}`), label));
    const welcome = section("Welcome", element("p", {}, "Import your own shop below, or look round a made-up factory of hydraulic cylinders first."), button("Try the cylinders", action(() => enter(example)), "primary"));
    fill(top, is_empty ? welcome : section("Download", element("p", { className: "links" }, links, link(addressOf("export.xlsx"), "All tables"))));
  };
}
