// What the Gantt chart says of the spot under the pointer.

import { counted, percent } from "./dom.js";

const MOST_TEAMS = 6;
const MOST_NAMED = 6;

/** A line for each team, from the first to the last. */
export function attendance(schedule, op) {
  const { clock, members } = schedule;
  const teams = [...Map.groupBy(schedule.stintsOf(op), ({ from, to }) => `${from} ${to}`).values()];
  const name = ({ member, share }) => `${members[member].name}${share < 1 ? ` (${percent(share)})` : ""}`;
  const line = (team) => {
    const [{ from, to }] = team;
    const time = from > schedule.ops.start[op] ? `from ${clock.text(from)}` : `until ${clock.text(to, true)}`;
    return `With ${team.map(name).join(", ")} ${time}`;
  };
  const more = teams.length > MOST_TEAMS ? [`And ${counted(teams.length - MOST_TEAMS, "more handover")}`] : [];
  return [...teams.slice(0, MOST_TEAMS).map(line), ...more];
}

/** The other orders that wait for an operation, or "". */
export function servedText(schedule, op) {
  const names = schedule.servedBy(op).map(({ order }) => order);
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

export function describe(schedule, op) {
  const { ops, clock } = schedule;
  const [part, machine, changeover] = [schedule.partOf(op), schedule.machineOf(op), ops.changeover?.[op]];
  const [wasOn, wasAt] = schedule.previous?.[op] ?? [];
  const [pinnedTo, pinnedAt = null] = ops.pin[op] ?? [];
  const pin = [pinnedTo && `to ${pinnedTo}`, pinnedAt !== null && `at ${clock.text(pinnedAt)}`];
  const work = schedule.workingSpans(op).reduce((sum, [from, to]) => sum + to - from, 0);
  const quantity = ops.rest[op] ? `${ops.rest[op]} of ${part.quantity}` : part.quantity;
  const others = schedule.loadOf(op).filter((one) => one !== op);
  const lots = others.map((one) => `${schedule.orderOf(one).order}: ${schedule.partOf(one).name}`);
  const served = servedText(schedule, op);
  const lines = [
    `${schedule.orderOf(op).order}: ${schedule.pathOf(op)}`,
    served && `For ${served}`,
    `Step ${ops.step[op]}${machine ? ` on ${machine.name}` : ""}, quantity ${quantity}`,
    ops.description[op],
    `${clock.text(ops.start[op])} to ${clock.text(ops.end[op], true)}`,
    ops.notBefore && !schedule.hasBegun(op) && `Start from ${clock.text(ops.notBefore[op])}`,
    ops.setup[op] && `Setup ${ops.setup[op]} of ${work} minutes`,
    work < ops.end[op] - ops.start[op] && `Pauses on the way; ${work} minutes of work`,
    ops.kept[op] && "No setup: the machine has kept it",
    lots.length && `One load with ${lots.join(", ")}`,
    ...attendance(schedule, op),
    ops.family && `Family ${ops.family[op]}${changeover ? `, after a changeover of ${changeover.time} minutes` : ""}`,
    ops.arrival[op] > ops.end[op] && `Arrives ${clock.text(ops.arrival[op], true)}`,
    schedule.dueOf(op) !== null && `Due ${clock.text(schedule.dueOf(op), true)}`,
    wasAt !== undefined && `Was to start ${clock.text(wasAt)}${wasOn ? ` on ${wasOn}` : ""}`,
    ops.pin[op] && ["Pinned", ...pin.filter(Boolean)].join(" "),
    {
      running: "Running",
      done: "Done",
      late: served ? "It serves a late order" : "Its order is late",
    }[schedule.stateOf(op)],
  ];
  return lines.filter(Boolean).join("\n");
}

export function textAt(schedule, { row, minute, op }) {
  if (op !== undefined) return describe(schedule, op);
  if (!row?.unit) return "";
  const isOver = (from, to) => from <= minute && minute <= to;
  const spell = schedule.spells.find(([, , machine, from, to]) => machine === row.unit.name && isOver(from, to));
  if (spell) {
    const [label, quantity] = spell;
    return `Earlier work on ${label}, quantity ${quantity}`;
  }
  const { clock, minutesPerDay } = schedule;
  const near = schedule.downSpans(row.unit, minute - minutesPerDay, minute + minutesPerDay);
  const [from, to] = near.find((span) => isOver(...span)) ?? [];
  return from === undefined
    ? ""
    : `${row.unit.name} is ${row.isMember ? "away" : "down"}\n${clock.text(from)} to ${clock.text(to, true)}`;
}
