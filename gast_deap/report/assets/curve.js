// The report's curve of the best cost so far, against that of the best dispatching rule.

import { multiples, roundStep } from "./clock.js";
import { element, fill, money, showTip, styled, svg } from "./dom.js";
import { PALETTE } from "./painting.js";
import { extent } from "./schedule.js";

const [WIDTH, HEIGHT] = [620, 320];
const [LEFT, RIGHT, TOP, BOTTOM] = [100, WIDTH - 16, 12, HEIGHT - 42];
const [SEARCH, RULE] = PALETTE;

/** Costs that span a wide range get a logarithmic axis. */
function costAxis(costs) {
  const [low, high] = extent(costs);
  if (low > 0 && high > 5 * low) {
    const powers = multiples(1, Math.floor(Math.log10(low)), Math.log10(high));
    const factors = powers.length > 4 ? [1] : [1, 2, 5];
    const ticks = powers.flatMap((power) => factors.map((factor) => factor * 10 ** power));
    const share = (cost) => Math.log(cost / (0.9 * low)) / Math.log((1.1 * high) / (0.9 * low));
    return { share, ticks: ticks.filter((tick) => share(tick) >= 0 && share(tick) <= 1) };
  }
  const margin = (high - low) / 20 || Math.abs(high) / 20 || 1;
  const [from, to] = [low < 0 ? low - margin : Math.max(0, low - margin), high + margin];
  return { share: (cost) => (cost - from) / (to - from), ticks: multiples(roundStep((to - from) / 6), from, to) };
}

/** `history` has the seconds and the cost of each improvement. */
export function drawCurve(target, history, baseline, currency) {
  const longest = Math.max(0.01, extent(history.map(([seconds]) => seconds))[1]);
  const { share, ticks } = costAxis([baseline, ...history.map(([, cost]) => cost)]);
  const x = (seconds) => LEFT + ((RIGHT - LEFT) * seconds) / longest;
  const y = (cost) => BOTTOM - (BOTTOM - TOP) * share(cost);
  const line = (d, stroke, more = {}) => svg("path", { d, stroke, fill: "none", ...more });
  const text = (content, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor }, content);
  const steps = history.map(([at, cost], index) => (index ? `H${x(at)}V${y(cost)}` : `M${x(at)} ${y(cost)}`));
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The best cost so far, over the search" },
    ticks.map((cost) => [
      line(`M${LEFT} ${y(cost)}H${RIGHT}`, "#e6eaee"),
      text(money(cost, currency), LEFT - 8, y(cost) + 4, "end"),
    ]),
    multiples(roundStep(longest / 8), 0, longest).map((at) => [
      line(`M${x(at)} ${TOP}V${BOTTOM}`, "#e6eaee"),
      text(at.toLocaleString("en"), x(at), BOTTOM + 16, "middle"),
    ]),
    text("seconds", (LEFT + RIGHT) / 2, HEIGHT - 4, "middle"),
    line(`M${LEFT} ${y(baseline)}H${RIGHT}`, RULE, { "stroke-width": 2, "stroke-dasharray": "6 4" }),
    line(`${steps.join("")}H${RIGHT}`, SEARCH, { "stroke-width": 2, class: "best" }),
  );
  picture.onpointermove = ({ clientX, clientY }) => {
    const { left, width } = picture.getBoundingClientRect();
    const [at, cost] = history.findLast(([seconds]) => x(seconds) <= ((clientX - left) * WIDTH) / width) ?? history[0];
    const rule = `The best rule: ${money(baseline, currency)}`;
    showTip(`${money(cost, currency)} after ${at.toFixed(1)} s\n${rule}`, clientX, clientY);
  };
  picture.onpointerleave = () => showTip();
  const swatch = (background) => styled(element("i", { className: "swatch" }), { background });
  const key = [
    element("span", {}, swatch(SEARCH), "best schedule so far"),
    element("span", {}, swatch(RULE), "best dispatching rule"),
  ];
  fill(target, element("div", { className: "key" }, key), picture);
}
