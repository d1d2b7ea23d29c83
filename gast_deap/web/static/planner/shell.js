// The page's frame: the view that its address names, and the state of the plan.

import { post, scenario } from "../api.js";
import { bullets, byId, changeWatch, counted, fill, link } from "../dom.js";
import { timeText } from "../times.js";
import { openAsk } from "./ask.js";
import { openFiles } from "./files.js";
import { openHistory } from "./history.js";
import { openBuy } from "./buy.js";
import { openLoad } from "./load.js";
import { openOrders } from "./orders.js";
import { openPeople } from "./people.js";
import { openPerformance } from "./performance.js";
import { openPlan, openUnplanned } from "./plan.js";
import { listenToReplanForm, showReplanForm } from "./replan.js";
import { openScenarios } from "./scenarios.js";
import { action, complain, faultLine, isBusy, isRunning, shop, tell, watch } from "./shop.js";
import { openStock } from "./stock.js";
import { openTables } from "./tables.js";

// Each fills its root, and returns the function that brings it up to date.
const OF_A_PLAN = { plan: openPlan, load: openLoad, ask: openAsk };
const OF_THE_BOOKS = { orders: openOrders, stock: openStock, buy: openBuy, performance: openPerformance };
const OF_ANY_SHOP = {
  people: openPeople,
  tables: openTables,
  scenarios: openScenarios,
  history: openHistory,
  files: openFiles,
};
const VIEWS = { ...OF_A_PLAN, ...OF_THE_BOOKS, ...OF_ANY_SHOP };

const hasViewChanged = changeWatch();
const hasReplanChanged = changeWatch();
let update, shownPlan;

function statusText() {
  const { state, plan } = shop;
  const job = state.jobs.replan;
  if (isRunning("replan")) {
    if (job.is_stopping) return "Stopping";
    return job.share ? "Replanning" : "Preparing; the first time takes a minute";
  }
  const news = state.news ? `, ${counted(state.news, "change")} since` : "";
  return plan ? `Plan as of ${timeText(plan.now_at, state.clock)}${news}` : "No plan yet";
}

function showStatus() {
  const job = shop.state.jobs.replan;
  if (byId("status").textContent !== statusText()) byId("status").textContent = statusText();
  Object.assign(byId("share"), { hidden: !isRunning("replan"), value: job?.share ?? 0 });
  byId("stop").textContent = isRunning("replan") ? "Stop and keep the best" : "Stop";
  byId("stop").hidden = !isBusy();
  showReplanForm();
  if (hasReplanChanged(job?.state) && job?.faults.length) {
    tell("The last replan made no plan:", bullets(job.faults.map(faultLine)));
  }
}

/** Whoever replans from another view does not see the plan's own list. */
function tellOfMissedPins(isPlanOnShow) {
  const { plan } = shop;
  const hadMissed = new Set(shownPlan?.missed_pins);
  const missed = shownPlan && plan ? plan.missed_pins.filter((text) => !hadMissed.has(text)) : [];
  if (missed.length && !isPlanOnShow) tell(`The new plan misses ${counted(missed.length, "pin")}:`, bullets(missed));
  shownPlan = plan;
}

function openerOf(name) {
  if (shop.plan || name in OF_ANY_SHOP) return VIEWS[name];
  if (shop.state.is_empty) return openFiles;
  return name in OF_A_PLAN ? openUnplanned : VIEWS[name];
}

async function show() {
  if (!shop.state) return;
  showStatus();
  const [asked, ...rest] = location.hash.slice(1).split("/");
  const name = Object.hasOwn(VIEWS, asked) ? asked : "plan";
  const open = openerOf(name);
  tellOfMissedPins(name === "plan");
  if (hasViewChanged(location.hash, open.name)) {
    for (const one of document.querySelectorAll("header nav a")) {
      one.ariaCurrent = one.hash === `#${name}` ? "page" : null;
    }
    const root = byId("view").cloneNode(); // a view that is still loading then draws out of sight
    byId("view").replaceWith(root);
    update = open(root, ...rest.map(decodeURIComponent));
  }
  await update();
}

listenToReplanForm(() => hasReplanChanged("running"));
byId("stop").onclick = action(() => post("replan/stop"));
if (scenario) {
  const comparison = link(`/#scenarios/${encodeURIComponent(scenario)}`, "Compare it with the plan");
  const text = `This is the scenario "${scenario}". Nothing here reaches the floor. `;
  fill(byId("scenario"), text, comparison, " or ", link("/", "go back to the shop"), ".").hidden = false;
}
addEventListener("hashchange", () => show().catch(complain));
watch(show);
