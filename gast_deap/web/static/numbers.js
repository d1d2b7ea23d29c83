// Typed numbers, read as the tables read them. A browser's own number field drops a comma that its language
// does not expect. A tablet cannot ask the server, so this repeats the plain forms of
// problems/reading/cells/numbers.py, and a test holds the two together.

import { element } from "./dom.js";

const FORMS = {
  ".": { grouping: ",", pattern: /^[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)$/ },
  ",": { grouping: ".", pattern: /^[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)$/ },
};

/** The shop's setting `decimal_mark`, if it has one. */
export const notation = { mark: null };

function readingsOf(typed) {
  const text = typed.trim().replace("−", "-").replace(/(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))/g, "");
  const fitting = Object.entries(FORMS).filter(([, { pattern }]) => pattern.test(text));
  const valueOf = (mark, grouping) => Number(text.replaceAll(grouping, "").replace(mark, "."));
  return new Map(fitting.map(([mark, { grouping }]) => [mark, valueOf(mark, grouping)]));
}

/** Gives the `number`, or else a `fault`. */
export function readNumber(text) {
  const readings = readingsOf(text);
  if (!readings.size) return { fault: "Enter a number, such as 12 or 12.5." };
  if (readings.has(notation.mark)) return { number: readings.get(notation.mark) };
  const [first, second = first] = readings.values();
  if (first === second || !text.includes(",")) return { number: first };
  return { fault: `That could be ${second} or ${first}. Enter one of those.` };
}

export const numberIn = (input) => readNumber(input.value).number;

function check(input) {
  const { number, fault = "" } = readNumber(input.value);
  const { min, max } = input.dataset;
  if (number < Number(min)) input.setCustomValidity(`Enter ${min} or more.`);
  else if (number > Number(max)) input.setCustomValidity(`Enter ${max} or less.`);
  else input.setCustomValidity(fault);
}

export function showNumber(input, value) {
  input.value = typeof value === "number" ? String(value).replace(".", notation.mark ?? ".") : value;
  check(input);
}

/** Its form cannot be sent until it holds a number within the limits. */
export function asNumberField(input, { min, max } = {}) {
  Object.assign(input, { inputMode: "decimal", autocomplete: "off", required: true });
  Object.assign(input.dataset, { min, max });
  input.addEventListener("input", () => check(input));
  return input;
}

export function numberField({ value = "", min, max, ...properties }) {
  const input = asNumberField(element("input", properties), { min, max });
  showNumber(input, value);
  return input;
}
