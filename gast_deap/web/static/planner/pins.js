// Pinning an operation to a machine, a start or both.

import { call, get } from "../api.js";
import { button, element, field, select } from "../dom.js";
import { inputFor, timeIn } from "../times.js";
import { action, refresh, shop, tellDone, when } from "./shop.js";

function isSameWork(bar, other) {
  return bar.order === String(other.order) && bar.part === (other.part ?? bar.item) && bar.step === Number(other.step);
}

export const mayRunOn = (bar, machine) => bar.groups.includes(machine.group);

function machinesFor(schedule, bar, name) {
  const allowed = schedule.machines.filter((machine) => mayRunOn(bar, machine));
  return name ? allowed.filter((machine) => [machine.name, machine.group].includes(name)) : allowed;
}

/** The first minute from this one in which a machine works and is not down. */
function firstOpenMinute(schedule, machine, minute) {
  const hours = schedule.hours(machine ? machine.hours : schedule.shopHours);
  const first = hours.moment(hours.worked(minute));
  const [[, end] = []] = machine?.downtime.filter(([from, to]) => from <= first && first < to) ?? [];
  return end === undefined ? first : firstOpenMinute(schedule, machine, end);
}

/** Why the work cannot start then, if that is known before a replan. */
function obstacle(schedule, bar, name, start) {
  if (start < bar.earliest) return `It cannot start before ${when(bar.earliest)}, so it will miss that.`;
  const { clock } = schedule;
  const machines = machinesFor(schedule, bar, name);
  const firstOn = (machine) => firstOpenMinute(schedule, machine, clock.minuteOf(start));
  const first = Math.min(...(machines.length ? machines : [null]).map(firstOn));
  if (!Number.isFinite(first) || clock.cell(first) <= start) return "";
  const who = name || (machines.length === 1 ? machines[0].name : "The shop");
  return `${who} is not working then, so it starts no sooner than ${when(clock.cell(first))}.`;
}

/** With neither a machine nor a start, it removes the pin. */
export async function pin(schedule, bar, machine, start) {
  const { version, rows } = await get("tables/pins");
  const { order, part, step } = bar;
  const isPinned = Boolean(machine) || start !== null;
  const kept = rows.filter((row) => !isSameWork(bar, row));
  if (isPinned) kept.push({ order, part, step, machine: machine || undefined, start: start ?? undefined });
  const { change } = await call("PUT", "tables/pins", { version, rows: kept });
  await refresh();
  const place = `${machine ? ` to ${machine}` : ""}${start === null ? "" : ` at ${when(start)}`}`;
  const sentences = [
    `${order}, ${bar.item}, step ${step} is ${isPinned ? `pinned${place}` : "no longer pinned"}.`,
    start !== null && obstacle(schedule, bar, machine, start),
    "The next replan counts it.",
  ];
  tellDone(sentences.filter(Boolean).join(" "), change);
}

/** Where the pins that the plan has not counted would put their work. */
export function pinsAhead(schedule) {
  return shop.pins.flatMap((row) => {
    const bar = shop.plan.bars.find((one) => one.groups && isSameWork(one, row));
    if (!bar) return [];
    const allowed = machinesFor(schedule, bar, row.machine).map(({ name }) => name);
    const machine = allowed.includes(bar.machine) ? bar.machine : allowed[0];
    const start = row.start === undefined ? bar.start : schedule.clock.minuteOf(row.start);
    const [, countedStart] = schedule.ops.pin[bar.number] ?? [];
    const isCounted = [bar.start, countedStart].includes(start) && machine === bar.machine;
    return isCounted || Number.isNaN(start) ? [] : [{ machine, span: [start, start + bar.end - bar.start] }];
  });
}

export function pinForm(schedule, bar) {
  const own = shop.pins.find((row) => isSameWork(bar, row));
  const names = machinesFor(schedule, bar).map((machine) => machine.name);
  const chosen = own ? String(own.machine ?? "") : bar.machine;
  const machine = select({}, ["", ...names, chosen ?? ""], chosen, "any");
  const start = element("input", { ...inputFor(bar.start_at), value: own ? (own.start ?? "") : bar.start_at });
  const remove = own && button("Remove the pin", action(() => pin(schedule, bar, null, null)));
  const hint = element("span", { className: "soft" }, "No start pins only the machine.");
  return element(
    "form",
    { className: "fields", onsubmit: action(() => pin(schedule, bar, machine.value, timeIn(start))) },
    element("h3", {}, own ? "It is pinned" : "Pin it"),
    field("Start", start),
    field("Machine", machine),
    element("div", { className: "toolbar" }, element("button", { className: "primary" }, "Pin"), remove || hint),
  );
}
