// Named copies of the shop: making one, and holding it against the plan.

import { call, get, post } from "../api.js";
import {
  bullets,
  button,
  changeWatch,
  counted,
  element,
  field,
  fill,
  link,
  marked,
  note,
  percent,
  section,
  table,
  unbroken,
} from "../dom.js";
import { asMilliseconds, isDated, MINUTE, timeText } from "../times.js";
import { action, costText, shop, tell } from "./shop.js";
import { waitingTables } from "./tables.js";

const pageOf = (name, view) => `/?scenario=${encodeURIComponent(name)}#${view}`;
const pathOf = (name) => `scenarios/${encodeURIComponent(name)}`;

function outcome(order) {
  if (!order) return "not in it";
  const chance = order.chance === null ? "" : `, ${percent(order.chance)} chance`;
  return [timeText(order.completion), ": ", marked(order.is_late ? "late" : "", order.result), chance];
}

function spanText(minutes, hasDates) {
  if (hasDates && minutes >= 1440) return `${(minutes / 1440).toFixed(1)} calendar days`;
  return minutes >= 60 ? `${(minutes / 60).toFixed(1)} h` : `${minutes} min`;
}

function shiftText(before, after) {
  const minutes = isDated(before) ? (asMilliseconds(after) - asMilliseconds(before)) / MINUTE : after - before;
  const span = spanText(Math.abs(minutes), isDated(before));
  return minutes ? `${span} ${minutes > 0 ? "later" : "sooner"}` : "none";
}

function orderLine({ order, plan, scenario }) {
  const shift = plan && scenario && shiftText(plan.completion, scenario.completion);
  const hasTurned = plan && scenario && plan.is_late !== scenario.is_late;
  const verdict = hasTurned && (scenario.is_late ? marked("late", ", becomes late") : marked("good", ", is rescued"));
  return [unbroken(order), timeText((scenario ?? plan).due), outcome(plan), outcome(scenario), [shift, verdict]];
}

function comparison(name, { plan, scenario, orders, changes, conflicts, news }) {
  const side = ({ headline, cost, now_at }) =>
    headline ? element("b", {}, `As of ${timeText(now_at)}: ${headline}; cost ${costText(cost)}`) : "no plan";
  const adopt = action(async () => {
    const comes = "That time comes with it, and any work that it took as done.";
    const question = `Its plan is as of ${timeText(scenario.now_at)}. ${comes} Adopt it?`;
    if (scenario.now_at > plan.now_at && !confirm(question)) return;
    const { with_plan } = await post(`${pathOf(name)}/adopt`);
    location.assign("/#plan");
    tell(
      with_plan
        ? "The shop has the scenario's changes and its plan."
        : "The shop has the scenario's changes. Replan to count them.",
    );
  });
  const drop = action(async () => {
    if (!confirm(`Drop "${name}" for good?`)) return;
    await call("DELETE", pathOf(name));
    location.assign("/#scenarios");
  });
  return section(
    `"${name}" against the plan`,
    element(
      "div",
      { className: "toolbar" },
      button("Adopt", adopt, "primary"),
      button("Drop", drop),
      link(pageOf(name, "plan"), "Work in it"),
    ),
    news > 0 &&
      element("p", { className: "notice" }, `Its plan has not counted ${counted(news, "change")}. Replan in it first.`),
    conflicts.length > 0 &&
      element(
        "div",
        { className: "notice" },
        "It cannot be adopted until these rows are alike in both:",
        bullets(conflicts),
      ),
    changes.length ? bullets(changes) : note("Adopting it changes no row of the shop."),
    table(
      ["Order", "Due", "In the plan", "In the scenario", "Difference"],
      [["All", "", side(plan), side(scenario), ""], ...orders.map(orderLine)],
    ),
  );
}

export function openScenarios(root, chosen) {
  const [list, compared, name] = [element("div"), element("div"), element("input", { required: true, maxLength: 60 })];
  const onsubmit = action(async () => {
    await waitingTables(); // so that the copy has the last edit
    await post("scenarios", { name: name.value.trim() });
    location.assign(pageOf(name.value.trim(), "tables"));
  });
  const form = element(
    "form",
    { className: "toolbar", onsubmit },
    field("Name of a new one ", name),
    element("button", { className: "primary" }, "Copy the shop"),
  );
  fill(
    root,
    section("Scenarios", note("Try a change in a copy of the shop, replan there, and compare."), form, list),
    compared,
  );
  const [hasListChanged, hasComparisonChanged] = [changeWatch(), changeWatch()];
  return async () => {
    const { scenarios } = shop.state;
    if (hasListChanged(scenarios)) fill(list, bullets(scenarios.map((one) => link(`/#${pathOf(one)}`, one))));
    const found = scenarios.includes(chosen) && (await get(pathOf(chosen)));
    if (hasComparisonChanged(found)) fill(compared, found && comparison(chosen, found));
  };
}
