// The books' charts, as plain SVG that prints: columns by week, and a balance over time.

import { multiples, roundStep } from "/assets/clock.js";
import { element, showTip, styled, svg } from "/assets/dom.js";
import { STATE_COLOURS } from "/assets/painting.js";
import { asMilliseconds, asTime, dayText, isDated, MINUTE } from "../times.js";
import { numberText } from "./books.js";

export const { planned: BLUE, late: RUST } = STATE_COLOURS;
export const PALE = "#8ec3e6"; // which differs from rust on a printer without colours too
const [GRID, AXIS] = ["#e6eaee", "#8794a1"];
const [LEFT, RIGHT, TOP, BOTTOM] = [52, 14, 18, 24]; // margins
const [LABEL_WIDTH, LETTER_WIDTH, WIDEST_COLUMN] = [58, 7, 44];
const DAY = 24 * 60 * MINUTE;

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const line = (d, stroke, more = {}) => svg("path", { d, stroke, fill: "none", ...more });
const text = (content, x, y, anchor = "middle") => svg("text", { x, y, "text-anchor": anchor }, content);
export const short = (number) =>
  Math.abs(number) < 1e6
    ? numberText(number)
    : number.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
export const dateText = (time) => dayText(time).replace(/^\S+ /, "");

/** A scale that includes 0, with its lines and labels. */
function valueAxis(values, [width, height], { format = short, leastStep = 0 } = {}) {
  const least = values.reduce((a, b) => Math.min(a, b), 0);
  const most = values.reduce((a, b) => Math.max(a, b), 0) || (least ? 0 : 1);
  const step = Math.max(leastStep, roundStep((most - least) / Math.floor(height / 45)));
  const [low, high] = [step * Math.floor(least / step), step * Math.ceil(most / step)];
  const y = (value) => height - BOTTOM - ((height - BOTTOM - TOP) * (value - low)) / (high - low);
  const marks = multiples(step, low - step / 2, high + step / 2).map((tick) => [
    line(`M${LEFT} ${y(tick)}H${width - RIGHT}`, tick ? GRID : AXIS),
    text(format(tick), LEFT - 8, y(tick) + 4, "end"),
  ]);
  return { y, marks };
}

/** `tipAt` gives the tip for a distance from the picture's left edge. */
function picture([width, height], label, tipAt, ...content) {
  const node = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, content);
  node.classList.add("plot");
  node.onpointermove = ({ clientX, clientY }) => {
    const box = node.getBoundingClientRect();
    showTip(tipAt(((clientX - box.left) * width) / box.width), clientX, clientY);
  };
  node.onpointerleave = () => showTip();
  return node;
}

export function key(series) {
  const swatch = (background) => styled(element("i", { className: "swatch" }), { background });
  return element("div", { className: "key" }, series.map((one) => element("span", {}, swatch(one.colour), one.name)));
}

/** Each of the `series` has a `colour`, and `values` for the `labels`. They are stacked. */
export function columnChart({ title, size, labels, series, tips, reach = 0, format = short, leastStep }) {
  const [width, height] = size;
  const totals = labels.map((_, place) => sum(series.map(({ values }) => values[place])));
  const { y, marks } = valueAxis([reach, ...totals], size, { format, leastStep });
  const room = (width - LEFT - RIGHT) / labels.length;
  const thickness = Math.min(WIDEST_COLUMN, 0.7 * room);
  const every = Math.ceil(LABEL_WIDTH / room);
  const haveRoom = totals.every((total) => LETTER_WIDTH * format(total).length < room);
  const columns = labels.map((label, place) => {
    const middle = LEFT + room * (place + 0.5);
    let base = 0;
    const parts = series.filter(({ values }) => values[place] > 0).map(({ values, colour }) => {
      const [bottom, top] = [y(base), y(base += values[place])];
      return svg("rect", { x: middle - thickness / 2, y: top, width: thickness, height: bottom - top, fill: colour });
    });
    const isLabelled = (labels.length - 1 - place) % every === 0;
    return [
      parts,
      haveRoom && base > 0 && text(format(base), middle, y(base) - 5),
      isLabelled && text(label, Math.min(middle, width - LABEL_WIDTH / 2 + 8), height - 6),
    ];
  });
  return picture(size, title, (x) => tips[Math.floor((x - LEFT) / room)], marks, columns);
}

/** Places on the time axis with their labels: midnights, or round numbers of minutes. */
function timeMarks(from, to, hasDates, most) {
  if (!hasDates) {
    return multiples(roundStep((to - from) / most), from, to).map((at) => [at, `minute ${numberText(at)}`]);
  }
  const days = (to - from) / DAY / most;
  const step = days <= 2 ? Math.ceil(days) : 7 * Math.ceil(days / 7);
  const monday = 4 * DAY; // the first of 1970
  const midnights = multiples(step * DAY, from - monday, to - monday).map((at) => at + monday);
  return midnights.map((at) => [at, dateText(asTime(at))]);
}

/** Each of the `points` has a time `at`, the `balance` from then on, and a `tip`. */
export function balanceChart({ title, size, points }) {
  const [width, height] = size;
  const hasDates = isDated(points[0].at);
  const times = points.map(({ at }) => (hasDates ? asMilliseconds(at) : at));
  const [from, last] = [times[0], times.at(-1)];
  const to = Math.max(last + (last - from) / 12, from + (hasDates ? 3 * DAY : 60));
  const x = (time) => LEFT + ((width - LEFT - RIGHT) * (time - from)) / (to - from);
  const balances = points.map(({ balance }) => balance);
  const { y, marks } = valueAxis(balances, size, { leastStep: balances.every(Number.isInteger) ? 1 : 0 });
  const steps = (held) => `${balances.map((one, place) => `H${x(times[place])}V${y(held(one))}`).join("")}H${x(to)}`;
  const area = (held, fill) => svg("path", { d: `M${LEFT} ${y(0)}${steps(held)}V${y(0)}Z`, fill, opacity: 0.2 });
  const dates = timeMarks(from, to, hasDates, Math.floor(width / 100)).map(([at, label]) => [
    line(`M${x(at)} ${TOP}V${height - BOTTOM}`, GRID),
    x(at) < width - LABEL_WIDTH / 2 && text(label, x(at), height - 6),
  ]);
  return picture(
    size,
    title,
    (place) => points.findLast((_, index) => x(times[index]) <= place)?.tip,
    dates,
    marks,
    area((balance) => Math.max(0, balance), BLUE),
    area((balance) => Math.min(0, balance), RUST),
    line(`M${LEFT} ${y(balances[0])}${steps((balance) => balance)}`, BLUE, { "stroke-width": 2 }),
  );
}
