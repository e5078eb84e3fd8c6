// Characters that a terminal would obey, or that turn a line around, written out so that they can hide nothing.
import { h } from "./dom.js";

const HIDDEN = /((?![\t\n])[\p{Cc}\u061c\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069])/u;

// eslint-disable-next-line no-control-regex -- a program's colours
const COLOURS = /\x1b\[[\d;:]*[mK]/g;

/** @param {string} character */
function escaped(character) {
  const code = character.charCodeAt(0);
  return code < 0x100 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u${code.toString(16).padStart(4, "0")}`;
}

const MOST_MARKS = 40;

/**
 * The first few are marked, so that they differ from text that only reads the same.
 * @param {string} text
 * @returns {(Node | string)[]}
 */
export function visible(text) {
  const pieces = text.split(HIDDEN).map((piece, index) => (index % 2 ? escaped(piece) : piece));
  const rest = pieces.splice(2 * MOST_MARKS).join("");
  return [...pieces.map((piece, index) => (index % 2 ? h("mark", {}, piece) : piece)), rest];
}

/** @param {string} path on one line, whatever it holds */
export const visibleName = (path) => visible(path.replaceAll("\n", "\\n").replaceAll("\t", "\\t"));

/** @param {string} output without its colours, and with a line for each state of one that was written over */
export const plain = (output) => output.replace(COLOURS, "").replace(/\r+\n?/g, "\n");
