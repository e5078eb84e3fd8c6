local cleanup = require "support.cleanup"
local cli = require "support.cli"
local has = require("support.plugins").has
local plandb = require "plandb"
local process = require "support.process"
local uv = require "luv"

local function notified(...)
  local box = cli.plan(...)
  box:ok("plugin", "enable", "notify", "command=cat >>notices")
  return box
end

-- The notices since the last call, as their kinds and tasks; and then in full.
local function news(box)
  local words, notices = {}, {}
  for line in (box:read("notices") or ""):gmatch("[^\n]+") do
    notices[#notices + 1] = plandb.json.decode(line)
    words[#words + 1] = notices[#notices].kind
    for _, task in ipairs(notices[#notices].tasks) do
      words[#words + 1] = task.id
    end
  end
  os.remove(box:path("notices"))
  return table.concat(words, " "), notices
end

local function enable_as_in_manual(box, program)
  local line =
    plandb.files.read("docs/events.md"):match("\n(plandb plugin enable notify command='" .. program .. ".-)\n")
  assert.equal(0, box:shell(line).code)
end

describe("the notify plugin", function()
  it("tells once of an approval and a question, and not of one that is over", function()
    local box = notified("a")
    box:ok("--no-plugins", "add", "Settled", "--as", "b", "--requires-approval")
    box:ok("--no-plugins", "approve", "b")
    box:ok("--no-plugins", "add", "Risky", "--as", "c", "--requires-approval")
    box:ok("go", "a")
    box:ok("ask", "Drop v1?")
    box:ok("heartbeat", "a")
    local told, notices = news(box)
    assert.equal("approval t-c question t-a", told)
    assert.equal('test: t-a "Task a" has a question: Drop v1?', notices[2].text)
    local example = plandb.json.decode(plandb.files.read("docs/events.md"):match("```json\n(.-)```"))
    assert.same(plandb.json.keys(example), plandb.json.keys(notices[2]))
  end)

  it("tells of a last failure, of stranded tasks, and once of each ending", function()
    local box = notified("a --max-retries 1 --retry-delay-ms 0", "b --dep a", "c --dep a")
    box:ok("fail", box:json("go").task.id, "--error", "once")
    assert.equal("", (news(box)))
    box:ok("fail", box:json("go").task.id, "--error", "twice")
    assert.equal("failed t-a stuck t-a", (news(box)))
    box:ok("cancel", "a")
    assert.equal("stranded t-b t-c", (news(box)))
    box:ok("cancel", "b")
    box:ok("task", "remove-dep", "c", "--after", "a")
    box:ok("done", "c")
    box:ok("task", "note", "c", "well done")
    local told, notices = news(box)
    assert.equal("finished", told)
    has("1 of 1 done and 2 cancelled", notices[1].text)
  end)

  it("leaves a review to agents while they are at it, and tells of one that none takes", function()
    local box = notified("a --requires-review", "b --requires-review")
    cli.set_clock(box, 0)
    box:ok("done", "a", "--agent", "ana")
    box:ok("done", "b", "--agent", "ana")
    box:ok("go", "a", "--review", "--agent", "bob")
    cli.set_clock(box, 100)
    box:ok("approve", "a", "--agent", "bob")
    assert.equal("", (news(box)))
    cli.set_clock(box, 161)
    box:ok("sweep")
    box:ok("add", "More")
    assert.equal("review t-b", (news(box)))
  end)

  it("tells at once of a review that only a person may give", function()
    local box = notified("a --requires-review")
    local db = box:open { plugins = false }
    for _ = 1, 3 do
      db:complete("a", { agent = "ana" })
      db:claim_review("a", { agent = "bob" })
      db:reject("a", { agent = "bob", comment = "no" })
    end
    box:ok("done", "a", "--agent", "ana")
    assert.equal("review t-a", (news(box)))
  end)

  it("tells once of a cause that holds up work at a gate", function()
    local box = notified("a", "b")
    local db = box:open { plugins = false }
    for _, id in ipairs { "a", "b" } do
      db:complete(id, { gate = "land" })
      db:keep_at_gate(id, { reason = "the target is red" })
      box:ok("sweep")
    end
    db:pass_gate("a")
    box:ok("sweep")
    assert.equal("held t-a", (news(box)))
  end)

  it("tells of a pause, and of the end, though its command fails as the worker exits", function()
    local box = cli.plan("a")
    local command = 'command=[ "$PLANDB_NOTICE_KIND" = paused ] || [ -e tried ] && cat >>notices || ! touch tried'
    box:ok("plugin", "enable", "notify", command)
    box:ok("work", "--breaker", "3", "--", "sh", "-c", "[ -e paused ] || { touch paused; exit 75; }")
    assert.equal("paused finished", (news(box)))
  end)

  it("gives only the kinds that are asked for, refuses others, and leaves nothing when it is disabled", function()
    local box = notified("a --max-retries 0")
    has("there is no notice 'done'", box:refused("plugin", "enable", "notify", "command=true", "only=done").message)
    box:ok("plugin", "enable", "notify", "command=cat >>notices", "only=stuck,finished")
    box:ok("fail", "a", "--error", "broke")
    assert.equal("stuck t-a", (news(box)))
    box:ok("plugin", "disable", "notify")
    has("no durable hook", box:ok("events", "deliver"))
  end)

  it("posts to the manual's webhook, with the same id after an error", function()
    local box, server, bodies = cli.plan("a"), uv.new_tcp(), {}
    cleanup.add(function()
      server:close()
    end)
    server:bind("127.0.0.1", 0)
    server:listen(4, function()
      local client, request = uv.new_tcp(), ""
      server:accept(client)
      client:read_start(function(_, chunk)
        request = request .. (chunk or "")
        local body = chunk and request:match("\r\n\r\n(.*\n)$")
        if body then
          bodies[#bodies + 1] = plandb.json.decode(body)
          client:write(("HTTP/1.1 %d X\r\nContent-Length: 0\r\n\r\n"):format(bodies[2] and 200 or 503))
        elseif not chunk then
          client:close()
        end
      end)
    end)
    box.env.WEBHOOK_URL, box.env.no_proxy = "http://127.0.0.1:" .. server:getsockname().port, "*"
    enable_as_in_manual(box, "curl")
    box:ok("done", "a")
    has("503", box:ok("status"))
    box:ok("events", "deliver")
    process.wait_until(function()
      return bodies[2]
    end)
    assert.same({ "finished", bodies[1].id }, { bodies[2].kind, bodies[2].id })
  end)

  it("shows the manual's desktop notice, with a title as text", function()
    local box = cli.plan()
    uv.fs_chmod(box:write("bin/notify-send", '#!/bin/sh\nprintf "%s\\n" "$@" >shown'), tonumber("755", 8))
    box.env.PATH = box:path("bin") .. ":" .. box.env.PATH
    enable_as_in_manual(box, "notify%-send")
    box:ok("add", "$(touch ran)", "--as", "a", "--requires-approval")
    assert.equal('--\nplandb\ntest: t-a "$(touch ran)" needs approval\n', box:read("shown"))
    assert.is_nil(box:read("ran"))
  end)
end)
