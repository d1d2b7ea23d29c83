// A time is text on the shop's own clock, "2027-03-01 08:00", and so sorts as text. In a shop
// without a start date it is a number of minutes. The browser's time zone plays no part.

export const MINUTE = 60_000;
const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });

export const isDated = (time) => typeof time === "string";
export const asMilliseconds = (time) => Date.parse(`${time.replace(" ", "T")}${time.length > 10 ? "" : "T00:00"}Z`);
export const asTime = (milliseconds) => new Date(milliseconds).toISOString().slice(0, 16).replace("T", " ");
export const later = (time, minutes) => (isDated(time) ? asTime(asMilliseconds(time) + minutes * MINUTE) : time + minutes);
export const dayText = (time) => DAY_FORMAT.format(asMilliseconds(time.slice(0, 10))).replace(",", "");
export const timeText = (time) => (isDated(time) ? `${dayText(time)} ${time.slice(11, 16)}`.trim() : `minute ${time}`);

/** The properties of an input that takes a time like this one. */
export const inputFor = (time) => ({ type: isDated(time) ? "datetime-local" : "number" });
export const timeIn = (input) => (input.value === "" ? null : input.type === "number" ? Number(input.value) : input.value.replace("T", " "));
