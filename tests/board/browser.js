// A real browser on a real server, for the tests in pages/.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const PATIENCE_MS = 30_000;

export function onPath(program) {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, program));
  return paths.find(existsSync) ?? assert.fail(`${program} is not on the PATH`);
}

const browser = await chromium.launch({
  executablePath: onPath("chromium-headless-shell"), // the same engine, without a window to build for each page
  args: [
    "--disable-gpu",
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
  children = [];

  constructor(page) {
    this.page = page;
    this.modal = page.locator("dialog.modal");
    this.drawer = page.locator("dialog.drawer");
  }

  cli(...words) {
    return JSON.parse(execFileSync("plandb", ["--json", ...words], { cwd: this.dir, encoding: "utf8" }));
  }

  // Runs Lua in which `db` is open and `arg` holds the words.
  lua(source, ...words) {
    execFileSync("plandb", ["run", "-e", `local db = plandb.open() ${source}`, ...words], { cwd: this.dir });
  }

  // A task whose id is t-NAME.
  add(name, ...options) {
    return this.cli("add", `Task ${name}`, "--as", name, ...options);
  }

  start(words, env = {}) {
    const options = { cwd: this.dir, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "inherit"] };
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

// A test with a project and a page of its own. It fails on any script error, alert, breach of the content policy,
// or request to another server.
export function scenario(name, run, { project = true, ...settings } = {}) {
  test(name, async () => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...settings });
    const board = new Board(page);
    const faults = [];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
    page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
    page.on("request", (request) => request.url().includes(board.url) || faults.push(request.url()));
    try {
      if (project) board.cli("init", "shop");
      await run(board, page);
      assert.deepEqual(faults, []);
    } finally {
      await page.close();
      await board.stop();
    }
  });
}
