// A schedule, from the columns of data.py. An operation is its number in those columns.

import { Clock } from "./clock.js";
import { ALWAYS, gapsIn, Hours } from "./hours.js";

export function extent(values) {
  const widen = ([low, high], value) => [Math.min(low, value), Math.max(high, value)];
  return values.reduce(widen, [Infinity, -Infinity]);
}

export class Schedule {
  constructor(data) {
    Object.assign(this, data);
    this.ops = data.operations;
    this.all = this.ops.start.map((_, op) => op);
    this.inTimeOrder = this.all.toSorted((a, b) => this.ops.start[a] - this.ops.start[b]);
    this.timetables = data.timetables.map((eras) => new Hours(eras));
    this.clock = new Clock(data, this.timetables[data.axis]);
    this.orders = data.orders.map((order) => ({ ...order, tops: [] }));
    // A short bar says "4107" for "SO-4107", if no other order ends so.
    const given = this.orders.filter((order) => !order.kind);
    for (const [number, same] of Map.groupBy(given, ({ order }) => /\d[^\sA-Za-z]*$/.exec(order)?.[0])) {
      const [order, other] = same;
      if (!other) order.number = number;
    }
    this.parts = data.parts.map((part) => ({ ...part, operations: [], children: [], lenders: [] }));
    this.parts.forEach((part, index) => {
      (part.parent === null ? this.orders[part.order].tops : this.parts[part.parent].children).push(index);
      for (const successor of Object.keys(part.serves ?? {})) this.parts[successor].lenders.push(index);
    });
    this.predecessors = this.all.map(() => []);
    for (const op of this.inTimeOrder) {
      this.partOf(op).operations.push(op);
      for (const successor of this.ops.successors[op]) this.predecessors[successor].push(op);
    }
    const inTurn = (a, b) => Boolean(a.kind) - Boolean(b.kind) || a.due - b.due;
    this.demands = this.orders.filter((order) => order.due !== null).sort(inTurn); // customers' orders first
    this.completedBy = Map.groupBy(this.demands.filter((order) => order.last !== null), (order) => order.last);
    this.isAllFar = this.orders.every((order) => order.isFar || order.last === null);
  }

  partOf(op) {
    return this.parts[this.ops.part[op]];
  }

  orderOf(op) {
    return this.orders[this.partOf(op).order];
  }

  machineOf(op) {
    return this.machines[this.ops.machine[op]];
  }

  /** Who attends it when, in order of time: each with a `member`, `from`, `to`, a `share` and a `skill`. */
  stintsOf(op) {
    return (this.ops.stints?.[op] ?? []).map(([member, from, to, share, skill]) => ({
      member,
      from,
      to,
      share,
      skill,
    }));
  }

  teamOf(op) {
    return [...new Set(this.stintsOf(op).map(({ member }) => member))];
  }

  /** When a row has an operation: from its start to its end or, in a member's row, for each stint. */
  spansIn({ member }, op) {
    if (member === undefined) return [[this.ops.start[op], this.ops.end[op]]];
    return this.stintsOf(op).filter((one) => one.member === member).map(({ from, to }) => [from, to]);
  }

  /** The lots that share its load, itself included. */
  loadOf(op) {
    return this.ops.load[op] ?? [op];
  }

  /** With a buffer, an order is priced against an earlier date than the one promised. */
  dueOf(op) {
    return this.completedBy.get(op)?.[0].due ?? this.ops.due[op];
  }

  hasBegun(op) {
    return op >= this.firstBegun;
  }

  stateOf(op) {
    if (this.hasBegun(op)) return this.ops.end[op] > this.now ? "running" : "done";
    return this.orderOf(op).isLate ? "late" : "planned";
  }

  /** Work for a placeholder date would squeeze all the rest into one pixel. */
  isNear(op) {
    return !this.orderOf(op).isFar || this.isAllFar;
  }

  hours(number) {
    return this.timetables[number] ?? ALWAYS;
  }

  machineHours(op) {
    return this.hours(this.machineOf(op) ? this.machineOf(op).hours : this.shopHours);
  }

  /** The spans in which an operation advances. */
  workingSpans(op, from = this.ops.start[op], to = this.ops.end[op]) {
    const freed = this.teamOf(op).length ? Math.min(to, Math.max(from, this.ops.freed[op])) : from;
    const unattended = gapsIn(this.stintsOf(op).map((one) => [one.from, one.to]), from, freed);
    const hours = this.hours(this.ops.attendedHours?.[op]);
    const attended = gapsIn(unattended, from, freed).flatMap((span) => hours.spans(...span));
    return [...attended, ...this.machineHours(op).spans(freed, to)];
  }

  /** The spans in which a member is at work, between two minutes. */
  dutySpans(member, from, to) {
    return this.hours(this.members[member].duty).spans(from, to);
  }

  setupEnd(op) {
    const hours = this.teamOf(op).length ? this.hours(this.ops.attendedHours[op]) : this.machineHours(op);
    return Math.min(hours.after(this.ops.start[op], this.ops.setup[op]), this.ops.end[op]);
  }

  /** The spans in which a machine or a member is down, between two minutes. */
  downSpans(unit, from, to) {
    const listed = unit.downtime.filter(([begin, end]) => begin < to && end > from);
    return [...listed, ...(this.timetables[unit.stops]?.spans(from, to) ?? [])];
  }

  /** Of some operations, one for each load: the first of those that rank highest. */
  oncePerLoad(listed, rank = () => 0) {
    const present = new Set(listed);
    const best = (lots) => lots.reduce((a, b) => (rank(b) > rank(a) ? b : a));
    return listed.filter((op) => !this.ops.load[op] || best(this.loadOf(op).filter((one) => present.has(one))) === op);
  }

  pathOf(op, most = 8) {
    const names = [];
    for (let part = this.partOf(op); part; part = this.parts[part.parent]) names.unshift(part.name);
    return (names.length > most ? ["…", ...names.slice(1 - most)] : names).join(" > ");
  }

  /** The orders other than its own that wait for an operation, also through further lots. */
  servedBy(op) {
    const [onward, names] = [new Set([op]), new Set()];
    for (const one of onward) {
      this.ops.successors[one].forEach((next) => onward.add(next));
      for (const name of [this.orderOf(one).order, ...(this.ops.deliveries[one] ?? [])]) names.add(name);
    }
    names.delete(this.orderOf(op).order);
    return names.size ? this.demands.filter(({ order }) => names.has(order)) : [];
  }

  /** An order's own operations, and all that it waits for. */
  workFor(order) {
    if (!order.work) {
      const isOwn = (op) => this.orderOf(op) === order || this.ops.deliveries[op]?.includes(order.order);
      order.work = new Set(this.all.filter(isOwn));
      for (const op of order.work) this.predecessors[op].forEach((one) => order.work.add(one));
    }
    return order.work;
  }
}
