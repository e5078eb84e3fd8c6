// Lengths of time, costs and sizes, as a person reads them.

/** @import { Usage } from "./types.js" */

/** @param {number} number */
export const figure = (number) => number.toLocaleString("en");

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;

/**
 * A figure from a reply that kept its exact digits.
 * @param {unknown} value
 */
export const numeric = (value) => Number(Reflect.get(Object(value), "rawJSON") ?? value);

/** @param {number} seconds as "42s", "6m 05s", "3h 20m" or "2d 4h" */
export function duration(seconds) {
  const whole = Math.max(0, Math.floor(numeric(seconds)));
  const two = (/** @type {number} */ number) => `${Math.floor(number)}`.padStart(2, "0");
  if (whole < 60) return `${whole}s`;
  if (whole < 3600) return `${Math.floor(whole / 60)}m ${two(whole % 60)}s`;
  if (whole < 86400) return `${Math.floor(whole / 3600)}h ${two((whole % 3600) / 60)}m`;
  return `${Math.floor(whole / 86400)}d ${Math.floor((whole % 86400) / 3600)}h`;
}

/** @param {number} cost in whatever its agent reported; it never reads as zero unless it is */
export function money(cost) {
  const amount = numeric(cost);
  if (amount > 0 && amount < 0.0001) return "<0.0001";
  return amount.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: amount < 0.01 ? 4 : 2 });
}

/** @param {number} number as "950", "12.4K" or "3.1M" */
export const roughly = (number) => number.toLocaleString("en", { notation: "compact", maximumFractionDigits: 1 });

/** @param {number} bytes */
export function size(bytes) {
  if (bytes < 1000) return count(bytes, "byte");
  return bytes < 1e6 ? `${Math.round(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/**
 * @param {?Usage} usage
 * @returns {string[]} what is known of it
 */
export function spending(usage) {
  const { cost = null, input_tokens = null, output_tokens = null } = usage ?? {};
  return [
    cost === null ? [] : `cost ${money(cost)}`,
    input_tokens === null ? [] : `${figure(input_tokens)} tokens in`,
    output_tokens === null ? [] : `${figure(output_tokens)} tokens out`,
  ].flat();
}
