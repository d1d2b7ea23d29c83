// Sets of minutes without end, as problems/hours.py has them.

/** The last place in a sorted list whose key is at most the value; -1 if there is none. */
function lastAtMost(list, value, key) {
  let [low, high] = [-1, list.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (key(list[middle]) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

export class Hours {
  constructor(eras) {
    this.eras = eras.map((era) => ({ ...era, gain: era.so_far.at(-1) }));
  }

  eraAt(minute) {
    return Math.max(0, lastAtMost(this.eras, minute, (era) => era.begin));
  }

  worked(minute) {
    const era = this.eras[this.eraAt(minute)];
    const rounds = Math.floor((minute - era.begin) / era.period);
    const offset = minute - era.begin - rounds * era.period;
    const place = lastAtMost(era.spans, offset, (span) => span[0]);
    const within = place < 0 ? 0 : era.so_far[place + 1] - Math.max(0, era.spans[place][1] - offset);
    return era.worked + rounds * era.gain + within;
  }

  moment(count) {
    const era = this.eras[Math.max(0, lastAtMost(this.eras, count, (one) => one.worked))];
    if (!era.gain) return count >= era.worked ? Infinity : -Infinity;
    const rounds = Math.floor((count - era.worked) / era.gain);
    const left = count - era.worked - rounds * era.gain;
    const place = lastAtMost(era.so_far, left, (before) => before);
    return era.begin + rounds * era.period + era.spans[place][0] + left - era.so_far[place];
  }

  between(from, to) {
    return this.worked(to) - this.worked(from);
  }

  after(minute, length) {
    return length ? this.moment(this.worked(minute) + length - 1) + 1 : minute;
  }

  /** Its spans between two minutes; at most so many. */
  spans(from, to, most = 5000) {
    const found = [];
    let at = this.moment(this.worked(Math.floor(from)));
    while (at < to && found.length < most) {
      const number = this.eraAt(at);
      const era = this.eras[number];
      const offset = at - era.begin - Math.floor((at - era.begin) / era.period) * era.period;
      const [, spanEnd] = era.spans[lastAtMost(era.spans, offset, ([begin]) => begin)];
      const own = era.gain === era.period ? Infinity : at - offset + spanEnd;
      const end = Math.min(own, Math.ceil(to), this.eras[number + 1]?.begin ?? Infinity);
      if (found.at(-1)?.[1] === at) found.at(-1)[1] = end;
      else found.push([at, end]);
      at = this.moment(this.worked(end));
    }
    return found;
  }

  gaps(from, to) {
    return gapsIn(this.spans(from, to, Infinity), from, to);
  }
}

/** What spans leave free between two minutes. They are sorted by their beginnings, and may overlap. */
export function gapsIn(spans, from, to) {
  const gaps = [];
  let free = from;
  for (const [begin, end] of [...spans, [to, to]]) {
    if (free < Math.min(begin, to)) gaps.push([free, Math.min(begin, to)]);
    free = Math.max(free, end);
  }
  return gaps;
}

export const ALWAYS = new Hours([{ begin: 0, worked: 0, period: 1, spans: [[0, 1]], so_far: [0, 1] }]);
