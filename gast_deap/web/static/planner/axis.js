// The chart's axis counts the plan's minutes, which leave out the hours when nobody works.

import { MINUTE, asMilliseconds, dayText, isDated, later } from "../times.js";

export class Axis {
  constructor({ marks, now, now_at }) {
    Object.assign(this, { marks, isDated: isDated(now_at) });
    const beginsDay = ([, time], index) => !this.isDated || time.slice(0, 10) !== marks[index - 1]?.[1].slice(0, 10);
    this.days = marks.filter(beginsDay).map(([minute, time]) => ({ minute, time, label: this.isDated ? dayText(time) : time }));
    this.today = this.dayOf(now);
  }

  dayOf(minute) {
    return this.clamped(this.days.findLastIndex((day) => day.minute <= minute));
  }

  /** The last day only ends the axis. */
  clamped(day) {
    return Math.max(0, Math.min(day, this.days.length - 2));
  }

  /** The first working day that is so many calendar days on, or back. */
  dayAfter(day, count) {
    const { days } = this;
    if (!this.isDated) return Math.min(days.length - 1, day + count);
    const date = later(days[day].time, count * 24 * 60).slice(0, 10);
    const found = count > 0 ? days.findIndex((one) => one.time >= date) : days.findLastIndex((one) => one.time.slice(0, 10) <= date);
    return found < 0 && count > 0 ? days.length - 1 : found;
  }

  timeOf(minute) {
    const [first, time] = this.marks.findLast(([at]) => at <= minute) ?? this.marks[0];
    return this.isDated ? later(time, minute - first) : minute;
  }

  minuteOf(time) {
    if (!this.isDated) return Number(time);
    const index = Math.max(0, this.marks.findLastIndex(([, at]) => at <= time));
    const [first, at] = this.marks[index];
    return Math.min(first + (asMilliseconds(String(time)) - asMilliseconds(at)) / MINUTE, this.marks[index + 1]?.[0] ?? Infinity);
  }
}
