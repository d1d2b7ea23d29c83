"use strict";
// The address's fragment names the run on show, so a reload comes back to it.

const POLL_MILLISECONDS = 400;
const STATUS = { running: "searching", finished: "finished", interrupted: "stopped early", failed: "failed" };
const DOWNLOADS = { "schedule.xlsx": "Download workbook", "schedule.csv": "Download CSV", "purchases.csv": "Download purchases", "changes.csv": "Download changes", "report.html": "Open report" };
const form = byId("form");
let timer = null;
let turn = 0;
let listed = "";

async function ask(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    throw { faults: [["", "The server does not answer, or a chosen file has changed. Choose it again, or restart gast-deap serve."]] };
  }
  const answer = await response.json().catch(() => ({ faults: [["", response.statusText]] }));
  if (!response.ok) throw answer;
  return answer;
}

function showFindings(target, { faults = [], warnings = [] }) {
  const item = (kind) => ([where, message]) => element("li", {}, element("b", {}, `${kind}${where && ` in ${where}`}: `), message);
  target.replaceChildren(element("ul", {}, ...faults.map(item("Error")), ...warnings.map(item("Warning"))));
  target.hidden = faults.length + warnings.length === 0;
}

function report(problem, target = byId("faults")) {
  if (problem instanceof Error) throw problem;
  showFindings(target, problem);
}

const startedAt = (run) => new Date(run.created).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });

function table(header, rows) {
  const cells = (tag, row) => row.map((cell, index) => element(tag, { className: index ? "number" : "" }, cell));
  const body = element("tbody", {}, ...rows.map((row) => element("tr", {}, ...cells("td", row))));
  return element("table", {}, element("thead", {}, element("tr", {}, ...cells("th", header))), body);
}

function showList(runs, chosen) {
  // Redrawing an unchanged list would close an open menu.
  if (listed === (listed = JSON.stringify([runs, chosen])) || !runs.length) return;
  const link = (run) => element("a", { href: `#${run.id}` }, run.label);
  const rows = runs.map((run) => [link(run), run.replan ? "replan" : run.options.algorithm ?? "memetic", startedAt(run), STATUS[run.status], run.cost === null ? "" : money(run.cost)]);
  byId("runs").replaceChildren(table(["Problem", "Search", "Started", "Status", "Cost"], rows));
  byId("runs").querySelectorAll("tbody tr")[runs.findIndex((run) => run.id === chosen)]?.classList.add("chosen");
  const others = runs.filter((run) => run.id !== chosen && run.status !== "running" && run.cost !== null);
  const compared = byId("compare").value;
  const option = (run) => element("option", { value: run.id, selected: run.id === compared }, `${run.label}, ${startedAt(run)}`);
  byId("compare").replaceChildren(element("option", { value: "" }, "nothing"), ...others.map(option));
  byId("compare-label").hidden = !others.length;
}

function comparison(ours, theirs) {
  const signed = (amount, text) => (amount > 0 ? "+" : "") + text(amount);
  const row = (name, value, text = money) => [name, text(value(ours)), text(value(theirs)), signed(value(ours) - value(theirs), text)];
  const earlier = new Map(theirs.orders.map((order) => [order.order, order]));
  const completion = (order) => order.completion_at ?? order.completion.toLocaleString("en");
  const orders = ours.orders.map((order) => {
    const other = earlier.get(order.order);
    const change = other ? signed(order.completion - other.completion, (minutes) => `${minutes} min`) : "new";
    return [`${order.order} complete`, completion(order), other ? completion(other) : "", change];
  });
  return table(["", "This run", "Other run", "Difference"], [
    row("Cost", (run) => run.cost),
    row("Components early", (run) => run.component_earliness),
    row("Products early", (run) => run.product_earliness),
    row("Waiting between steps", (run) => run.wip ?? 0),
    row("Changeovers", (run) => run.changeover ?? 0),
    row("Routing costs", (run) => run.routing ?? 0),
    row("Tardiness", (run) => run.tardiness),
    row("Late orders", (run) => run.orders.filter((order) => order.completion > order.due).length, String),
    ...(ours.expected && theirs.expected ? [row("Expected cost, as times vary", (run) => run.expected.cost)] : []),
    ...orders,
  ]);
}

function showRun(run, other) {
  const isRunning = run.status === "running";
  const cost = run.summary?.cost ?? run.history.at(-1)?.[1];
  byId("run").hidden = false;
  byId("run-label").textContent = run.label;
  byId("status").textContent = isRunning && cost === undefined
    ? "starting; the very first run compiles for up to a minute"
    : STATUS[run.status] + (run.message ? `: ${run.message}` : "");
  byId("cost").textContent = cost === undefined ? "" : `Cost ${money(cost)}`;
  const orders = run.summary?.orders;
  const expected = run.summary?.expected?.on_time.toFixed(1);
  const onTime = expected ?? orders?.filter((order) => order.completion <= order.due).length;
  byId("delivery").textContent = orders ? `${onTime} of ${orders.length} orders ${expected ? "expected " : ""}on time` : "";
  byId("share").value = run.share;
  byId("share").hidden = byId("stop").hidden = !isRunning;
  showFindings(byId("warnings"), run);
  const files = Object.keys(DOWNLOADS).filter((file) => !isRunning && run.files.includes(file));
  const link = (file) => element("a", { href: `/runs/${run.id}/${file}`, target: file === "report.html" ? "_blank" : "" }, DOWNLOADS[file]);
  byId("downloads").replaceChildren(...files.map(link));
  byId("comparison").hidden = !(run.summary && other?.summary);
  if (!byId("comparison").hidden) byId("comparison").replaceChildren(comparison(run.summary, other.summary));
  const hasReport = files.includes("report.html");
  byId("curve").hidden = !run.history.length || (hasReport && !other);
  if (!byId("curve").hidden) {
    drawCostCurves(byId("curve"), [{ name: "this run", points: run.history }, ...(other ? [{ name: "other run", points: other.history }] : [])]);
  }
  offerReplan(run);
  offerQuestions(run).catch(report);
  const address = `/runs/${run.id}/report.html`;
  byId("report").hidden = !hasReport;
  if (hasReport && byId("report").getAttribute("src") !== address) byId("report").src = address;
}

async function refresh() {
  clearTimeout(timer);
  const ownTurn = ++turn;
  const runs = await ask("/runs");
  const chosen = (runs.find((run) => run.id === location.hash.slice(1)) ?? runs[0])?.id;
  if (ownTurn !== turn) return;
  showList(runs, chosen);
  const compared = byId("compare").value;
  const [run, other] = await Promise.all([chosen, compared].map((id) => (id ? ask(`/runs/${id}`) : null)));
  if (ownTurn !== turn) return;
  if (run) showRun(run, other);
  if (runs.some((one) => one.status === "running")) timer = setTimeout(update, POLL_MILLISECONDS);
}

const update = () => refresh().catch(report);

async function send(path, body) {
  const bytes = [...body.values()].reduce((sum, part) => sum + (part.size ?? 0), 0);
  if (bytes > form.dataset.mostBytes) {
    throw { faults: [["", `the upload is larger than the limit of ${form.dataset.mostBytes / 2 ** 20} MB`]] };
  }
  const answer = await ask(path, { method: "POST", body, headers: { "X-Faults-In-Body": "1" } });
  if (answer.faults) throw answer;
  return answer;
}

/** Send a form, and show the run that it starts, or else its faults. */
function submit(path, body, button, faults, onAnswer = (answer) => (location.hash = answer.id)) {
  faults.hidden = button.disabled = true;
  return send(path, body).then(onAnswer, (problem) => report(problem, faults)).finally(() => (button.disabled = false));
}

form.onsubmit = (event) => {
  event.preventDefault();
  submit("/runs", withMap(new FormData(form)), byId("start"), byId("faults")).then(() => {
    const needsMap = !byId("faults").hidden && /is missing|may hold|both mean/.test(byId("faults").textContent);
    return needsMap ? pickColumns() : (byId("columns").hidden = true);
  });
};
byId("files").onchange = () => (byId("example").value = byId("files").files.length ? "" : "factory");
byId("example").onchange = () => (byId("files").value = "");
byId("stop").onclick = () => ask(`/runs/${JSON.parse(listed)[1]}/stop`, { method: "POST" }).then(update, report);
byId("compare").onchange = update;
addEventListener("hashchange", update);
update();
