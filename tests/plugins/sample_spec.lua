local sandbox = require "support.sandbox"

describe("a team's plugin", function()
  it("can use every kind of registration in one file", function()
    local box = sandbox.with_project()
    box:write(
      ".plandb/plugins/team.lua",
      [[
        local plandb = require "plandb"
        plandb.alias("queue", { "list", "--status", "ready" })
        plandb.command("tally", { summary = "Tally", run = function(db) return { tasks = #db:list() } end })
        plandb.wrap("go", function(inner, db, args) print("wrapped") return inner(db, args) end)
        plandb.before("complete", function(_, _, args)
          if not args.result then plandb.refuse("say what you did") end
        end)
        plandb.on("task_completed", function(_, event) print("saw", event.task_id) end)
        plandb.router("last", function(_, _, candidates)
          local last
          for task in candidates do last = task end
          return last
        end)
        plandb.parser("words", { extensions = { "txt" }, parse = function(text)
          local tasks = {}
          for word in text:gmatch("%S+") do tasks[#tasks + 1] = { id = "t-" .. word, title = word } end
          return { tasks = tasks }
        end })
        plandb.use("skills", {})
      ]]
    )
    box:ok("trust")
    box:ok("import", box:write("plan.txt", "one two"))
    assert.same({ 2, 2 }, { box:json("tally").tasks, #box:json("queue") })
    local go = box:run("go")
    assert.same({ "t-two", "wrapped\n" }, { go.stdout:match("%S+"), go.stderr })
    assert.equal("say what you did", box:refused("done").message)
    assert.equal("saw\tt-two\n", box:run("done", "--result", "ok").stderr)
  end)
end)
