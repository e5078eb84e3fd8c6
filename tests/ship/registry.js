// A registry on loopback that holds the tarballs of one folder. It prints its URL, and then each file that it serves.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";

const folder = process.argv[2];
const files = readdirSync(folder);
const manifests = files.map((file) => ({
  file,
  ...JSON.parse(execFileSync("tar", ["-xOf", `${folder}/${file}`, "package/package.json"])),
}));

const server = createServer((request, response) => {
  const name = request.url.slice(1);
  const manifest = manifests.find((each) => each.name === name);
  if (manifest) {
    const { version, file } = manifest;
    const versions = { [version]: { ...manifest, dist: { tarball: `http://${request.headers.host}/${file}` } } };
    response.end(JSON.stringify({ name, "dist-tags": { latest: version }, versions }));
  } else if (files.includes(name)) {
    console.log(name);
    response.end(readFileSync(`${folder}/${name}`));
  } else {
    response.writeHead(404).end();
  }
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
