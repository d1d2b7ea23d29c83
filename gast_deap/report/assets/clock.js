// A chart's time axis counts working minutes. This turns them into days, dates and marks.

import { element, styled } from "./dom.js";

const DAY = 1440;
const MILLISECONDS = 60_000;
const FIRST_MONDAY = 4; // day 0 was a Thursday
const DAY_LABEL_PIXELS = 84;
const HOUR_LABEL_PIXELS = 44;
const HOUR_STEPS = [5, 15, 30, 60, 120, 240, 360];
const MOST_DAY_LINES = 70;
const DAYS_WITHOUT_YEAR = 280;

const dateOf = (wall) => new Date(wall * MILLISECONDS);
const dayText = (wall) => dateOf(wall).toUTCString().slice(0, 11).replace(",", "").replace(" 0", " ");
const fullDayText = (wall) => `${dayText(wall)} ${dateOf(wall).getUTCFullYear()}`;
const hourText = (wall) => dateOf(wall).toISOString().split("T")[1].slice(0, 5);
const weekOf = (day) => Math.floor((day - FIRST_MONDAY) / 7);

/** The least of 1, 2, 5, 10, 20 and so on that is at least this. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

export function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** "Real" minutes count from the plan's start, and "wall" minutes from 1970 as the shop's clock shows them. */
export class Clock {
  constructor({ start, clockChanges, minutesPerDay }, axis) {
    Object.assign(this, { start, clockChanges, minutesPerDay, axis });
    this.hasDays = Boolean(axis) || minutesPerDay > 1;
  }

  /** By how much the clocks are ahead of where they were at the start. */
  shift(real) {
    const [changes, shifts] = this.clockChanges;
    return shifts[changes.filter((change) => change <= real).length];
  }

  wallAt(real) {
    return this.start + real + this.shift(real);
  }

  /** A minute on a break is when work resumes or, with `isEnding`, when it stopped. */
  wall(minute, isEnding = false) {
    const back = isEnding && minute !== 0 ? 1 : 0;
    return this.wallAt(this.axis.moment(Math.round(minute) - back) + back);
  }

  minuteAt(wall) {
    const shown = wall - this.start;
    return this.axis.worked(shown - this.shift(shown - this.shift(shown)));
  }

  /** As in the tables: "2027-03-01 08:00" or, without a calendar, the minute itself. */
  cell(minute) {
    return this.axis ? dateOf(this.wall(minute)).toISOString().slice(0, 16).replace("T", " ") : minute;
  }

  /** NaN for a cell in any other notation. */
  minuteOf(cell) {
    if (!this.axis || typeof cell === "number") return Number(cell);
    const [, day, hour = "00:00"] = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d))?/.exec(cell) ?? [];
    return day ? this.minuteAt(Date.parse(`${day}T${hour}Z`) / MILLISECONDS) : NaN;
  }

  text(minute, isEnding = false) {
    if (this.axis) return `${fullDayText(this.wall(minute, isEnding))} ${hourText(this.wall(minute, isEnding))}`;
    const number = minute.toLocaleString("en");
    return this.hasDays ? `day ${(minute / this.minutesPerDay).toFixed(1)} (minute ${number})` : number;
  }

  rangeText([from, to]) {
    if (!this.axis) {
      const inUnits = (minute) => (minute / this.minutesPerDay).toLocaleString("en", { maximumFractionDigits: 1 });
      return `${this.hasDays ? "Day" : "Time"} ${inUnits(from)} to ${inUnits(to)}`;
    }
    const [first, last] = [this.wall(from), this.wall(to, true)];
    if (fullDayText(first) === fullDayText(last)) return fullDayText(first);
    const isOneYear = dateOf(first).getUTCFullYear() === dateOf(last).getUTCFullYear();
    return `${isOneYear ? dayText(first) : fullDayText(first)} to ${fullDayText(last)}`;
  }

  dayOf(minute) {
    return Math.floor(this.axis ? this.wall(minute) / DAY : minute / this.minutesPerDay);
  }

  dayStart(day) {
    return this.axis ? this.minuteAt(day * DAY) : day * this.minutesPerDay;
  }

  /** The start of the day that is so many calendar days from a minute's own. Without dates, a week has five. */
  daysOn(minute, count) {
    const days = this.axis || count % 7 ? count : (count / 7) * 5;
    return this.dayStart(this.dayOf(minute) + days);
  }

  /** The first day of the week after this day's. */
  nextWeek(day) {
    return this.axis ? FIRST_MONDAY + 7 * (weekOf(day) + 1) : 5 * (Math.floor(day / 5) + 1);
  }

  /** The marks of `days` and of `hours` in a range: each a minute and, if it has room, a label. */
  marks([from, to], width) {
    const perPixel = (to - from) / width;
    return this.axis
      ? { days: this.dateMarks(from, to, perPixel), hours: this.hourMarks(from, to, perPixel) }
      : this.numberMarks(from, to, perPixel);
  }

  numberMarks(from, to, perPixel) {
    const day = this.minutesPerDay;
    const days = multiples(roundStep(Math.max(1, (DAY_LABEL_PIXELS * perPixel) / day)), from / day, to / day);
    const step = HOUR_STEPS.find((one) => one >= HOUR_LABEL_PIXELS * perPixel && one < day);
    const prefix = this.hasDays ? "day " : "";
    return {
      days: days.map((number) => ({ minute: number * day, label: prefix + number.toLocaleString("en") })),
      hours: step ? multiples(step, from, to).map((minute) => ({ minute, label: minute.toLocaleString("en") })) : [],
    };
  }

  dateMarks(from, to, perPixel) {
    const [first, last] = [this.dayOf(from), this.dayOf(to)];
    const stride = last - first <= MOST_DAY_LINES ? 1 : 7 * Math.ceil((last - first) / (3 * MOST_DAY_LINES));
    const days = multiples(stride, first - FIRST_MONDAY, last - FIRST_MONDAY).map((day) => day + FIRST_MONDAY);
    const starts = days.map((day) => Math.max(from, this.dayStart(day)));
    const minutes = [...new Set(starts)].filter((minute) => minute < to);
    // Days differ in length, so labels are kept apart by distance. A week's first day has the first claim.
    const beginsWeek = (minute) => weekOf(this.dayOf(minute)) !== weekOf(this.dayOf(minute - 1));
    const hasYear = last - first > DAYS_WITHOUT_YEAR;
    const room = DAY_LABEL_PIXELS * perPixel * (hasYear ? 1.5 : 1);
    const labelled = [to];
    // The rest of a day at the left edge gets no label, which would lie over the next day.
    const whole = minutes.filter((minute, index) => minute > from || !(minutes[index + 1] - from < room / 2));
    for (const minute of [...whole.filter(beginsWeek), ...whole]) {
      if (labelled.every((other) => Math.abs(minute - other) >= room)) labelled.push(minute);
    }
    const labelOf = (minute) => (hasYear ? fullDayText : dayText)(this.wall(minute));
    return minutes.map((minute) => ({ minute, label: labelled.includes(minute) ? labelOf(minute) : "" }));
  }

  hourMarks(from, to, perPixel) {
    const room = HOUR_LABEL_PIXELS * perPixel;
    const step = HOUR_STEPS.find((one) => one >= room);
    if (!step) return [];
    const marks = [];
    for (const [begin, end] of this.axis.spans(this.axis.moment(Math.ceil(from)), this.axis.moment(Math.floor(to)))) {
      for (const wall of multiples(step, this.wallAt(begin), this.wallAt(end) - 1)) {
        const minute = this.minuteAt(wall);
        if (this.wall(minute) !== wall) continue; // the clocks skip this time
        if (minute - (marks.at(-1)?.minute ?? -Infinity) < room) marks.pop();
        marks.push({ minute, label: to - minute >= 0.75 * room ? hourText(wall) : "" });
      }
    }
    return marks;
  }
}

/** A label follows its line, or work due on Friday evening would seem due on Monday. */
export function markLabels({ days, hours }, [from, to]) {
  const placed = (className, { minute, label }) =>
    label && styled(element("div", { className }, label), { left: `${(100 * (minute - from)) / (to - from)}%` });
  return [days.map((mark) => placed("day", mark)), hours.map((mark) => placed("hour", mark))];
}
