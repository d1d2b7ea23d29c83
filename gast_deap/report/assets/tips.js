// What the Gantt chart says of the spot under the pointer.

const MOST_NAMED = 6;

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
  const team = schedule.teamOf(op).map((member) => schedule.members[member].name);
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
    team.length && `With ${team.join(", ")} until ${clock.text(ops.freed[op], true)}`,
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
  return from === undefined ? "" : `${row.unit.name} is down\n${clock.text(from)} to ${clock.text(to, true)}`;
}
