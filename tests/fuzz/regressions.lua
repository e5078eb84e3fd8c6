-- Inputs that once went wrong, by target.
return {
  ["command lines"] = {
    { "add", "x", "--tag", "x" .. (" "):rep(120000) .. "y" }, -- trimming took quadratic time
  },
  ["MCP messages"] = {
    '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"plandb_help","arguments":{"topic":[1,"b"]}}}',
  },
}
