// Where the reader is. It all lives in the address, so that every view, filter and task has a link.

/** @typedef {"view" | "project" | "within" | "task" | "pane" | "log" | "q" | "kind" | "tag" | "agent" | "since"} Key */

const current = () => new URLSearchParams(location.hash.slice(1));

/** @param {Key} key */
export function place(key) {
  return current().get(key) || undefined;
}

/** @param {Partial<Record<Key, string | null>>} changes null or "" removes a key */
export function linkTo(changes) {
  const next = current();
  const ofTheLastTask = "task" in changes ? { pane: null, log: null } : {};
  for (const [key, value] of Object.entries({ ...ofTheLastTask, ...changes })) {
    if (value) next.set(key, value);
    else next.delete(key);
  }
  return `#${next}`;
}

/** @param {Partial<Record<Key, string | null>>} changes */
export function go(changes) {
  location.hash = linkTo(changes);
}
