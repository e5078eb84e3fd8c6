// Makes the npm packages: node pack.js VERSION OUTPUT PREFIX...
// A prefix is what `cmake --install` filled. The folder above it names its platform as Node.js does, as in linux-x64.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const DESCRIPTION = "A shared plan for many agents, in one binary and one file";

const [version, output, ...folders] = process.argv.slice(2);
const prefixes = Object.fromEntries(folders.map((prefix) => [basename(dirname(prefix)), prefix]));
const here = fileURLToPath(new URL(".", import.meta.url));

/**
 * @param {object} manifest what its package.json has beside the common fields
 * @param {Record<string, string>} files from a path in the package to its source
 */
function pack(manifest, files) {
  const folder = mkdtempSync(join(tmpdir(), "plandb-npm-"));
  for (const [name, source] of Object.entries({ ...files, LICENSE: join(here, "../../LICENSE") })) {
    cpSync(source, join(folder, name), { recursive: true });
  }
  // preferUnplugged has Yarn put real files on the disk, without which nothing can be run.
  const whole = { ...manifest, version, license: "MIT", preferUnplugged: true };
  writeFileSync(join(folder, "package.json"), JSON.stringify(whole, null, 2) + "\n");
  writeFileSync(join(folder, "version"), version + "\n"); // for find.sh, which reads no JSON
  execFileSync("npm", ["pack", "--silent", "--pack-destination", resolve(output)], { cwd: folder });
  rmSync(folder, { recursive: true });
}

mkdirSync(output, { recursive: true });
for (const [platform, prefix] of Object.entries(prefixes)) {
  const [os, cpu] = platform.split("-");
  pack(
    { name: `plandb-${platform}`, description: `The plandb program for ${platform}`, os: [os], cpu: [cpu] },
    { "bin/plandb": join(prefix, "bin/plandb"), licenses: join(prefix, "share/doc/plandb/licenses") },
  );
}
pack(
  {
    name: "plandb",
    description: DESCRIPTION,
    os: ["darwin", "linux"],
    bin: { plandb: "bin/plandb" },
    scripts: { postinstall: "sh link.sh" },
    optionalDependencies: Object.fromEntries(Object.keys(prefixes).map((name) => [`plandb-${name}`, version])),
  },
  Object.fromEntries(["bin/plandb", "find.sh", "link.sh", "README.md"].map((name) => [name, join(here, name)])),
);
