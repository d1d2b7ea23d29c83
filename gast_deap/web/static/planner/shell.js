// The page's frame: the view that its address names, and the button that replans.

import { post, scenario } from "../api.js";
import { bullets, byId, changeWatch, counted, fill, link } from "../dom.js";
import { inputFor, timeIn, timeText } from "../times.js";
import { openAsk } from "./ask.js";
import { openFiles } from "./files.js";
import { openHistory } from "./history.js";
import { openBuy, openOrders } from "./lists.js";
import { openPlan, openUnplanned } from "./plan.js";
import { openScenarios } from "./scenarios.js";
import { action, complain, faultLine, isRunning, shop, tell, watch } from "./shop.js";
import { openTables } from "./tables.js";

// Each fills its root, and returns the function that brings it up to date.
const OF_A_PLAN = { plan: openPlan, orders: openOrders, buy: openBuy, ask: openAsk };
const VIEWS = { ...OF_A_PLAN, tables: openTables, scenarios: openScenarios, history: openHistory, files: openFiles };

const hasViewChanged = changeWatch();
const hasReplanChanged = changeWatch();
let update;

function showStatus() {
  const { state, plan } = shop;
  const isBusy = isRunning("replan");
  const job = state.jobs.replan;
  const news = state.news ? `, ${counted(state.news, "change")} since` : "";
  const text = isBusy ? (job.share ? "Replanning" : "Preparing; the first time takes a minute") : plan ? `Plan as of ${timeText(plan.now_at)}${news}` : "No plan yet";
  if (byId("status").textContent !== text) byId("status").textContent = text;
  Object.assign(byId("share"), { hidden: !isBusy, value: job?.share ?? 0 });
  byId("stop").hidden = !isBusy;
  byId("replan-form").hidden = isBusy || state.is_empty;
  if (byId("as-of").type !== inputFor(plan?.now_at ?? "").type) Object.assign(byId("as-of"), inputFor(plan?.now_at ?? ""));
  if (hasReplanChanged(job?.state) && job?.faults.length) tell("The last replan made no plan:", bullets(job.faults.map(faultLine)));
}

async function show() {
  if (!shop.state) return;
  showStatus();
  const [asked, ...rest] = location.hash.slice(1).split("/");
  const name = Object.hasOwn(VIEWS, asked) ? asked : "plan";
  const open = shop.plan || !(name in OF_A_PLAN) ? VIEWS[name] : shop.state.is_empty ? openFiles : openUnplanned;
  if (hasViewChanged(location.hash, open.name)) {
    for (const one of document.querySelectorAll("header nav a")) one.ariaCurrent = one.hash === `#${name}` ? "page" : null;
    const root = byId("view").cloneNode(); // a view that is still loading then draws out of sight
    byId("view").replaceWith(root);
    update = open(root, ...rest.map(decodeURIComponent));
  }
  await update();
}

byId("replan-form").onsubmit = action(async ({ target: { elements } }) => {
  byId("options").open = false;
  const [calm, time_limit] = [elements.calm, elements.time_limit].map((input) => Number(input.value));
  await post("replan", { now: timeIn(elements.now), to_now: true, as_planned: elements.as_planned.checked, calm, time_limit });
  elements.now.value = "";
  hasReplanChanged("running");
});
byId("replan-form").addEventListener("invalid", () => (byId("options").open = true), true);
byId("stop").onclick = action(() => post("replan/stop"));
if (scenario) {
  const links = [link(`/#scenarios/${encodeURIComponent(scenario)}`, "Compare it with the plan"), " or ", link("/", "go back to the shop")];
  fill(byId("scenario"), `This is the scenario "${scenario}". Nothing here reaches the floor. `, links, ".").hidden = false;
}
addEventListener("hashchange", () => show().catch(complain));
watch(show);
