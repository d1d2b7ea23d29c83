// The Gantt chart under a mouse, a finger and the keyboard.

import { showTip } from "./dom.js";
import { describe, textAt } from "./tips.js";

const DRAG_PIXELS = 6;
const NEAR_BAR_PIXELS = 2;
const NEAR_DUE_PIXELS = 6;
const SNAP_MINUTES = 5;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** The row and the minute under the pointer, and the minutes in a pixel. */
function placeOf(chart, { clientX, clientY }) {
  const area = chart.overlay.getBoundingClientRect();
  const [from, to] = chart.range;
  const perPixel = (to - from) / area.width;
  const y = clientY - area.top;
  const row = chart.rows.find(({ top, height }) => top <= y && y < top + height);
  return { row, perPixel, minute: from + (clientX - area.left) * perPixel };
}

/** The same with its operation, if it has one. A bar that is too thin for a button is found by its time. */
function spotAt(chart, event) {
  const { row, minute, perPixel } = placeOf(chart, event);
  const pressed = event.target.closest(".bar");
  if (pressed) return { row: chart.rowOfNode(pressed), minute, op: Number(pressed.dataset.op), isBar: true };
  if (!row || !event.target.closest(".track")) return {};
  const { ops } = chart.schedule;
  const isOver = (from, to, pixels = 0) => from - pixels * perPixel <= minute && minute <= to + pixels * perPixel;
  const isNear = (op) => chart.schedule.spansIn(row, op).some((span) => isOver(...span, NEAR_BAR_PIXELS));
  const isDue = (op) => isOver(chart.schedule.dueOf(op), chart.schedule.dueOf(op), NEAR_DUE_PIXELS);
  const op = chart.barsIn(row).find(isNear) ??
    row.operations.find((one) => !row.isMember && ops.changeover?.[one]?.spans.some((span) => isOver(...span))) ??
    row.dues?.find(isDue);
  return { row, minute, op };
}

// Each kind of drag has `move`, and `end`, which is told whether the drag was completed.

function zooming(chart, press) {
  const first = placeOf(chart, press).minute;
  let span, shade;
  return {
    move(event) {
      span = [first, placeOf(chart, event).minute].sort((a, b) => a - b);
      shade?.remove();
      chart.overlay.append(shade = chart.placed("selection", span));
    },
    end(isCompleted) {
      shade.remove();
      const [from, to] = span;
      if (isCompleted && to - from >= DRAG_PIXELS * placeOf(chart, press).perPixel) chart.zoomTo(span);
    },
  };
}

function panning(chart, press) {
  const [range, { perPixel }] = [chart.range, placeOf(chart, press)];
  return {
    move: (event) => chart.zoomTo(range.map((minute) => minute - (event.clientX - press.clientX) * perPixel)),
    end() {},
  };
}

function pinning(chart, press, { op, row: own }) {
  const { ops, now, clock } = chart.schedule;
  let ghost, target, start;
  return {
    move(event) {
      const { row, perPixel } = placeOf(chart, event);
      target = chart.rowsBy === "machine" && row?.unit && chart.mayRunOn(op, row.unit) ? row : own;
      const minute = ops.start[op] + (event.clientX - press.clientX) * perPixel;
      start = Math.max(now, Math.round(minute / SNAP_MINUTES) * SNAP_MINUTES);
      ghost?.remove();
      target.track.append(ghost = chart.placed("ghost", [start, start + ops.end[op] - ops.start[op]]));
      showTip(`Pin at ${clock.text(start)}`, event.clientX, event.clientY);
    },
    end(isCompleted) {
      ghost.remove();
      const machine = target === own ? chart.schedule.machineOf(op) : target.unit;
      if (isCompleted) chart.onDrop(op, machine?.name, clock.cell(start));
    },
  };
}

/** A finger drags only the chosen bar, so that it can still move the chart. */
function dragFrom(chart, press, spot) {
  const isFinger = press.pointerType === "touch";
  const mayPin = chart.onDrop && spot.isBar && !chart.schedule.hasBegun(spot.op);
  if (mayPin && !press.shiftKey && (!isFinger || spot.op === chart.chosen)) return pinning(chart, press, spot);
  return press.shiftKey || isFinger ? panning(chart, press) : zooming(chart, press);
}

function walk(chart, event) {
  const bar = event.target.closest(".bar");
  if (!bar || !Object.hasOwn(ARROWS, event.key)) return;
  event.preventDefault();
  const [across, down] = ARROWS[event.key];
  const [op, row, { start }] = [Number(bar.dataset.op), chart.rowOfNode(bar), chart.schedule.ops];
  if (across) {
    const all = chart.barsIn(row, [-Infinity, Infinity]);
    const next = all[all.indexOf(op) + across];
    if (next !== undefined) chart.focusOn(next, row);
    return;
  }
  const place = chart.rows.indexOf(row);
  const ahead = down > 0 ? chart.rows.slice(place + 1) : chart.rows.slice(0, place).reverse();
  const next = ahead.find((one) => chart.barsIn(one).length);
  const distance = (other) => Math.abs(start[other] - start[op]);
  if (next) chart.focusOn(chart.barsIn(next).reduce((a, b) => (distance(b) < distance(a) ? b : a)), next);
}

export function listenTo(chart) {
  const { body } = chart;
  let press, spot, drag, wasDragged;
  body.onpointerdown = (event) => {
    [spot, wasDragged] = [spotAt(chart, event), false];
    press = event.button === 0 && spot.row ? event : null;
    showTip();
  };
  body.onpointermove = (event) => {
    if (!event.buttons && !drag) press = null; // it was let go outside the chart
    if (!press) return showTip(textAt(chart.schedule, spotAt(chart, event)), event.clientX, event.clientY);
    if (!drag && Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) >= DRAG_PIXELS) {
      body.setPointerCapture(event.pointerId);
      drag = dragFrom(chart, press, spot);
    }
    drag?.move(event);
  };
  body.onpointerup = body.onpointercancel = ({ type }) => {
    wasDragged = Boolean(drag);
    drag?.end(type === "pointerup");
    press = drag = null;
    showTip();
  };
  body.onpointerleave = () => showTip();
  body.onclick = (event) => {
    const isByKeyboard = event.detail === 0;
    if (isByKeyboard || !wasDragged) chart.pick(spotAt(chart, event), isByKeyboard);
  };
  body.onkeydown = (event) => (event.key === "Escape" ? chart.pick({}, true) : walk(chart, event));
  body.addEventListener("focusin", ({ target }) => {
    if (!target.matches(".bar:focus-visible")) return;
    const { left, bottom } = target.getBoundingClientRect();
    showTip(describe(chart.schedule, Number(target.dataset.op)), left, bottom - 10);
  });
  body.addEventListener("focusout", () => showTip());
  addEventListener("hashchange", () => showTip());
}
