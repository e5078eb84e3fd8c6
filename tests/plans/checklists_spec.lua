local importing = require "support.importing"
local sandbox = require "support.sandbox"

local SPEC_KIT = [[
# Tasks: Library

## Format

```
- [ ] T000 [P] An example
```

## Phase 1: Ground

**Purpose**: Somewhere to stand.

- [ ] T001 repo
- [x] **T002** licence
- [ ] T003 [P] lint
- [ ] T003a [P] [US2] format
- [ ] T004 [P] hooks (depends on T003)

---

## Phase 2: Loans

### Tests

- [ ] T005 [P] borrow

### Code

- [-] T006 fines
- [ ] T007 [P] return
- T008 renew

**Checkpoint**:
- [ ] A loan survives a restart

## Dependencies

- T007 needs T005
]]

local KIRO = [[
# Implementation Plan

- [-] 1. shelves
  - [x] 1.1 measure
    - In centimetres
  - [ ] 1.2 saw
- [ ] 2. books
- [ ] 2.1 sort
- [ ]* 2.2 dust
- [-] 3. open
]]

describe("importing a checklist that has an order", function()
  it("runs spec-kit's phases and items in turn, and neighbours marked [P] side by side", function()
    local plan = importing.new()
    local report = plan:import(SPEC_KIT)
    assert.same({ "spec-kit", "written" }, { report.dialect, report.order })
    assert.same({ criteria = "line 34", quoted = "line 6", unboxed = "line 31" }, importing.places(report))
    assert.equal("**Purpose**: Somewhere to stand.", plan.db:get("t-phase-1").description)
    assert.same({ "US2" }, plan.db:get("T003a").tags)
    assert.equal("repo > format lint > hooks (depends on T003) > borrow > return", plan:waves())
  end)

  it("nests Kiro's items by number, and takes [-] as in progress and * as optional", function()
    local plan = importing.new()
    assert.equal("kiro", plan:import(KIRO).dialect)
    assert.same({ { "optional" }, "t-2" }, { plan.db:get("t-2.2").tags, plan.db:get("t-2.2").parent_task_id })
    assert.equal("- In centimetres", plan.db:get("t-1.1").description)
    assert.equal("saw > sort > dust > open", plan:waves())
  end)

  it("makes parents of OpenSpec's sections", function()
    local plan = importing.new()
    local report = plan:import("## 1. A\n- [ ] 1.1 a\n- [ ] 1.2 what b depends on\n## 2. B\n- [ ] 2.1 c\n- [ ] d\n")
    assert.same({ "openspec", {}, "t-2" }, { report.dialect, report.warnings, plan.db:get("t-2.1").parent_task_id })
    assert.equal("a > what b depends on > c > d", plan:waves())
  end)

  it("takes no-break spaces for spaces, and ignores a terminal's colours", function()
    local plan = importing.new()
    plan:import((KIRO:gsub(" ", "\u{A0}"):gsub("\n", "\27[0m\n\27[1;32m")))
    assert.equal("saw > sort > dust > open", plan:waves())
  end)

  it("says that a plain list has no order, and lets --order override either kind", function()
    local list, plain, written, none = "- [ ] 2 eggs\n- [ ] 1.5 kg\n", importing.new(), importing.new(), importing.new()
    assert.matches("no order.*%-%-order written", plain:import(list).warnings[1])
    assert.same({}, written:import(list, { order = "written" }).warnings)
    none:import(KIRO, { order = "none" })
    assert.same(
      { "1.5 kg 2 eggs", "2 eggs > 1.5 kg", "dust open saw sort" },
      { plain:waves(), written:waves(), none:waves() }
    )
    local box = sandbox.new()
    assert.matches("for checklists", box:run("import", box:write("plan.yaml", "- a\n"), "--order", "none").stderr)
  end)

  it("names every line that looks like an item and is none", function()
    local odd = { "[ ] a", "### [ ] b", "| [x] | c |", "☐ d", "> - [ ] e", "- **[ ]** f", "- [?] g", "• [ ] h" }
    local report = importing.new():import("- [ ] real\n" .. table.concat(odd, "\n") .. "\n[1] a note\n- [x](link)\n")
    assert.same({ 1, 8, 8 }, { report.imported, report.skipped, #report.problems[1].places })
    assert.matches("line 2, .*line 9$", report.warnings[2])
  end)
end)

describe("importing an edited checklist", function()
  local LIST = "## Phase 1: Start\n- [ ] T001 a\n- [ ] T002 b\n- [ ] T003 c\n- [ ] T004 d\n"

  it("doubles nothing that was retitled, and puts a new item in its place", function()
    local plan = importing.new()
    plan:import(LIST)
    local edited = LIST:gsub("Start", "Begin"):gsub("T002 b", "T002 bee\n- [ ] T002a new")
    local report = plan:import(edited)
    assert.same({ 1, "line 1 (t-phase-1), line 3 (T002)" }, { report.imported, importing.places(report).retitled })
    assert.equal("a > b > new > c > d", plan:waves())
  end)

  it("follows items that were numbered anew, and then retitled", function()
    local plan, edited =
      importing.new(), "## Phase 1: Start\n- [ ] T001 a\n- [ ] T002 new\n- [ ] T003 b\n- [ ] T004 c\n"
    plan:import(LIST)
    assert.equal(1, plan:import(edited .. "- [ ] T005 d\n").imported)
    assert.equal(0, plan:import(edited .. "- [ ] T005 dee\n").imported)
    assert.equal("a > new > b > c > d", plan:waves())
  end)

  it("orders the tasks that are here only when it is told to", function()
    local plan = importing.new()
    plan:import(LIST, { order = "none" })
    assert.is_string(importing.places(plan:import(LIST)).known_edge)
    assert.is_string(importing.places(plan:import(LIST, { order = "written" })).reordered)
    assert.equal("a > b > c > d", plan:waves())
  end)

  it("does not take another feature's numbers for these", function()
    local plan = importing.new()
    plan:import(LIST, { name = "one/tasks.md" })
    assert.equal(5, plan:import(LIST:gsub(" ([bcd])\n", " other %1\n"), { name = "two/tasks.md" }).imported)
    assert.equal(5, plan:import(LIST:gsub(" (%l)\n", " next %1\n"), { name = "one/tasks.md" }).imported)
  end)

  it("keeps the order of items that came in side by side, and are now nested", function()
    local plan = importing.new()
    plan:import("- [ ] 1. a\n- [ ] 2. b\n- [ ] 3. c\n")
    plan:import("- [ ] 1. a\n- [ ] 2. b\n- [ ] 2.1 c\n- [ ] 2.2 new\n")
    assert.equal("a > b > c > new", plan:waves())
  end)

  it("knows what 1.0.0 imported, even retitled, and adds no empty phase", function()
    local plan, tasks, sha256 = importing.new(), {}, require("plandb.native.text").sha256
    for title in LIST:gmatch("%] ([^\n]+)") do
      local key = sha256("Phase 1: Start\n" .. title) .. 1
      tasks[#tasks + 1] = { title = title, origin = "markdown:" .. sha256(key .. "\0" .. title):sub(1, 32) }
    end
    plan.db:merge { tasks = tasks }
    assert.equal(0, plan:import(LIST).imported)
    assert.equal(1, plan:import(LIST:gsub("T002 b", "T002 bee") .. "- [ ] T005 e\n").imported)
    assert.equal("T001 a T002 b T003 c T004 d > e", plan:waves())
  end)
end)
