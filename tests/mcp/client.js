// Drives plandb with an official MCP client, and prints what it saw.
// Usage: client.js KIND TARGET CALLS, where TARGET is "stdio" or a URL, and CALLS is JSON: [[tool, arguments], ...].
const [kind, target, calls] = process.argv.slice(2);

const modules =
  kind === "1.x"
    ? ["sdk/client/index.js", "sdk/client/stdio.js", "sdk/client/streamableHttp.js"]
    : ["client", "client/stdio"];
const { Client, StdioClientTransport, StreamableHTTPClientTransport } = Object.assign(
  {},
  ...(await Promise.all(modules.map((name) => import(`@modelcontextprotocol/${name}`)))),
);

const transport =
  target === "stdio"
    ? new StdioClientTransport({ command: "plandb", args: ["mcp"], env: process.env })
    : new StreamableHTTPClientTransport(new URL(target));
const options = kind === "2.x stateless" ? { versionNegotiation: { mode: "auto" } } : {};
const client = new Client({ name: "test", version: "1" }, options);
await client.connect(transport);

const seen = {
  version: client.getNegotiatedProtocolVersion?.(),
  instructions: client.getInstructions(),
  tools: (await client.listTools()).tools.map((tool) => tool.name),
  results: [],
};
for (const [name, args] of JSON.parse(calls)) {
  seen.results.push(await client.callTool({ name: `plandb_${name}`, arguments: args }));
}
await client.close();
console.log(JSON.stringify(seen));
