local importing = require "support.importing"
local sandbox = require "support.sandbox"

describe("importing Ralph's stories", function()
  local PRD = [[{"project": "Library", "branchName": "ralph/loans", "userStories": [
    {"id": "US-3", "title": "remind", "priority": 10},
    {"id": "US-2", "title": "return", "priority": 2, "passes": true, "notes": "By the door"},
    {"id": "US-1", "title": "lend", "priority": 1, "acceptanceCriteria": ["It is logged", "Tests pass"]},
    {"id": "US-4"}, // to do
  ]}]]

  it("runs them by priority, and knows them again only on the same branch", function()
    local plan = importing.new()
    local report = plan:import(PRD)
    assert.matches("source:5: JSON has no comments", report.warnings[1])
    assert.same({ unreadable = "line 5 has no title" }, importing.places(report))
    assert.equal("- It is logged\n- Tests pass", plan.db:get("US-1").post_condition)
    assert.equal(0, plan:import((PRD:gsub("remind", "nag"))).imported)
    assert.equal("lend > remind", plan:waves())
    assert.equal(3, plan:import((PRD:gsub("loans", "fines"))).imported)
  end)
end)

describe("importing Backlog.md", function()
  local TASK = [[
---
id: LIB-2.10
title: Fix: the totals
status: To Do
assignee: @ann
labels: [money, 'front end']
dependencies:
  - task-1
  - task-77
---

## Description

They are wrong.

## Acceptance Criteria
<!-- AC:BEGIN -->
- [ ] #1 They add up
<!-- AC:END -->
]]

  it("makes one task of a file", function()
    local plan = importing.new()
    assert.equal(1, plan:import(TASK).imported)
    local task = plan.db:get("LIB-2.10")
    assert.same(
      { "Fix: the totals", "They are wrong.", "- [ ] #1 They add up", 2 },
      { task.title, task.description, task.post_condition, #task.tags }
    )
    assert.equal(0, plan:import((TASK:gsub("Fix: the", "Mend the"))).imported)
  end)

  it("reads a folder across changes of prefix, and reports what is not work", function()
    local box = sandbox.new()
    box:write("backlog/tasks/lib-2.10 - Fix.md", TASK)
    box:write("backlog/tasks/scrap.md", "- [ ] lost\n")
    box:write("backlog/drafts/lib-3.md", "---\nid: LIB-3\ntitle: Maybe\n---\n")
    box:write(
      "backlog/completed/back-1.md",
      "---\nid: BACK-1\ntitle: >-\n  Add\n  up\n---\n## Final Summary\nIn cents\n"
    )
    assert.same(
      { unreadable = "tasks/scrap.md", set_aside = "drafts/lib-3.md", dangling = "LIB-2.10 after task-77" },
      importing.places(box:json("import", "backlog/"))
    )
    local handoff = box:json("go").handoff[1]
    assert.same({ "Add up", "In cents" }, { handoff.from_title, handoff.result })
    assert.equal(0, box:json("import", ".").imported)
  end)
end)

describe("importing Task Master again", function()
  it("does not double a task whose title changed", function()
    local plan, text = importing.new(), '{"tasks":[{"id":1,"title":"a","status":"pending"},{"id":2,"title":"b"}]}'
    plan:import(text)
    assert.equal(0, plan:import((text:gsub('"b"', '"bee"'))).imported)
  end)
end)

describe("a plan as models and editors write it", function()
  it("may have comments and trailing commas, which stay in its strings", function()
    local plan = importing.new()
    local report =
      plan:import('// a plan\n[\u{A0}"http://a,]", /* "b", */ {"title": "c \\" /* d */",},]', { name = "p.json" })
    assert.matches("p.json:1: JSON has no comments", report.warnings[1])
    assert.equal('c " /* d */ http://a,]', plan:waves())
  end)

  it("may have no-break spaces in YAML's indents, and keeps those in its text", function()
    local plan = importing.new()
    plan:import(
      "-\u{A0}id:\u{A0}t-a\n\u{A0}\u{A0}title: 5\u{A0}kg\n  description: |\n    x:\u{A0}y\n",
      { name = "p.yaml" }
    )
    assert.same(
      { "5\u{A0}kg", "x:\u{A0}y" },
      { plan.db:get("t-a").title, plan.db:get("t-a").description:match("[^\n]*") }
    )
  end)
end)

describe("a file's name where the tasks belong", function()
  it("is refused, naming --file, and changes nothing", function()
    local box = sandbox.new()
    box:ok("import", box:write("my plan.yaml", "- {id: t-p, title: p, subtasks: [a]}\n"))
    for _, call in ipairs {
      { "pivot", "t-p", "--subtasks", "plan.yaml" },
      { "replan", "t-p", "--subtasks", "my plan.yaml" },
      { "decompose", "t-p", "--subtasks", "-" },
      { "split", "t-p", "--into", "./parts.json" },
      { "create-batch", "--tasks", "plan.yml" },
    } do
      assert.matches("use %-%-file", box:run(table.unpack(call)).stderr)
    end
    assert.equal("2", box:sql("SELECT count(*) FROM tasks WHERE status <> 'cancelled'"))
    box:ok("replan", "t-p", "--subtasks", "Update plan.yaml")
    box:ok("replan", "t-p", "--subtasks", '["plan.yaml"]')
  end)
end)
