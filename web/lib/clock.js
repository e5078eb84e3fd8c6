// Times on the page, which move by themselves. They go by the plan's clock, since this machine's may be wrong.
import { duration } from "./amounts.js";
import { h } from "./dom.js";

const NOTICEABLE_MS = 2000;

let ahead = 0;

/** @param {string} moment what the plan's clock has just said */
export function setClock(moment) {
  const difference = Date.parse(moment) - Date.now();
  if (Math.abs(difference - ahead) > NOTICEABLE_MS) ahead = difference;
}

/** @type {Record<string, (seconds: number) => string>} each gets the seconds that have passed since */
const WORDS = {
  distance(seconds) {
    const size = Math.abs(seconds);
    if (size < 10) return "now";
    const [unit, name] = size < 60 ? [1, "s"] : size < 3600 ? [60, "m"] : size < 86400 ? [3600, "h"] : [86400, "d"];
    const span = `${Math.floor(size / unit)}${name}`;
    return seconds < 0 ? `in ${span}` : `${span} ago`;
  },
  stopwatch: duration,
  countdown: (seconds) => (seconds > -1 ? "now" : `in ${duration(-seconds)}`),
};

/** @param {HTMLTimeElement} time */
function set(time) {
  const words = WORDS[time.className]((Date.now() + ahead - Date.parse(time.dateTime)) / 1000);
  if (time.textContent !== words) time.textContent = words;
  return time;
}

/** @param {string} kind one of WORDS */
const timeOf = (kind) => (/** @type {string} RFC 3339 */ moment) =>
  set(h("time", { class: kind, datetime: moment, title: new Date(moment).toLocaleString() }));

export const [when, stopwatch, countdown] = Object.keys(WORDS).map(timeOf);

setInterval(() => document.hidden || document.querySelectorAll("time").forEach(set), 1000);

/** @param {number | string} moment as "22:40", with its date unless that is today's */
export function timeOfDay(moment) {
  const date = new Date(moment);
  const day = date.toDateString() === new Date().toDateString() ? undefined : "numeric";
  return date.toLocaleString("en-GB", { day, month: day && "short", hour: "2-digit", minute: "2-digit" });
}
