// A result in a line, for where there is no room for its JSON.
import { exactNumbers } from "./api.js";

// Its closing quote may be missing, since the server sends only the start of a long result.
const WORDS = /^(?:\{.*?"summary":\s*)?"((?:[^"\\]|\\u[\da-f]{4}|\\[^u])*)("?)/is;

/**
 * @param {string} excerpt the start of a result's JSON
 * @returns {string} the result if it is a string, else its summary, else its fields, else the excerpt
 */
export function gist(excerpt) {
  try {
    const [, words, closed] = WORDS.exec(excerpt) ?? [];
    if (words) return JSON.parse(`"${words}"`).replace(/…?$/, (/** @type {string} */ cut) => (closed ? cut : "…"));
    const fields = excerpt.startsWith("{") ? Object.entries(JSON.parse(excerpt, exactNumbers)) : [];
    const said = fields.map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`);
    return said.join(" · ") || excerpt;
  } catch {
    return excerpt; // cut short
  }
}
