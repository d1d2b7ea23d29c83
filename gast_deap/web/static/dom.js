// Users' text enters a page only as text nodes and properties, never as markup.

export const byId = (id) => document.getElementById(id);

const isShown = (child) => child !== null && child !== undefined && child !== false && child !== "";

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(isShown));
  return node;
}

export function element(tag, properties = {}, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), children);
}

export const button = (label, onclick, className = "") => element("button", { type: "button", onclick, className }, label);
export const field = (label, control) => element("label", {}, label, control);
export const note = (...text) => element("p", { className: "soft" }, text);
export const link = (href, label) => element("a", { href }, label);
export const bullets = (items) => element("ul", {}, items.map((item) => element("li", {}, item)));
export const section = (title, ...children) => element("section", {}, element("h2", {}, title), children);

export function select(properties, values, chosen, none = "") {
  const option = (value) => element("option", { value, selected: value === chosen }, value || none);
  return element("select", properties, [...new Set(values)].map(option));
}

export function table(header, rows) {
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, element("thead", {}, line("th", header)), element("tbody", {}, rows.map((row) => line("td", row))));
}

export const money = (amount) => amount.toLocaleString("en", { maximumFractionDigits: amount < 100 ? 2 : 0 });
export const percent = (share) => `${Math.round(100 * share)}%`;
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Returns a function that says whether its arguments differ from those of its last call. */
export function changeWatch() {
  let last;
  return (...values) => last !== (last = JSON.stringify(values));
}
