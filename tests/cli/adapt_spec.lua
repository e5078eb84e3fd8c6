local cli = require "support.cli"
local pluck = require("support.plan").pluck

local EFFECT = "ready_now blocked_now cancelled stranded running_affected delayed accelerated critical_path depth"
local PLAN = '[{"id": "t-new", "title": "New"}]'

local function plan()
  return cli.plan("p", "a --parent p", "b --parent p --dep a", "last --dep b")
end

describe("note edit and note rm", function()
  it("leave a task that is called edit or rm its notes", function()
    local box = cli.plan("edit", "rm")
    local note = box:json("note", "edit", "First")
    assert.equal("Second", box:json("note", "edit", note.id, "Second").content)
    assert.matches("^added note .* to t%-rm", box:ok("note", "rm", "Third"))
    assert.matches("^removed note .* from t%-edit", box:ok("note", "rm", note.id))
  end)
end)

describe("split", function()
  -- The titles of the parts, each followed by those that it waits for.
  local function parts(written)
    local db, shown = cli.plan("a"):open(), {}
    for _, id in ipairs(db:run("split", { task_id = "a", parts = written }).created) do
      local upstreams = {}
      for _, edge in ipairs(db:edges()) do
        upstreams[#upstreams + 1] = edge.to == id and "<" .. db:get(edge.from).title or nil
      end
      table.sort(upstreams)
      shown[#shown + 1] = db:get(id).title .. table.concat(upstreams)
    end
    return table.concat(shown, "|")
  end

  for written, expected in pairs {
    ["A, B"] = "A|B",
    ["A>B -> C"] = "A|B<A|C<B",
    ["A, B > C, D"] = "A|B|C<A<B|D<A<B",
    ["Test > Fix > Test"] = "Test|Fix<Test|Test<Fix",
    ["\"A, B\" > 'it''s > 1'"] = "A, B|it's > 1<A, B",
    ['Bob\'s part, "Save" button'] = 'Bob\'s part|"Save" button',
    ["[api] f(a, b), n >= 3, 1.10"] = "[api] f(a, b)|n >= 3|1.10",
    ['["A", {"title": "B", "deps": ["A"]}]'] = "A|B<A",
  } do
    it("reads " .. written, function()
      assert.equal(expected, parts(written))
    end)
  end

  it("gives the next go a part, never the parent", function()
    local box = cli.plan("a")
    box:ok("go")
    local report = box:json("split", "--into", "One > Two")
    assert.equal("t-a", report.parent_task_id)
    assert.equal(report.title_to_id.One, box:json("go").task.id)
    assert.matches("no ready task", box:ok("go"))
  end)

  it("takes a quoted title whole, although it is valid JSON", function()
    assert.equal(1, #cli.plan("a"):json("split", "a", "--into", '"A, B"').created)
  end)

  it("records finished parts with their results as given", function()
    local box, result = cli.plan("a"), '{"z":[],"a":9007199254740993}'
    local written = '[{"title": "Old", "done": true, "result": ' .. result .. '}, "Rest"]'
    local report = box:json("split", "a", "--into", written)
    assert.same({ report.title_to_id.Old }, report.done)
    assert.matches(result, box:ok("--json", "show", report.done[1]), 1, true)
  end)

  it("names what is wrong with the parts, and changes nothing", function()
    local box = cli.plan("a")
    local before = cli.state(box)
    for written, cause in pairs {
      ["A,, B"] = "part 2 has no title",
      ["A >"] = "part 2 has no title",
      ['"A, B'] = "never closed",
      ['["A", '] = "not valid JSON",
      ["[]"] = "no .*tasks",
    } do
      assert.matches(cause, box:run("split", "a", "--into", written).stderr)
    end
    assert.equal(before, cli.state(box))
  end)
end)

describe("a plan in an argument", function()
  it("gets one error for broken JSON, and no warning", function()
    local box = plan()
    assert.matches("^error: subtasks:1: not valid JSON", box:run("replan", "p", "--subtasks", '["A"').stderr)
    assert.matches("^error: tasks:1: not valid JSON", box:run("create-batch", "--tasks", '["A"').stderr)
  end)
end)

describe("decompose", function()
  it("reads a file, and names the line of a mistake", function()
    local box = plan()
    box:write("bad.yaml", "- One\n- title: Two\n  deps: [Onne]\n")
    assert.matches("bad.yaml:3", box:run("decompose", "a", "--file", "bad.yaml").stderr, 1, true)
    box:write("good.yaml", "subtasks:\n- One\n- title: Two\n  deps: [One]\n")
    local report = box:json("decompose", "a", "--file", "good.yaml")
    assert.same({ 2, { report.title_to_id.One } }, { report.subtasks_created, report.effect.ready_now })
  end)
end)

describe("what-if", function()
  for line, fields in pairs {
    ["insert --after a --before b --title Mid --as mid"] = "id title status",
    ["amend a --prepend Careful"] = "id description",
    ["split a --into"] = "parent_task_id created done title_to_id",
    ["decompose a --subtasks"] = "parent_task_id subtasks_created title_to_id",
    ["replan p --subtasks"] = "parent_task_id subtasks_created title_to_id",
    ["pivot p --keep-done --subtasks"] = "kept cancelled created",
  } do
    it("foretells " .. line .. ", and leaves nothing behind", function()
      local box, words = plan(), { cli.words(line) }
      words[#words + 1] = line:find("%-%-%a+$") and PLAN or nil
      local before, preview = cli.state(box), box:json("what-if", table.unpack(words))
      assert.same({ words[1], before }, { preview.action, cli.state(box) })
      local real = box:json("task", table.unpack(words))
      assert.same({ {}, {} }, { cli.missing(real, fields), cli.missing(real.effect, EFFECT) })
      assert.same({ real.effect, real.project_state }, { preview.effect, preview.project_state })
    end)
  end

  it("says what a correction would move, hold or leave alone", function()
    local box = plan()
    assert.matches("\nmoved: t%-b, from t%-p to the top\n", box:ok("what-if", "move", "b", "--top"))
    assert.matches("\ndeferred until %d", box:ok("what-if", "defer", "b", "2h"))
    box:ok("done", "a")
    box:ok("done", "b")
    assert.matches("without %-%-cascade: t%-b\n", box:ok("what-if", "reopen", "a"))
    assert.not_matches("as they are", box:ok("what-if", "reopen", "a", "--cascade"))
  end)

  it("foretells a change to a note, and leaves it as it was", function()
    local box = plan()
    local note = box:json("note", "a", "First")
    local before = cli.state(box)
    assert.matches("on t%-a:\ngoes: First\ncomes: Second\n$", box:ok("what-if", "note", "edit", note.id, "Second"))
    assert.matches("on t%-a:\ngoes: First\n$", box:ok("what-if", "note", "rm", note.id))
    assert.equal("First", box:open():run("what-if", { mutation_type = "note_rm", note_id = note.id }).was.content)
    assert.same({ before, { note } }, { cli.state(box), box:json("notes", "a") })
  end)

  it("takes the command's own flags and other names", function()
    local box = plan()
    local report = box:json("what-if", "ta", "canc", "--id", "b", "--cascade")
    assert.same({ "cancel", { "t-b", "t-last" } }, { report.action, report.effect.cancelled })
    assert.matches("nothing was changed.*cancelled: t%-b\nstranded: t%-last", box:ok("what-if", "cancel", "b"))
    assert.equal("pending", cli.status(box, "b"))
  end)

  it("refuses other commands, and what the command itself would refuse", function()
    local box = plan()
    local before = cli.state(box)
    assert.matches("cannot preview 'done'", box:run("what-if", "finish", "a").stderr)
    assert.matches("needs %-%-after", box:run("what-if", "insert", "Mid").stderr)
    assert.equal(1, box:run("what-if", "insert", "Mid", "--after", "b", "--before", "a").code)
    assert.equal(before, cli.state(box))
  end)

  it("takes named arguments from other callers", function()
    local db = plan():open()
    local args = { mutation_type = "insert", after_task = "a", before_task = "b", title = "Mid" }
    assert.same({ "t-b", "t-last" }, db:run("what-if", args).effect.delayed)
    args = { mutation_type = "task_pivot", task_id = "p", subtasks = { "New" }, keep_done = true }
    assert.same({ "t-a", "t-b" }, db:run("what-if", args).effect.cancelled)
    assert.error_matches(function()
      db:run("what-if", { mutation_type = "done", task_id = "a" })
    end, "cannot preview")
    assert.same({ "t-a" }, pluck(db:list { status = "ready" }))
  end)
end)

describe("the holder of a task that is changed under it", function()
  for _, change in ipairs { "split a --into X,Y", "cancel a", "pivot a --subtasks X,Y" } do
    it("has its result kept after " .. change, function()
      local box = cli.plan("a")
      box:ok("go", "--agent", "ann")
      box:ok(cli.words(change .. " --agent boss"))
      local failure = box:refused("done", "--agent", "ann", "--result", "hours of work")
      assert.equal("conflict", failure.code)
      assert.matches("kept on it as note", failure.message)
      assert.matches("hours of work", box:ok("notes", "a"))
    end)
  end

  it("does not split it twice without naming it", function()
    local box = cli.plan("a")
    box:ok("go")
    box:ok("split", "--into", "X, Y")
    assert.equal("not_found", box:refused("split", "--into", "X, Y").code)
  end)
end)
