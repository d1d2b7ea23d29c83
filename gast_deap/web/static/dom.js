// Small builders for the server's pages, beside those that the report has too.

import { element } from "/assets/dom.js";

export { button, byId, counted, element, fill, money, percent } from "/assets/dom.js";

export const field = (label, control) => element("label", {}, label, control);
export const note = (...text) => element("p", { className: "soft" }, text);
export const link = (href, label) => element("a", { href }, label);
export const marked = (className, text) => element("span", { className }, text);
export const unbroken = (text, look = "") => marked(`unbroken ${look}`, text);
export const foldOut = (summary, content) => element("details", {}, element("summary", {}, summary), content);
export const bullets = (items) => element("ul", {}, items.map((item) => element("li", {}, item)));
export const section = (title, ...children) => element("section", {}, element("h2", {}, title), children);

export function select(properties, values, chosen, none = "") {
  const option = (value) => element("option", { value, selected: value === chosen }, value || none);
  return element("select", properties, [...new Set(values)].map(option));
}

export function table(header, rows) {
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  const body = rows.map((row) => line("td", row));
  return element("table", {}, element("thead", {}, line("th", header)), element("tbody", {}, body));
}

export const alphabet = new Intl.Collator("en", { numeric: true });

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Returns a function that says whether its arguments differ from those of its last call. */
export function changeWatch() {
  let last;
  return (...values) => last !== (last = JSON.stringify(values));
}
