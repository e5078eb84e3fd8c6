// The titles of tasks that a reply names only by id.
import { read } from "./api.js";

const AT_ONCE = 500;

/** @type {Map<string, string | undefined>} */
const known = new Map();

export const forgetTitles = () => known.clear();

/**
 * @param {(string | null | undefined)[]} ids
 * @returns {Promise<Record<string, string | undefined>>} without those that are gone
 */
export async function titlesOf(ids) {
  const titles = new Map([...new Set(ids)].flatMap((id) => (id ? [[id, known.get(id)]] : [])));
  const missing = [...titles.keys()].filter((id) => !known.has(id));
  for (let first = 0; first < missing.length; first += AT_ONCE) {
    const found = await read("task titles", { task_ids: missing.slice(first, first + AT_ONCE) });
    for (const { id, title } of found) titles.set(id, title);
  }
  titles.forEach((title, id) => known.set(id, title));
  return Object.setPrototypeOf(Object.fromEntries(titles), null);
}
