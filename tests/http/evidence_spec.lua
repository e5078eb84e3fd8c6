local cli = require "support.cli"
local git = require "support.git"
local http = require "support.http"
local land = require "support.land"

local pluck = require("support.plan").pluck

describe("a task's output and change, over HTTP", function()
  it("need a token, come as text in parts, and are only ever the task's own", function()
    local box = land.plan({}, "a", "b", "fresh")
    box:write("secret", "not of the plan")
    land.edit(box, "b", "echo of-b >other")
    land.edit(
      box,
      "a",
      [[git mv code renamed; ln -s "$ROOT/work/secret" link; printf '\0' >binary; seq 70000 >long
      printf '<b>\033[2J\377\n' >"$(printf ':(glob)*\377\033')"]]
    )
    box:open({ plugins = false }):append_log("t-a", "first\n<b>\27[2J\n", { start = 0 })
    local token = { Authorization = "Bearer " .. box:json("token", "create", "ann").token }
    local server = http.serve(box)
    local function get(path)
      return server:ok("GET /api/" .. path, nil, token)
    end

    for _, path in ipairs { "tasks/t-a/logs", "tasks/t-a/diff", "activity", "needs", "report" } do
      assert.equal(401, server:call("GET /api/" .. path).status)
      assert.equal("application/json", server:call("GET /api/" .. path, nil, token).headers["content-type"])
    end
    assert.equal("<b>\27[2J\n", get("tasks/t-a/logs?from=6").text)
    assert.equal("<b>", get("activity?task_ids=t-a").jobs[1].last_line)

    local change = get("tasks/t-a/diff")
    local odd, binary, link, long, renamed = table.unpack(change.files)
    assert.same({ ":(glob)*\u{FFFD}\27", "binary", "link", "long", "renamed" }, pluck(change.files, "path"))
    assert.matches("\n%+<b>\27%[2J\u{FFFD}\n$", odd.patch)
    assert.matches("Binary files", binary.patch)
    assert.not_matches("not of the plan", link.patch)
    assert.same({ "renamed", "code", 0 }, cli.fields(renamed, "status old_path added"))
    local patch, parts = long.patch, 1
    while math.type(long.next) do
      long = get(("tasks/t-a/diff?offset=%d&limit=1&from=%d"):format(long.index, long.next)).files[1]
      patch, parts = patch .. long.patch, parts + 1
    end
    assert.same({ 3, git.sh(box, "seq -f +%.0f 70000") }, { parts, patch:match("@@\n(.*)") })
    assert.same({ 5, 2 }, cli.fields(get("tasks/t-a/diff?offset=1&limit=2"), "total left"))
    assert.equal(0, get("tasks/t-a/diff?match=other").total)

    for path, refusal in pairs {
      ["tasks/t-fresh/diff"] = "404 not_found",
      ["tasks/main/diff"] = "404 not_found",
      ["tasks/..%2Fmain/diff"] = "404 not_found",
      ["tasks/t-a/diff?limit=101"] = "400 bad_request",
      ["tasks/t-a/diff?from=-1"] = "400 bad_request",
      ["tasks/t-a/logs?attempt=2"] = "404 not_found",
      ["tasks/t-a/logs?review=1"] = "404 not_found",
      ["tasks/t-a/logs?bytes=2000000"] = "400 bad_request",
      ["tasks/t-a/logs?from=1&before=2"] = "400 bad_request",
    } do
      assert.equal(refusal, server:refusal("GET /api/" .. path, nil, token), path)
    end
  end)

  it("keep a file apart from the folder that took its name, and hide a remote's password", function()
    local box = land.plan({}, "a")
    land.edit(box, "a", "rm code; mkdir code; echo other >code/inside")
    local removed, added = table.unpack(box:json("diff", "read", "a").files)
    assert.same({ "removed", "added" }, { removed.status, added.status })
    assert.not_matches("inside", removed.patch)
    box:ok("plugin", "enable", "land", "remote=https://ann:sesame@localhost/shop.git")
    assert.equal("https://ann:***@localhost/shop.git", box:json("activity").landing.remote)
  end)

  it("come as one file from a plugin that knows only the whole diff", function()
    local box = cli.plan("a")
    box:write(
      ".plandb/plugins/own.lua",
      [[require("plandb").workplace {
        folder = function() end,
        change = function() return { files = { "x", "y" }, diff = "+new\n" } end,
      }]]
    )
    box:ok("trust")
    assert.same({ "x, y", "+new\n" }, cli.fields(box:json("diff", "read", "a").files[1], "path patch"))
  end)
end)
