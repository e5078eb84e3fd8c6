local cli = require "support.cli"
local pluck = require("support.plan").pluck
local sandbox = require "support.sandbox"

local function shop()
  return cli.plan(
    "schema",
    "api --dep schema",
    "routes --parent api",
    "auth --parent api --dep routes",
    "ship --dep api:blocks",
    "docs --dep routes:suggests"
  )
end

local function has(text, part)
  assert.is_truthy(text:find(part, 1, true), part .. " is not in " .. text)
end

-- The classes of each task's element, by id.
local function classes(svg)
  local found = {}
  for id, class in svg:gsub("&#45;", "-"):gmatch('<g id="(t%-[^"]+)" class="([^"]+)"') do
    found[id] = class
  end
  return found
end

describe("understanding a plan", function()
  it("looks ahead from held and ready work", function()
    local box = shop()
    box:ok("go", "docs")
    local ahead = box:json("ahead")
    assert.same({ "t-docs", "t-schema" }, pluck(ahead.current))
    assert.same({ "t-routes", "t-auth" }, pluck(ahead.upcoming))
    assert.same({ 1, { "t-schema" } }, cli.fields(ahead.upcoming[1], "hops blocked_by"))
    assert.matches("t%-ship +in 3 steps", box:ok("ahead", "--depth", "3"))
  end)

  it("follows chains through composites", function()
    local box = shop()
    box:ok("go", "schema")
    assert.same({ 4, "t-schema > t-routes > t-auth > t-ship" }, cli.fields(box:json("critical-path"), "length path"))
    assert.matches("4 tasks\n  t%-schema +running", box:ok("critical-path"))
    assert.same({ 4, 2, 1 }, pluck(box:json("bottlenecks"), "downstream_count"))
    has(box:ok("bottlenecks", "--limit", "1"), "showing 1 of 3")
    assert.same({ "t-ship" }, pluck(box:json("what-unlocks", "api"), "task_id"))
    has(box:ok("what-unlocks", "schema"), "t-routes")
    assert.equal("not_found", box:refused("what-unlocks", "nothing").code)
  end)

  it("has an answer for an empty plan", function()
    local box = cli.plan()
    has(box:ok("ahead"), "nothing is ahead")
    has(box:ok("critical-path"), "no unfinished tasks")
    assert.equal("[]\n", box:ok("--json", "bottlenecks"))
    has(box:ok("graph", "--format", "svg"), "</svg>")
  end)
end)

describe("graph", function()
  it("tells the kinds of dependency apart, and marks the critical path", function()
    local box = shop()
    local mermaid, dot = box:ok("graph"), box:ok("graph", "--format", "dot")
    for _, part in ipairs { "subgraph n2", "n1 --> n2", "n2 --o n5", "n3 -.-> n6", "linkStyle 2 " } do
      has(mermaid, part)
    end
    assert.matches('"t%-schema" %-> "t%-routes" %[class="feeds_into critical"[^\n]*lhead="cluster_t%-api"', dot)
    assert.matches('"t%-auth" %-> "t%-ship" %[class="blocks critical"[^\n]*ltail="cluster_t%-api"', dot)
    has(dot, '"t-routes" -> "t-docs" [class="suggests", style=dashed')
  end)

  it("gives each task's id and state to its element", function()
    local found = classes(shop():ok("graph", "--format", "svg"))
    assert.equal("node task ready critical", found["t-schema"])
    assert.equal("cluster task pending composite critical", found["t-api"])
    assert.equal("node task ready", found["t-docs"])
  end)

  it("draws a subtree, or collapses composites and lifts their edges", function()
    local box = shop()
    assert.equal(3, box:json("graph", "--within", "api").shown)
    box:ok("done", "schema")
    box:ok("done", "routes")
    local dot = box:ok(cli.words "graph --format dot --depth 1")
    has(dot, "t-api · 1/2 done")
    has(dot, '"t-api" -> "t-docs"')
    assert.is_nil(dot:find("t-routes", 1, true))
    assert.equal("bad_request", box:refused("graph", "--depth", "0").code)
  end)

  it("keeps users' text as text", function()
    local box = cli.plan()
    local db = box:open()
    db:add { title = '<b>"]&lt;\\N`x`%%', as = "odd" }
    db:add { title = "child", parent_task_id = db:add({ title = '"}<script>\\' }).id }
    for _, title in ipairs(require "support.nasty") do
      db:add { title = "x" .. title:sub(1, 500) }
    end
    local svg = box:ok("graph", "--format", "svg")
    has(svg, ">&lt;b&gt;&quot;]&amp;lt;\\N`x`%%<")
    has(svg, ">&quot;}&lt;script&gt;\\<")
    assert.is_nil(svg:find("\27") or svg:find("\u{FFFF}"))
    has(box:ok("graph"), '("#60;b#62;#34;#93;#38;lt#59;#92;N#96;x#96;#37;#37;<br>t-odd')
  end)

  it("collapses a huge plan for SVG, or says that it cannot", function()
    local box, tasks = cli.plan("top"), {}
    for index = 1, 600 do
      tasks[index] = { title = "part", parent_task_id = "t-top" }
    end
    box:open():add_many { tasks = tasks }
    local drawing = box:json("graph", "--format", "svg")
    assert.same({ 601, 1 }, cli.fields(drawing, "tasks shown"))
    has(drawing.graph, "collapsed to depth 1")
    assert.equal("limit", box:refused(cli.words "graph --format svg --within top").code)
    assert.equal(601, box:json("graph", "--format", "dot").shown)
  end)

  it("says when Graphviz is missing", function()
    local box = sandbox.with_project()
    box.env.PATH = box.dir
    has(box:refused("graph", "--format", "svg").message, "needs Graphviz")
  end)
end)
