local json = require "plandb.base.json"
local sandbox = require "support.sandbox"

local function counts(report)
  local found = {}
  for _, problem in ipairs(report.problems) do
    found[problem.kind] = problem.count
  end
  return found
end

local function import(box, text, ...)
  local report = box:json("import", box:write("source", text), ...)
  if not report.dry_run then
    box:ok("doctor")
  end
  return report
end

local function drain(box)
  local titles, task = {}, box:json("go").task
  while task and task ~= json.null do
    titles[#titles + 1] = task.title
    box:ok("done")
    task = box:json("go").task
  end
  return table.concat(titles, " ")
end

local BEADS = [[
{"_schema":1}
{"id":"x-1.1","title":"child","status":"hooked","assignee":"ann","parent":"x-1","priority":3}
{"id":"x-1","title":"epic","status":"closed","created_at":"2024-01-02T03:04:05Z"}
{"id":"x-2","title":"urgent","priority":0,"labels":["a"],"comments":[{"author":"bo","text":"hello"}]}
{"id":"x-3","title":"later","status":"deferred"}
{"id":"x-4","title":"behind","dependencies":[{"depends_on_id":"x-3","type":"related"},{"depends_on_id":"x-3"}]}
{"id":"x-5","title":"ring","dependencies":[{"depends_on_id":"x-5"},{"depends_on_id":"external:y"}]}
{"id":"x-6","title":"gone","status":"tombstone"}
{"id":"x-2","title":"urgent"}
{"id":"x-7"}
{"id":"x-8","title":"cut
{"_type":"memory","key":"k","value":"remember"}
]]

describe("importing Beads", function()
  it("takes what it can, reports the rest, and drains up to what is held", function()
    local box = sandbox.new()
    local report = import(box, BEADS)
    assert.same({ 6, 4, 1, { "x-3", "x-4" } }, { report.imported, report.skipped, report.context, report.held })
    assert.same({
      unreadable = 2,
      deleted = 1,
      repeated = 1,
      dangling = 1,
      cyclic = 1,
      doubled = 1,
      restated = 1,
      in_progress = 1,
      deferred = 1,
    }, counts(report))
    assert.equal("hello", box:json("task", "notes", "x-2")[1].content)
    assert.equal("urgent ring child", drain(box))
  end)

  it("gives the same report on a dry run, which makes no file and changes none", function()
    local box = sandbox.new()
    local rehearsed = import(box, BEADS, "--dry-run")
    assert.is_nil(box:read(".plandb.db"))
    box:ok("init", "test")
    assert.same(rehearsed.warnings, import(box, BEADS, "--dry-run").warnings)
    assert.equal("0", box:sql("SELECT count(*) FROM tasks"))
    assert.same(rehearsed.warnings, import(box, BEADS).warnings)
  end)

  it("adds nothing twice, even when saved differently or retitled", function()
    local box = sandbox.new()
    import(box, BEADS)
    local again = import(box, "\u{FEFF}" .. BEADS:gsub("\n", "\r\n"):gsub("epic", "saga"):gsub('"title"', '"Title"'))
    assert.same({ 0, 0, 6 }, { again.imported, again.context, counts(again).known })
  end)

  it("overwrites nothing when another export has the same ids", function()
    local box = sandbox.new()
    import(box, BEADS)
    local report = import(box, '{"id":"x-1","title":"epic","created_at":"2025-01-01T00:00:00Z"}')
    assert.same({ 1, "x-1" }, { report.imported, report.renamed[1].from })
    assert.is_true(box:json("show", "x-1").is_composite)
    assert.is_false(box:json("show", report.renamed[1].to).is_composite)
  end)

  it("reads the issues as one list too, and reports an unknown kind of edge", function()
    local report = import(
      sandbox.new(),
      [=[[
      {"id": "a", "title": "a",
       "issue_type": "bug"},
      {"id": "b", "title": "b", "dependencies": [{"depends_on_id": "a", "type": "bloks"}]}]]=]
    )
    assert.same({ 2, { unknown_edge = 1 } }, { report.imported, counts(report) })
  end)

  it("survives values of any type and size, and a ring of parents", function()
    local box, long = sandbox.new(), ("é"):rep(600)
    local report = import(
      box,
      table.concat({
        json.encode { id = "a b", title = long, priority = {}, labels = { 1, {}, "a\nb" }, comments = 7 },
        '{"id":"b","title":"nul\\u0000","parent":"c","status":[],"dependencies":[null,3,{}],"notes":true}',
        '{"id":"c","title":7,"parent":"b","status":"odd","description":{"a":1},"issue_type":false}',
      }, "\n")
    )
    local found = counts(report)
    assert.same({ 3, 1, 1, 1 }, { report.imported, found.shortened, found.unnested, found.unknown_status })
    assert.equal(long, box:json("show", report.renamed[1].to).description)
  end)
end)

describe("importing Task Master", function()
  local TASKS = [[{"tasks": [
    {"id": 1.0, "title": "one", "status": "pending", "priority": "high", "details": "how", "subtasks": [
      {"id": 1, "title": "first", "dependencies": [10]}, {"id": 10, "title": "tenth", "dependencies": ["2"]}]},
    {"id": "2", "title": "two", "status": "in-progress", "testStrategy": "it works"},
    {"id": 3, "title": "three", "status": "cancelled", "dependencies": [1.10]},
    {"id": 4, "title": "four", "dependencies": [3, 99]},
    {"id": 4, "title": "again", "status": "done"}]}]]

  it("resolves siblings, tasks and dotted ids, and reports what is stranded", function()
    local box = sandbox.new()
    local report = import(box, TASKS)
    assert.same({ { "t-4" }, { renamed = 1, dangling = 1, in_progress = 1 } }, { report.stranded, counts(report) })
    assert.equal("t-1.10", box:sql("SELECT from_task FROM dependencies WHERE to_task = 't-3'"))
    assert.equal("it works", box:json("show", "2").post_condition)
    assert.equal("two tenth first", drain(box))
  end)

  it("makes a project of each tag, once", function()
    local box, tagged = sandbox.new(), ('{"next": %s, "master": %s}'):format(TASKS, TASKS)
    assert.equal(14, import(box, tagged).imported)
    assert.equal("master", box:json("status").name)
    assert.equal("two", box:json("show", "t-next-2").title)
    assert.equal(0, import(box, tagged).imported)
    assert.matches("2 projects", box:refused("import", "source", "--project", "master").message)
  end)
end)

describe("importing a checklist", function()
  local LIST = "# Plan\n\n- [ ] a\n  about a\n\t* [X] b\n\t* [ ] c\n1. [ ] d\n- [ ] d\n\n```\n- [ ] code\n```\n"

  it("nests by indent, and takes only new items the next time", function()
    local box = sandbox.new()
    assert.equal(5, import(box, LIST).imported)
    assert.equal("about a", box:sql("SELECT description FROM tasks WHERE title = 'a'"))
    assert.equal("c d d", drain(box))
    assert.equal(1, import(box, LIST .. "- [ ] e\n").imported)
  end)

  it("is not seen in a plan file's description, and only import reads it", function()
    local box = sandbox.new()
    assert.equal(1, import(box, "- title: a\n  description: |\n    - [ ] b\n    - [ ] c\n").imported)
    assert.matches("plandb import", box:refused("task", "create-batch", "--file", box:write("list.md", LIST)).hint)
  end)
end)

describe("importing from the Rust plandb", function()
  local DATABASE = [[
    PRAGMA journal_mode = WAL;
    CREATE TABLE plandb_meta (key, value);
    CREATE TABLE projects (id, name, status);
    CREATE TABLE tasks (id, project_id, title, status, result JSON, requires_approval, created_at);
    CREATE TABLE dependencies (from_task, to_task, kind);
    CREATE TABLE task_notes (task_id, content);
    CREATE TABLE task_tags (task_id, tag);
    CREATE TABLE task_files (task_id, path);
    CREATE TABLE artifacts (id, task_id, name, content);
    CREATE TABLE learnings (id, project_id, content);
    CREATE TABLE events (task_id, event_type, payload, timestamp);
    INSERT INTO plandb_meta VALUES ('current_project', 'p-new');
    INSERT INTO projects VALUES ('p-old', 'old', 'archived'), ('p-new', 'new', 'active');
    INSERT INTO tasks VALUES ('t-o', 'p-old', 'o', 'done', 'plain words', 0, '2024-01-01 00:00:00'),
      ('t-a', 'p-new', 'a', 'done', '{"z":9007199254740993,"a":[]}', 0, '2024-01-01 00:00:00'),
      ('t-b', 'p-new', 'b', 'running', NULL, 0, NULL), ('t-c', 'p-new', 'c', 'pending', NULL, 1, NULL);
    INSERT INTO dependencies VALUES ('t-a', 't-b', 'feeds_into');
    INSERT INTO task_notes VALUES ('t-a', 'noted'), ('t-gone', 'lost');
    INSERT INTO task_tags VALUES ('t-a', 'db');
    INSERT INTO task_files VALUES ('t-a', 'a.sql');
    INSERT INTO artifacts VALUES ('a-1', 't-a', 'out', 'first'), ('a-2', 't-a', 'out', 'second');
    INSERT INTO learnings VALUES ('c-1', 'p-new', 'cents');
    INSERT INTO events VALUES ('t-a', 'task_claimed', '{"k":1}', '2024-01-01 00:00:01');
  ]]

  local function with_database(name)
    local box = sandbox.new()
    assert.equal(0, box:shell("sqlite3 " .. name, { input = DATABASE }).code)
    return box
  end

  it("carries a database over, once, and leaves it untouched", function()
    local box = with_database("old.db")
    local before, report = box:read("old.db"), box:json("import", "old.db")
    assert.same({ 4, { "t-c" }, 1 }, { report.imported, report.held, counts(report).unreadable })
    assert.equal(0, box:json("import", "old.db").imported)
    assert.same({ before }, { box:read("old.db"), (box:read("old.db-wal")) })
    assert.equal("p-old|archived\np-new|active", box:sql("SELECT id, status FROM projects ORDER BY seq"))
    assert.matches('{"z":9007199254740993,"a":[]}', box:ok("go", "--json"), 1, true)
    assert.equal("second", box:ok("artifact", "read", "--task", "t-a", "--name", "out"))
    assert.equal("first", box:ok("artifact", "read", "--task", "t-a", "--name", "out (a-1)"))
    assert.equal("noted", box:json("task", "notes", "t-a")[1].content)
    assert.equal("db|a.sql|cents", box:sql("SELECT tag, path, content FROM task_tags, task_files, context_entries"))
    local event = box:json("events", "list", "--type", "history_imported")[1]
    assert.same({ event_type = "task_claimed", payload = { k = 1 } }, event.payload)
    box:ok("doctor")
  end)

  it("gives a hint that works when such a database is opened #sqlite", function()
    local box = with_database(".plandb.db")
    local hint = box:refused("status").hint
    assert.equal(0, box:shell(hint).code)
    assert.equal("new", box:json("status").name)
  end)

  it("gives a hint that suits any --db path, and overwrites no file #sqlite", function()
    local box, folder = with_database("old.db"), "it's $HOME `x`/"
    box:write(folder .. "rust-plandb.db", "mine")
    assert(os.rename(box:path("old.db"), box:path(folder .. "a b.db")))
    assert.equal(0, box:shell(box:refused("--db", folder .. "a b.db", "status").hint).code)
    assert.equal("new", box:json("--db", folder .. "a b.db", "status").name)
    assert.equal("mine", box:read(folder .. "rust-plandb.db"))
    assert.is_nil(box:read(".plandb.db"))
  end)

  it("takes a template once, without the edges that would deadlock", function()
    local box, template =
      sandbox.new(), [[
name: shop
tasks:
  - ref_id: task-1
    title: outer
    post_hook: ~
  - {ref_id: task-2, title: inner, parent_ref: task-1}
dependencies:
  - {from_ref: task-1, to_ref: task-2, kind: blocks}
]]
    assert.same({ cyclic = 1 }, counts(import(box, template)))
    assert.equal(0, import(box, template).imported)
    assert.same({ "shop", "inner" }, { box:json("status").name, drain(box) })
  end)
end)

describe("what an import leaves out or changes", function()
  local A, B = '{"id":"a-1","title":"café"}\n', '{"id":"a-2","title":"b"}\n'

  it("is only the damaged lines of a Beads file", function()
    local report = import(sandbox.new(), A .. "\0\0\0\n" .. B .. '{"id":"a-3","title":"caf\xc3')
    assert.same({ 2, { unreadable = 2 } }, { report.imported, counts(report) })
    assert.matches("source:2: there is a NUL byte", report.warnings[1])
  end)

  it("includes the dependencies of tasks that came in before", function()
    local box = sandbox.new()
    import(box, A .. B)
    local later = '{"id":"a-2","title":"b","dependencies":["a-1","a-3"]}\n{"id":"a-3","title":"c"}\n'
    assert.same({ known = 2, known_edge = 1, rewired = 1 }, counts(import(box, A .. later)))
  end)

  it("includes a Task Master tag without a list", function()
    local report = import(sandbox.new(), '{"master":{"tasks":[{"id":1,"title":"a"}]},"feat":{"tasks":{"1":{}}}}')
    assert.same({ 1, { unreadable = 1 } }, { report.imported, counts(report) })
  end)

  it("includes odd checklist items, and dependencies in words", function()
    local text = "- [ ] a\n-[ ] tight\n- [ x] spaced\n> - [ ] quoted\n- [?] odd\n- [ ] b (depends on a)\n- [a](link)\n"
    local report = import(sandbox.new(), text)
    assert.same({ 4, { unreadable = 2, in_words = 1 } }, { report.imported, counts(report) })
  end)
end)
