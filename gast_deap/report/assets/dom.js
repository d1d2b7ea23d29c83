// Users' text enters a page only as text nodes and properties, never as markup.

export const byId = (id) => document.getElementById(id);

const isShown = (child) => child !== null && child !== undefined && child !== false && child !== "";

export function fill(node, ...children) {
  const content = document.createDocumentFragment();
  for (const child of children.flat(Infinity).filter(isShown)) content.append(child);
  node.replaceChildren(content);
  return node;
}

export function element(tag, properties = {}, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), children);
}

export function svg(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, children);
}

export function styled(node, style) {
  Object.assign(node.style, style);
  return node;
}

export function button(label, onclick, className = "") {
  return element("button", { type: "button", onclick, className }, label);
}

export const percent = (share) => `${Math.round(100 * share)}%`;
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** A sign such as $ goes before the amount, and a word such as EUR after it. So does money.py. */
export function money(amount, currency) {
  const digits = Math.abs(amount) < 100 && !Number.isInteger(amount) ? 2 : 0;
  const number = amount.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  if (!currency) return number;
  return /\p{Sc}$/u.test(currency) ? number.replace(/\d/, (digit) => currency + digit) : `${number}\u00a0${currency}`;
}

const tip = element("div", { id: "tip", role: "tooltip", hidden: true });

/** Shows text near a point of the window. Without text, it hides the tip. */
export function showTip(text, x, y) {
  if (!tip.isConnected) document.querySelector("main").append(tip);
  tip.textContent = text ?? "";
  tip.hidden = !text;
  if (!text) return;
  const fitsBelow = y + tip.offsetHeight + 24 < innerHeight;
  tip.style.left = `${Math.max(0, Math.min(x + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${fitsBelow ? y + 18 : y - tip.offsetHeight - 14}px`;
}
