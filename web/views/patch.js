// One file's patch, as numbered lines. A long one is read and drawn a stretch at a time.
import { h } from "../lib/dom.js";
import { button, errorSlot, guarded } from "../lib/parts.js";
import { visible } from "../lib/visible.js";

/** @import { ChangedFile } from "../lib/types.js" */

const [FIRST_ROWS, MORE_ROWS] = [200, 1000];
const PIECE = /[^\n]{1,4000}\n?|\n/gu; // a longer line takes several rows
const SAID_ELSEWHERE = /^(diff --git|index |--- |\+\+\+ |similarity |rename |(new|deleted) file mode 100644)/;

/** @type {Record<string, string>} */
const KINDS = { "+": "added", "-": "removed", " ": "same" };

/** @returns {(piece: string) => HTMLElement | false} the row for each next piece of a patch */
function reader() {
  let [before, after, isInHunk, goesOn, kind] = [0, 0, false, false, ""];
  return (piece) => {
    const [words, isRest] = [piece.replace(/\r?\n$/, ""), goesOn];
    goesOn = !piece.endsWith("\n");
    const hunk = !isRest && /^@@ -(\d+)\S* \+(\d+)/.exec(words);
    if (hunk) [before, after] = [Number(hunk[1]), Number(hunk[2])];
    if (!isRest) {
      isInHunk = Boolean(hunk) || (isInHunk && !words.startsWith("diff "));
      kind = hunk ? "hunk" : (isInHunk && KINDS[words[0]]) || "note";
    }
    if (kind === "hunk" || kind === "note") {
      const note = words.startsWith("Binary files ") ? "A binary file, which is not shown" : words;
      return !SAID_ELSEWHERE.test(words) && h("div", `row ${kind}`, h("code", {}, visible(note)));
    }
    const numbers = isRest ? {} : { before: kind !== "added" && before++, after: kind !== "removed" && after++ };
    const gutter = h("span", { class: "gutter", "data-before": numbers.before, "data-after": numbers.after });
    const tag = kind === "added" ? "ins" : kind === "removed" ? "del" : "span";
    const ending = piece.endsWith("\r\n") && h("span", { class: "return", title: "A carriage return" });
    return h("div", `row ${kind}`, gutter, h(tag, "code", visible(isRest ? words : words.slice(1)), ending));
  };
}

/**
 * @param {ChangedFile} file
 * @param {(from: number) => Promise<ChangedFile>} readOn
 */
export function patchView(file, readOn) {
  const [rows, slot, rowOf] = [h("div", "rows"), errorSlot(), reader()];
  let [pieces, next] = [[...(file.patch.match(PIECE) ?? [])], file.next];

  /** @param {number} most */
  function draw(most) {
    rows.append(...pieces.splice(0, most).flatMap((piece) => rowOf(piece) || []));
    more.hidden = pieces.length === 0 && next === null;
  }
  async function showMore() {
    if (pieces.length < MORE_ROWS && next !== null) {
      const rest = await readOn(next);
      [pieces, next] = [pieces.concat(rest.patch.match(PIECE) ?? []), rest.next];
    }
    draw(MORE_ROWS);
  }
  const more = button("Show more of this file", guarded(slot, showMore), "rest");
  draw(FIRST_ROWS);

  rows.addEventListener("click", ({ target }) => {
    const { before, after } = target instanceof HTMLElement ? target.dataset : { before: "", after: "" };
    const detail = after ? `${file.path}:${after}` : before && `${file.path}, removed line ${before}`;
    if (detail) rows.dispatchEvent(new CustomEvent("quote", { bubbles: true, detail }));
  });
  return h("div", "patch", rows, more, slot);
}
