// What stands in for the board when there is no token yet, or no project.
import { act, ask, rememberToken } from "../lib/api.js";
import { field, h } from "../lib/dom.js";
import { errorSlot, guarded } from "../lib/parts.js";

/**
 * @param {string} title
 * @param {string} explanation
 * @param {[label: string, action: string, type: string]} input
 * @param {(value: string) => Promise<unknown>} work
 */
function oneQuestion(title, explanation, [label, action, type], work) {
  const input = h("input", { type, required: true, autofocus: true });
  const slot = errorSlot();
  const submit = guarded(slot, () => work(input.value.trim()));
  const content = [h("h2", {}, title), h("p", "muted", explanation), field(label, input), slot];
  return h("form", { class: "empty", submit }, content, h("button", "primary", action));
}

export function tokenForm() {
  const explanation = "It is one from plandb token create, or the server's PLANDB_TOKEN. This browser remembers it.";
  return oneQuestion(
    "This server needs its token",
    explanation,
    ["Token", "Open the board", "password"],
    async (token) => {
      rememberToken(token.replace(/[^ -~]/g, "?")); // a header can hold nothing else
      await ask("version").catch((error) => Promise.reject(Object.assign(error, { hint: null }))); // it is for programs
      dispatchEvent(new Event("plan-changed"));
    },
  );
}

export function projectForm() {
  const explanation = "Name one here, or run plandb init NAME or plandb import FILE in the server's folder.";
  return oneQuestion("There is no project yet", explanation, ["Name", "Start the project", "text"], (name) =>
    act("init", { name }),
  );
}
