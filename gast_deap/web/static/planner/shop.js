// What the server last said of the shop. Every view draws from this alone, so none can be stale.

import { get, NO_ANSWER, post, Refusal } from "../api.js";
import { bullets, button, byId, changeWatch, element, fill, link, money, sentence } from "../dom.js";
import { notation } from "../numbers.js";
import { timeText } from "../times.js";

const IDLE_POLL = 2000;
const BUSY_POLL = 400;

export const shop = { state: null, plan: null, pins: [], buying: [], faults: [], warnings: [] };
export const isRunning = (kind) => shop.state.jobs[kind]?.state === "running";
export const isBusy = () => Object.keys(shop.state?.jobs ?? {}).some(isRunning);
export const costText = (amount) => money(amount, shop.state.currency);
/** With its year, if that is not the plan's. */
export const when = (time) => timeText(time, shop.plan?.now_at ?? shop.state.clock);

const haveTablesChanged = changeWatch();
let listener, timer, pinsVersion, isCutOff;
let queue = Promise.resolve();

async function load() {
  const state = await get("shop");
  const plan = state.plan === (shop.plan?.id ?? null) ? shop.plan : state.plan && (await get("plan/view"));
  if (pinsVersion !== state.versions.pins) ({ rows: shop.pins, version: pinsVersion } = await get("tables/pins"));
  Object.assign(shop, { state, plan });
  notation.mark = state.decimal_mark;
  await listener();
  // Tablets report all day, and each check reads the whole shop.
  const withoutReports = { ...state.versions, progress: 0, downtime: 0, floor_events: 0 };
  if (haveTablesChanged(withoutReports, state.plan) && !state.is_empty) {
    get("faults").then(setFindings, () => haveTablesChanged());
    loadBuying();
  }
}

/** The plan's own list still has what was ordered since. Asking also has the books ready for their views. */
async function loadBuying() {
  const reply = shop.plan && (await get("books/purchases").catch(() => shop.plan));
  shop.buying = reply?.buying ?? [];
  await listener();
}

export function setFindings({ faults, warnings }) {
  Object.assign(shop, { faults, warnings });
  return listener();
}

/** Loads go one after another, so an older answer never replaces a newer. */
export function refresh() {
  const poll = async () => {
    clearTimeout(timer);
    try {
      await load();
      if (isCutOff) hush();
      isCutOff = false;
    } catch (error) {
      isCutOff = error.status === NO_ANSWER;
      complain(error);
    } finally {
      timer = setTimeout(refresh, isBusy() ? BUSY_POLL : IDLE_POLL);
    }
  };
  return (queue = queue.then(poll, poll));
}

export function watch(onChange) {
  listener = onChange;
  return refresh();
}

export function faultLine({ table, row, key, column, message }) {
  if (!table) return sentence(message);
  const cell = row ? `/${key ?? row}${column ? `/${encodeURIComponent(column)}` : ""}` : "";
  return [link(`#tables/${table}${cell}`, row ? `${table}, row ${row}` : table), `: ${message}`];
}

const hush = () => (byId("alert").hidden = true);

export function tell(...content) {
  fill(byId("alert"), button("Close", hush, "link"), element("div", {}, content)).hidden = false;
}

export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  tell(bullets(error.faults.map(faultLine)));
}

/** An event handler that does this once at a time, shows what goes wrong, and then looks anew. */
export function action(work) {
  return async (event) => {
    event.preventDefault();
    const control = event.submitter ?? event.currentTarget;
    control.disabled = true;
    hush();
    await work(event).catch(complain);
    control.disabled = false;
    await refresh();
  };
}

export function tellDone(text, change, more) {
  tell(`${text} `, change && button("Undo", action(() => post(`history/${change}/undo`)), "link"), more);
}
