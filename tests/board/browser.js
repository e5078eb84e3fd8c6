// A real browser on a real server, for the tests in pages/.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const PATIENCE_MS = 30_000;
const VIEWPORT = { width: 1280, height: 800 };

// On PostgreSQL, a schema for each scenario.
const urls = (process.env.PLANDB_TEST_URLS ?? "").split(" ").filter(Boolean);
export const isSlowStore = urls.length > 0 || Boolean(process.env.PLANDB_SANITIZED);

// A long log, diff or run has its whole size on PostgreSQL and in the long mode, and otherwise a tenth of it.
export const scaled = (size) => (urls.length > 0 || process.env.PLANDB_TEST_LONG ? size : size / 10);

export function onPath(program) {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, program));
  return paths.find(existsSync) ?? assert.fail(`${program} is not on the PATH`);
}

const browser = await chromium.launch({
  executablePath: onPath("chromium-headless-shell"), // the same engine, without a window to build for each page
  args: [
    "--disable-gpu",
    "--in-process-gpu",
    "--enable-features=NetworkServiceInProcess2",
    "--disable-features=SpareRendererForSitePerProcess",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
  ],
});
after(() => browser.close());

export async function eventually(check) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
  }
}

export const says = (locator, words) =>
  eventually(async () => {
    const text = await locator.textContent();
    assert.ok(text.includes(words), `${JSON.stringify(text)} lacks ${JSON.stringify(words)}`);
  });

export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();

class Board {
  dir = mkdtempSync(join(process.cwd(), "board-"));
  env = { ...process.env, GIT_CONFIG_GLOBAL: "/dev/null", ...(urls.length > 0 && { PLANDB_DB: urls.pop() }) };
  children = [];

  constructor(page) {
    this.page = page;
    this.modal = page.locator("dialog.modal");
    this.drawer = page.locator("dialog.drawer");
  }

  run(program, ...words) {
    return execFileSync(program, words, { cwd: this.dir, env: this.env, encoding: "utf8" });
  }

  cli(...words) {
    return JSON.parse(this.run("plandb", "--json", ...words));
  }

  // Runs Lua in which `db` is open and `arg` holds the words.
  lua(source, ...words) {
    this.run("plandb", "run", "-e", `local db = plandb.open() ${source}`, ...words);
  }

  // Starts the project, and fills it by Lua. Thousands of steps are slow on a server, so that gets a copy of a file.
  seed(source) {
    const { PLANDB_DB: url, ...local } = this.env;
    const own = this.env;
    this.env = local;
    this.cli("init", "shop");
    this.lua(source);
    if (url) this.cli("copy", ".plandb.db", url);
    this.env = own;
  }

  // Makes the folder a repository with one commit, and enables a plugin that gives tasks their branches.
  branches(...plugin) {
    this.run(
      "sh",
      "-ec",
      "git init -qb main; echo one >file; git add file; git -c user.name=a -c user.email=a@localhost commit -qm first",
    );
    this.cli("plugin", "enable", ...plugin);
  }

  touch(name) {
    writeFileSync(join(this.dir, name), "");
  }

  // A task whose id is t-NAME.
  add(name, ...options) {
    return this.cli("add", `Task ${name}`, "--as", name, ...options);
  }

  start(words, env = {}) {
    const options = { cwd: this.dir, env: { ...this.env, ...env }, stdio: ["ignore", "pipe", "inherit"] };
    const child = spawn(onPath("plandb"), words, options);
    this.children.push({ child, ended: once(child, "exit") });
    return child;
  }

  async serve(env, port = "0") {
    const server = this.start(["--json", "serve", "--host", "127.0.0.1", "--port", port], env);
    for await (const line of createInterface(server.stdout)) return (this.url = JSON.parse(line).url);
    assert.fail("the server did not start");
  }

  async stop() {
    const children = this.children.splice(0);
    for (const { child } of children) child.kill();
    for (const { ended } of children) assert.notEqual((await ended)[0], 99, "a sanitizer objected");
  }

  async open(hash = "", env = {}) {
    await this.serve(env);
    await this.page.goto(`${this.url}#${hash}`);
  }

  region(name) {
    return this.page.locator(`section[aria-label="${name}"]`);
  }

  section(name) {
    return this.drawer.locator("section", { has: this.page.getByRole("heading", { name, exact: true }) });
  }

  task(region, id) {
    return this.region(region).locator(`[data-task="${id}"]`);
  }

  // Waits until a region shows just these tasks, in this order.
  lists(region, ids) {
    const cards = this.region(region).locator("[data-task]");
    return eventually(async () =>
      assert.deepEqual(await cards.evaluateAll((all) => all.map((card) => card.dataset.task)), ids),
    );
  }
}

let faults = [];
let origin;

async function newPage(settings) {
  const page = await browser.newPage({ viewport: VIEWPORT, ...settings });
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
  page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  page.on(
    "framenavigated",
    (frame) => [origin(), "about:blank"].some((own) => frame.url().startsWith(own)) || faults.push(frame.url()),
  );
  return page;
}

// A new page costs a process, so scenarios take turns with one. Each has its own server, and so its own storage.
let usual;

// A test with a project of its own. It fails on any script error, alert, breach of the content policy (as any request
// to another server is), or visit elsewhere. One that fails, or has settings of its own, leaves its page to no other.
export function scenario(name, run, { project = true, ...settings } = {}) {
  test(name, async () => {
    let isShared = Object.keys(settings).length === 0;
    const page = isShared ? (usual ??= await newPage()) : await newPage(settings);
    const board = new Board(page);
    [faults, origin] = [[], () => board.url];
    try {
      if (project) board.cli("init", "shop");
      await run(board, page);
      assert.deepEqual(faults, []);
      await page.evaluate(() => localStorage.clear()); // a later server may get the same port
    } catch (error) {
      if (isShared) [usual, isShared] = [undefined, false];
      throw error;
    } finally {
      await (isShared ? page.goto("about:blank") : page.close());
      await board.stop();
    }
  });
}
