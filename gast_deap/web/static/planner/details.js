// One operation: what it is, and the form that pins it.

import { call, get } from "../api.js";
import { button, element, field, note, percent, select } from "../dom.js";
import { inputFor, timeIn, timeText } from "../times.js";
import { action, refresh, shop, tellDone } from "./shop.js";

export const isSameWork = (bar, other) => bar.order === String(other.order) && bar.part === (other.part ?? bar.item) && bar.step === Number(other.step);
export const mayRunOn = (bar, machine) => bar.groups.includes(machine.group);

/** With neither a machine nor a start, it removes the pin. */
export async function pin(bar, machine, start) {
  const { version, rows } = await get("tables/pins");
  const { order, part, step } = bar;
  const own = machine || start !== null ? [{ order, part, step, machine: machine || undefined, start: start ?? undefined }] : [];
  const { change } = await call("PUT", "tables/pins", { version, rows: [...rows.filter((row) => !isSameWork(bar, row)), ...own] });
  await refresh();
  const place = `${machine ? ` to ${machine}` : ""}${start === null ? "" : ` at ${timeText(start)}`}`;
  const early = start !== null && start < bar.earliest ? ` It cannot start before ${timeText(bar.earliest)}, so it will miss that.` : "";
  tellDone(`${order}, ${bar.item}, step ${step} is ${own.length ? `pinned${place}` : "no longer pinned"}.${early} The next replan counts it.`, change);
}

function pinForm(bar) {
  const own = shop.pins.find((row) => isSameWork(bar, row));
  const names = shop.plan.machines.filter((machine) => mayRunOn(bar, machine)).map((machine) => machine.name);
  const chosen = own ? String(own.machine ?? "") : bar.machine;
  const machine = select({}, ["", ...names, chosen ?? ""], chosen, "any");
  const start = element("input", { ...inputFor(bar.start_at), value: own ? (own.start ?? "") : bar.start_at });
  return element(
    "form",
    { className: "fields", onsubmit: action(() => pin(bar, machine.value, timeIn(start))) },
    element("h3", {}, own ? "It is pinned" : "Pin it"),
    field("Start", start),
    field("Machine", machine),
    element("p", {}, element("button", { className: "primary" }, "Pin"), " ", own && button("Remove the pin", action(() => pin(bar, null, null)))),
    note("Or drag its bar. Clear the start to fix only the machine."),
  );
}

export function details(bar, onClose) {
  const order = shop.plan.orders.find((one) => one.order === bar.order);
  const time = (cell) => cell !== undefined && timeText(cell);
  const facts = Object.entries({
    Order: order ? `${bar.order}, due ${timeText(order.due)}` : bar.order,
    Result: order && `${order.result}${order.chance === null ? "" : `, ${percent(order.chance)} chance`}`,
    Why: order?.why,
    Part: bar.part,
    Work: bar.description,
    Quantity: String(bar.quantity),
    Machine: bar.machine,
    Crew: bar.crew,
    [bar.groups ? "Planned" : "Begun"]: `${time(bar.start_at)} to ${time(bar.end_at)}`,
    "Start from": time(bar.start_from),
    "Earliest possible": time(bar.earliest),
  });
  return [
    element("div", { className: "toolbar" }, element("h2", {}, `${bar.item}, step ${bar.step}`), button("Close", onClose)),
    element("dl", {}, facts.map(([name, text]) => text && [element("dt", {}, name), element("dd", {}, text)])),
    bar.groups && pinForm(bar),
  ];
}
