local cli = require "support.cli"
local json = require("plandb").json
local mcp = require "support.mcp"
local plugins = require "support.plugins"

-- In order: a tool, its arguments, and words that its reply must hold.
local TOUR = [[
project_status {} tasks_total
project_dag {} edges
project_overview {} dependencies
status {"detail_level":"full"} t-a
status {"detail_level":"summary"} total
task_create {"title":"New","description":"d","kind":"code","priority":1,"deps":[{"from":"t-a","kind":"blocks"}]} New
task_create {"title":"Kid","parent_task_id":"t-f","tags":["x"],"max_retries":1,"timeout_seconds":9} Kid
task_create {"title":"Gated","requires_approval":true} Gated
task_create_batch {"tasks":[{"title":"One"},{"title":"Two"}]} "inserted":2
task_next {"agent_id":"ann","claim":true,"start":true} running
task_list {"status":"running","kind":"generic","agent_id":"ann","limit":1} t-a
task_get_context {"task_id":"t-a"} t-a
task_pause {"task_id":"t-a","progress":5,"note":"later"} ready
task_claim {"task_id":"t-a","agent_id":"bob"} claimed
task_start {"task_id":"t-a"} running
task_done {"task_id":"t-a","result":"r","files":["a.c"],"next":true,"agent_id":"bob"} t-b
task_fail {"task_id":"t-b","error":"no"} t-b
task_update {"task_id":"t-c","title":"Renamed"} Renamed
task_note {"task_id":"t-c","content":"noted"} noted
task_notes {"task_id":"t-c"} noted
dependency_add {"from_task":"t-c","to_task":"t-d","kind":"blocks"} "added":true
dependency_remove {"from_task":"t-c","to_task":"t-d"} "removed":1
dependency_add {"from_task":"t-c","to_task":"t-d"} "added":true
what_if {"mutation_type":"insert","after_task":"t-c","before_task":"t-d","title":"Maybe"} Maybe
what_if {"mutation_type":"cancel","task_id":"t-c"} effect
task_insert {"after_task":"t-c","before_task":"t-d","title":"Between"} Between
task_amend {"task_id":"t-d","prepend":"First"} t-d
task_split {"task_id":"t-d","parts":[{"title":"Left"},{"title":"Right"}]} Left
task_split {"task_id":"t-g","parts":"Up > Down"} Down
task_decompose {"task_id":"t-e","subtasks":[{"title":"Sub"}]} Sub
task_replan {"task_id":"t-e","subtasks":[{"title":"Again"}]} Again
task_pivot {"parent_id":"t-e","subtasks":[{"title":"Turn"}],"keep_done":true} created
ahead {"depth":2} upcoming
artifact_write {"task_id":"t-c","name":"n","content":"bytes","kind":"log","mime_type":"text/plain"} size_bytes
artifact_read {"task_id":"t-c","name":"n"} "bytes"
context_create {"content":"walrus","kind":"fact","tags":["x"]} walrus
context_list {} walrus
search {"query":"walrus","limit":1} walrus
go {"agent_id":"cy"} handoff
project_create {"name":"second","description":"more"} second
project_dag {"project_id":"test"} t-a
task_list {"project":"test"} t-a
command {} task cancel
command {"command":"task cancel","help":true} cascade
command {"command":"task cancel","args":"{\"task_id\":\"t-c\"}"} cancelled
]]

describe("MCP's tools", function()
  it("are at most 12 in 6,000 bytes by default", function()
    local tools = mcp.start(cli.plan()):ask("tools/list").result.tools
    assert.is_true(#tools <= 12 and #json.encode(tools) <= 6000)
  end)

  it("can all be called by their public names, listed or not", function()
    local client, wrong =
      mcp.start(cli.plan("a --priority 9", "b --priority 8", "c", "d", "e", "f", "g", "h --dep g")), {}
    for tool, arguments, words in TOUR:gmatch("(%S+) (%b{}) ([^\n]+)") do
      local _, is_error, text = client:call(tool, json.decode(arguments))
      wrong[#wrong + 1] = (is_error or not text:find(words, 1, true)) and tool .. ": " .. text or nil
    end
    assert.equal("", table.concat(wrong, "\n"))
  end)

  it("reach no local command, path or verdict, by any route", function()
    local box = plugins.plan(
      [[plandb.alias("yes", { "task", "approve" })
        plandb.alias("save", { "backup", "copy.db" })
        plandb.alias("load", { "import", "plan.yaml" })
        plandb.alias("tell", { "add", "x", "--description-file", "plan.yaml" })]],
      "a --requires-approval"
    )
    box:write("plan.yaml", "- From a file")
    local client, before = mcp.start(box, { "--tools", "all" }), cli.state(box)
    local listed = json.encode(client:ask("tools/list").result)
    local barred = "run trust work backup setup serve mcp plugin_eject answer save tell"
    for name in barred:gmatch("%S+") do
      assert.not_matches('"plandb_' .. name .. '"', listed)
      assert.equal(-32602, client:ask("tools/call", { name = "plandb_" .. name }).error.code, name)
      assert.equal("refused", client:refused("command", { command = name }).code, name)
    end
    for name in ("task_approve task_reject approve reject yes"):gmatch("%S+") do -- they are for a review that is held
      local verdict = { task_id = "t-a", comment = "Because" }
      plugins.has("a person's to give", client:refused(name, verdict).message)
      plugins.has("a person's to give", client:refused("command", { command = name, args = verdict }).message)
    end
    for _, case in ipairs {
      { "load", json.object() },
      { "import", { file = "plan.yaml" } },
      { "task_decompose", { task_id = "t-a", file = "plan.yaml" } },
      { "artifact_write", { task_id = "t-a", name = "n", file = "plan.yaml" } },
      { "what_if", { mutation_type = "decompose", task_id = "t-a", file = "plan.yaml" } },
      { "what_if", { mutation_type = "approve", task_id = "t-a" }, "cannot preview" },
      { "what_if", { mutation_type = "save" }, "cannot preview" },
      { "task_create", { title = "x", description_file = "plan.yaml" }, "description_file" },
    } do
      local words = case[3] or "a path on the server"
      plugins.has(words, client:refused(case[1], case[2]).message)
      plugins.has(words, client:refused("command", { command = case[1], args = case[2] }).message)
    end
    assert.equal(before, cli.state(box))
    assert.is_nil(box:read("copy.db"))
  end)
end)
