// The server's public API. The board has no other way in.
import { place } from "./route.js";

const TOKEN_KEY = "plandb.token";

export class ApiError extends Error {
  /**
   * @param {number} status 0 if the server did not answer
   * @param {{ code: string, message: string, hint?: ?string }} error
   */
  constructor(status, { code, message, hint }) {
    super(message);
    this.status = status;
    this.code = code;
    this.hint = hint;
  }
}

/**
 * Whose token this is. With no `name`, any may be given.
 * @typedef {{ name: ?string, admin: boolean }} Bearer
 * @type {Bearer | undefined}
 */
let bearer;

/** @returns {Promise<Bearer>} */
async function whoami() {
  return (bearer ??= await (await request("whoami")).json());
}

/** The name under which the board acts: its token's, or else `admin`. */
export async function ownName() {
  return (await whoami()).name ?? "admin";
}

/** The name under which it reads and writes messages. Agents write to people as `admin`. */
export async function mailbox() {
  return (await whoami()).admin ? "admin" : ownName();
}

/** @param {string} token */
export function rememberToken(token) {
  localStorage.setItem(TOKEN_KEY, token);
  bearer = undefined;
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options = {}) {
  const token = localStorage.getItem(TOKEN_KEY);
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/${path}`, { ...options, headers }).catch(() => {
    throw new ApiError(0, { code: "busy", message: "The server could not be reached." });
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new ApiError(response.status, body.error ?? { code: "internal_error", message: response.statusText });
}

/**
 * Keeps the digits of a number that JavaScript would change, where the browser can.
 * @param {string} _key
 * @param {unknown} value
 * @param {{ source?: string }} [context]
 */
export function exactNumbers(_key, value, context) {
  const differs = typeof value === "number" && context?.source && context.source !== `${value}`;
  return differs ? (Reflect.get(JSON, "rawJSON")?.(context.source) ?? value) : value;
}

/**
 * @param {string} command
 * @param {Record<string, unknown>} args
 */
function post(command, args) {
  const body = JSON.stringify({ project_id: args.task_id ? undefined : place("project"), ...args });
  return request(`commands/${command.replace(" ", "/")}`, { method: "POST", body });
}

/**
 * @param {string} command
 * @param {Record<string, unknown>} [args]
 * @returns {Promise<any>} what `plandb COMMAND --json` gives
 */
export async function ask(command, args = {}) {
  return JSON.parse(await (await post(command, args)).text(), exactNumbers);
}

/**
 * The same, for a reply that holds none of users' JSON, so that every number in it is a plain one.
 * @param {string} command
 * @param {Record<string, unknown>} [args]
 * @returns {Promise<any>}
 */
export async function read(command, args = {}) {
  return (await post(command, args)).json();
}

/**
 * A list, with how long it would be without its limit.
 * @param {string} command
 * @param {Record<string, unknown>} args
 * @returns {Promise<{ items: any[], total: number }>}
 */
export async function askPage(command, args) {
  const response = await post(command, args);
  const items = await response.json();
  return { items, total: Number(response.headers.get("X-Total-Count") ?? items.length) };
}

/**
 * Changes something.
 * @param {string} command
 * @param {Record<string, unknown>} args
 */
export async function act(command, args) {
  const agent_id = await (command.startsWith("msg ") ? mailbox() : ownName());
  const reply = await ask(command, { ...args, agent_id });
  dispatchEvent(new Event("plan-changed"));
  return reply;
}
