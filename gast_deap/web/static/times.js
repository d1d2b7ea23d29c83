// A time is text on the shop's own clock, "2027-03-01 08:00", and so sorts as text. In a shop
// without a start date it is a number of minutes. The browser's time zone plays no part.

export const MINUTE = 60_000;
const HALF_A_YEAR = 183 * 24 * 60 * MINUTE;
const MINUTES = { type: "text", inputMode: "numeric", pattern: "-?\\d+", title: "Whole minutes, in digits only" };
const DAY_PARTS = { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" };
const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", DAY_PARTS);

export const isDated = (time) => typeof time === "string";
export const asMilliseconds = (time) => Date.parse(`${time.replace(" ", "T")}${time.length > 10 ? "" : "T00:00"}Z`);
export const asTime = (milliseconds) => new Date(milliseconds).toISOString().slice(0, 16).replace("T", " ");
export const dayText = (time) => DAY_FORMAT.format(asMilliseconds(time.slice(0, 10))).replace(",", "");

export function later(time, minutes) {
  return isDated(time) ? asTime(asMilliseconds(time) + minutes * MINUTE) : time + minutes;
}

export function fullTimeText(time) {
  return isDated(time) ? `${dayText(time)} ${time.slice(0, 4)} ${time.slice(11, 16)}`.trim() : `minute ${time}`;
}

/** The year is left out, unless the time is far from `today`. */
export function timeText(time, today = time) {
  const isNear = isDated(time) && !(Math.abs(asMilliseconds(time) - asMilliseconds(String(today))) > HALF_A_YEAR);
  return isNear ? `${dayText(time)} ${time.slice(11, 16)}`.trim() : fullTimeText(time);
}

/** The properties of an input that takes a time like this one. */
export const inputFor = (time) => (isDated(time) ? { type: "datetime-local" } : MINUTES);

export function timeIn(input) {
  if (input.value === "") return null;
  return input.type === "text" ? Number(input.value) : input.value.replace("T", " ");
}
