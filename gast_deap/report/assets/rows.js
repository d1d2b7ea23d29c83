// The rows of the Gantt chart: by machine, by crew member or by product structure.

const MOST_PART_ROWS = 120;
const DEEPEST_INDENT = 8;

/** Bars that overlap, as on a machine without a queue, go side by side. `operations` are in order of time. */
export function lanesOf({ ops }, operations, most) {
  const ends = [];
  const lanes = new Map();
  for (const op of operations) {
    let lane = ends.findIndex((end) => end <= ops.start[op]);
    if (lane < 0) lane = ends.length < most ? ends.length : ends.indexOf(Math.min(...ends));
    ends[lane] = ops.end[op];
    lanes.set(op, lane);
  }
  return { lanes, count: Math.max(1, ends.length) };
}

function machineRows(schedule, { isWanted, withIdle, withPrevious }) {
  const rows = schedule.machines.map((unit) => ({
    label: unit.name,
    unit,
    hours: unit.hours,
    hasLanes: !unit.hasQueue,
    operations: [],
  }));
  const unplaced = { label: "no machine", look: "aside", hours: schedule.shopHours, hasLanes: true, operations: [] };
  for (const op of schedule.inTimeOrder) (rows[schedule.ops.machine[op]] ?? unplaced).operations.push(op);
  const before = Object.entries(withPrevious ? schedule.previous : {}).filter(([op]) => isWanted(Number(op)));
  const usedBefore = new Set(before.map(([, [machine]]) => machine));
  const isUsed = ({ unit, operations }) => operations.some(isWanted) || (unit && usedBefore.has(unit.name));
  const dues = { label: "due", look: "aside", operations: [], dues: [...schedule.completedBy.keys()].filter(isWanted) };
  return [dues, ...rows.filter((row) => withIdle || isUsed(row)), ...[unplaced].filter(isUsed)];
}

function memberRows(schedule) {
  const rows = schedule.members.map((unit, member) => ({
    label: unit.name,
    unit,
    hours: unit.hours,
    member,
    isMember: true,
    operations: [],
  }));
  for (const op of schedule.inTimeOrder) {
    for (const member of schedule.teamOf(op)) rows[member].operations.push(op);
    for (const { member, share } of schedule.stintsOf(op)) rows[member].hasLanes ||= share < 1;
  }
  return rows;
}

function partRows(schedule, order) {
  const rows = [];
  const stack = order.tops.map((part) => [part, 0]);
  while (stack.length) {
    const [index, depth] = stack.pop();
    const { name, operations, children } = schedule.parts[index];
    rows.push({
      label: depth ? name : `${order.order}: ${name}`,
      look: depth ? "" : "top",
      indent: Math.min(depth, DEEPEST_INDENT),
      operations,
      dues: operations.filter((op) => schedule.dueOf(op) !== null),
    });
    for (const child of children.toReversed()) stack.push([child, depth + 1]);
  }
  return rows;
}

function structureRows(schedule, { only }) {
  const { orders, parts } = schedule;
  if (only) {
    const involved = new Set([only, ...[...schedule.workFor(only)].map((op) => schedule.orderOf(op))]);
    return [...involved].flatMap((order) => partRows(schedule, order));
  }
  if (orders.length === 1 || parts.length <= MOST_PART_ROWS) return orders.flatMap((one) => partRows(schedule, one));
  const rows = orders.map(({ order, last }) => ({
    label: order,
    isFolded: true,
    operations: [],
    dues: last === null ? [] : [last],
  }));
  for (const op of schedule.inTimeOrder) rows[schedule.partOf(op).order].operations.push(op);
  return rows;
}

const BUILDERS = { machine: machineRows, crew: memberRows, structure: structureRows };

/** With an order as `only`, the rows are those that its work needs. */
export function rowsOf(schedule, by, { only, withIdle, withPrevious }) {
  const isWanted = (op) => !only || schedule.workFor(only).has(op);
  return BUILDERS[by](schedule, { only, isWanted, withIdle: withIdle && !only, withPrevious });
}
