// What the views of the books share: reading them, asking for a quantity, and entering a click.

import { get, post } from "../api.js";
import { bullets, changeWatch, element, field, fill, link, note, section, sentence } from "../dom.js";
import { numberField, numberIn } from "../numbers.js";
import { inputFor, timeIn } from "../times.js";
import { askUser } from "./dialog.js";
import { action, faultLine, shop, tellDone } from "./shop.js";

const UNREADABLE = 422;

export const numberText = (number) => number.toLocaleString("en", { maximumFractionDigits: 6 }).replace("-", "−");
export const quantityText = ({ quantity, unit }) => `${numberText(quantity)}${unit ? ` ${unit}` : ""}`;
export const itemLink = (item) => link(`#stock/${encodeURIComponent(item)}`, item);
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Returns a test of whether a text has all these words. */
export function searchFor(words) {
  const wanted = folded(words).split(/\s+/);
  return (text) => wanted.every((word) => folded(text).includes(word));
}

/**
 * Returns a view's update: it reads `path` when the shop has changed, and draws only if the answer has.
 * So a tablet's report elsewhere does not take the focus away. The view opens on the server's last reading.
 */
export function reading(path, draw, onFaults) {
  const [isStale, isNews] = [changeWatch(), changeWatch()];
  let isOpen = false;

  async function read(query = "") {
    const reply = await get(path + query);
    if (isNews(reply, shop.plan?.id, shop.state.currency)) await draw(reply);
  }

  return async () => {
    if (!isStale(shop.state.change, shop.state.clock.slice(0, 16))) return;
    try {
      if (!isOpen) await read("?recent");
      isOpen = true;
      await read();
    } catch (error) {
      if (error.status !== UNREADABLE) {
        isStale(); // so that the next poll tries again
        throw error;
      }
      if (isNews(error.faults, shop.plan?.id)) onFaults(error.faults);
    }
  };
}

export const faultList = (faults) => [
  element("p", {}, "The books cannot be read until these are mended:"),
  bullets(faults.map(faultLine)),
];
export const showFaults = (root, title) => (faults) => fill(root, section(title, faultList(faults)));

export async function enter(kind, content) {
  const { what, change } = await post(`books/${kind}`, content);
  tellDone(change ? `${sentence(what)}.` : "Nothing has changed.", change);
}

/** The second click of a double click may land on the row that has moved up, so it does nothing. */
export function rowButton(label, about, work, className = "") {
  const act = action(work);
  const onclick = (event) => event.detail > 1 || act(event);
  return element("button", { type: "button", className, ariaLabel: `${label}: ${about}`, onclick }, label);
}

/** There is no `latest` time while the plan is ahead of the clock. */
export function pastTimeField(time, latest) {
  const input = element("input", { ...inputFor(time), required: true, value: String(time).replace(" ", "T") });
  const isAhead = () => latest && timeIn(input) > latest && timeIn(input) > shop.state.clock;
  input.oninput = () =>
    input.setCustomValidity(isAhead() ? "That is in the future. Enter only what has happened." : "");
  return input;
}

/**
 * Gives the `choice`, the `quantity` and the time `at`, or null. A time that was left as it is gives no `at`.
 * `effect` says in words what a quantity would do.
 */
export async function askForMovement({ title, about, unit, limits, at, effect = () => "", choices }) {
  const { now, latest } = await get("books/now?recent");
  const time = at ?? now;
  const quantity = numberField({ autofocus: true, ...limits });
  const when = pastTimeField(time, latest);
  const hint = Object.assign(note(), { role: "status", className: "soft effect" });
  quantity.oninput = () => fill(hint, quantity.validity.valid && effect(numberIn(quantity)));
  quantity.oninput();
  const fields = [field(unit ? `Quantity (${unit})` : "Quantity", quantity), field("When", when)];
  const answer = askUser(title, element("div", { className: "fields movement" }, about, fields, hint), choices, "Back");
  quantity.select();
  const choice = await answer;
  return choice ? { choice, quantity: numberIn(quantity), at: timeIn(when) === time ? null : timeIn(when) } : null;
}

/** Each column has a `title`, a `cell` for each row, and perhaps a `look`. */
export function listing(columns, rows) {
  const cells = (tag, content) => columns.map((one) => element(tag, { className: one.look ?? "" }, content(one)));
  const lines = rows.map((row) => element("tr", {}, cells("td", (column) => column.cell(row))));
  const head = element("thead", {}, element("tr", {}, cells("th", (column) => column.title)));
  return element("table", { className: "listing" }, head, element("tbody", {}, lines));
}

export const segments = (label, buttons) =>
  element("div", { className: "segments", role: "group", ariaLabel: label }, buttons);
