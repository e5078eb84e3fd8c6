local Batch = require "plandb.formats.reading.batch"
local json = require "plandb.base.json"
local plan = require "support.plan"
local sandbox = require "support.sandbox"

local function read(text, extension)
  return Batch.from_file(sandbox.new():write("plan." .. (extension or "yaml"), text))
end

local function refusal(text, extension)
  local problem = plan.refusal(read, text, extension)
  return ("%s %s | %s"):format(problem.code, problem.message:match("plan%.%a+:(%d+: .*)"), problem.hint)
end

local SHOP = [[
name: shop
tasks:
  - id: t-schema
    title: Design the café
  - title: Backend
    deps: [t-schema]
    subtasks:
      - Routes
      - {title: Auth, deps: [Routes], max_retries: 4, tags: [api], post: logins expire}
]]

local SHOP_JSON = [[
{"name": "shop", "tasks": [
  {"id": "t-schema", "title": "Design the caf\u00e9"},
  {"title": "Backend", "deps": ["t-schema"], "subtasks": [
    "Routes",
    {"title": "Auth", "deps": ["Routes"], "max_retries": 4, "tags": ["api"], "post": "logins expire"}]}]}
]]

local SHOP_TASKS = {
  { id = "t-schema", title = "Design the café" },
  { title = "Backend", deps = { { from = 1 } } },
  { title = "Routes", parent = 2 },
  {
    title = "Auth",
    parent = 2,
    deps = { { from = 3 } },
    max_retries = 4,
    tags = { "api" },
    post_condition = "logins expire",
  },
}

describe("a plan gives the same tasks", function()
  for name, file in pairs({
    ["in YAML"] = { SHOP },
    ["in JSON"] = { SHOP_JSON, "json" },
    ["in JSON under another extension"] = { SHOP_JSON, "txt" },
    ["with a byte-order mark and CRLF"] = { "\u{FEFF}" .. SHOP_JSON:gsub("\n", "\r\n"), "JSON" },
    ["in Windows-1252"] = { (SHOP:gsub("é", "\xE9")) },
    ["with upper-case keys"] = { (SHOP:gsub("[%a_]+:", string.upper)) },
    ["with camel-case keys"] = { (SHOP:gsub("max_retries", "maxRetries")) },
    ["in a code fence"] = { "```yaml\n" .. SHOP .. "```" },
    ["in a fence amid prose"] = { "Here it is:\n\n```json\n" .. SHOP_JSON .. "```\n\n```sh\nplandb go\n```\n", "md" },
    ["between document marks"] = { "---\n" .. SHOP .. "---\n" },
  }) do
    it(name, function()
      local batch = read(file[1], file[2])
      assert.same(SHOP_TASKS, batch.tasks)
      assert.equal("shop", batch.name)
    end)
  end

  it("as a decoded value, which is left unchanged", function()
    local decoded = json.decode(SHOP_JSON)
    assert.same(SHOP_TASKS, Batch.from_value(decoded, "tasks").tasks)
    assert.same(json.decode(SHOP_JSON), decoded)
  end)
end)

describe("a value", function()
  it("stays text where text is wanted", function()
    for _, title in ipairs({ "no", "1.10", "007", "12:30", "true", "True", "1e3", "-0", "0x1F", ("9"):rep(20) }) do
      assert.equal(title, read("- title: " .. title).tasks[1].title)
    end
    assert.equal("1.10", read('[{"title": 1.10}]', "json").tasks[1].title)
  end)

  it("is typed by its key", function()
    local text = '- {title: a, priority: "-3", done: no, requires-review: Yes, timeout: 5m, files: "a.c, b.c", kind: ~}'
    assert.same({
      title = "a",
      priority = -3,
      done = false,
      requires_review = true,
      timeout_seconds = 300,
      files = { "a.c", "b.c" },
    }, read(text).tasks[1])
  end)

  it("keeps its order and digits in a result or metadata", function()
    local exact = '{"z":[],"n":9007199254740993,"a":{},"v":1.10,"s":"1","b":[true,null,"no"]}'
    local yaml = '- {title: a, metadata: {z: [], n: 9007199254740993, a: {}, v: 1.10, s: "1", b: [true, ~, no]}}'
    assert.equal(exact, json.encode(read(yaml).tasks[1].metadata))
    assert.equal(exact, json.encode(read('[{"title":"a","result":' .. exact .. "}]", "json").tasks[1].result))
  end)

  it("may hold a code fence, or a backslash before a zero", function()
    assert.equal(
      "```sh\nls\n```\n",
      read("- title: a\n  description: |\n    ```sh\n    ls\n    ```\n").tasks[1].description
    )
    assert.equal("é C:\\0", read('- "é"\n- "é C:\\\\0"').tasks[2].title)
  end)

  it("comes through aliases and merge keys", function()
    local tasks = read([[
defaults: &usual {kind: code, priority: 1, metadata: {z: 1, a: 2}}
tasks:
  - {<<: *usual, title: a, Priority: 5, subtasks: &steps [write, test]}
  - {title: b, subtasks: *steps}
]]).tasks
    assert.same({ "code", 5, '{"z":1,"a":2}' }, { tasks[1].kind, tasks[1].priority, json.encode(tasks[1].metadata) })
    assert.same({ { title = "test", parent = 1 }, { title = "test", parent = 4 } }, { tasks[3], tasks[6] })
  end)
end)

describe("a reference", function()
  it("is an id, a title or an existing task, with or without a kind", function()
    local tasks = read([[
- title: first
  deps: [api, "t-db:blocks", {from: "Step: blocks", kind: Suggests}, "Step: blocks", db, "t-old:blocks"]
- {title: second, as: api}
- {title: third, id: t-db}
- "Step: blocks"
]]).tasks
    assert.same({
      { from = 2 },
      { from = 3, kind = "blocks" },
      { from = 4, kind = "suggests" },
      { from = 4 },
      { from = 3 },
      { from = "t-old", kind = "blocks" },
    }, tasks[1].deps)
  end)

  it("works in the template form, where a parent may come after its child", function()
    local batch = read([[
tasks:
  - {ref_id: child, title: Child, parent_ref: parent}
  - {ref_id: other, title: Other, parent_ref: ~}
  - {ref_id: parent, title: Parent}
dependencies:
  - {from_ref: child, to_ref: other, kind: blocks}
context:
  - {kind: decision, content: Use cents, tags: [money], task_ref: other}
]])
    assert.same({
      { title = "Parent" },
      { title = "Child", parent = 1 },
      { title = "Other", deps = { { from = 2, kind = "blocks" } } },
    }, batch.tasks)
    assert.same({ { kind = "decision", content = "Use cents", tags = { "money" }, task = 3 } }, batch.context)
  end)
end)

local function alias_bomb()
  local lines = { "- {title: a, subtasks: &a0 [x, x]}" }
  for level = 1, 40 do
    local use = ("{title: b, subtasks: *a%d}"):format(level - 1)
    lines[#lines + 1] = ("- {title: a, subtasks: &a%d [%s, %s]}"):format(level, use, use)
  end
  return table.concat(lines, "\n")
end

describe("a refusal gives the line and cause of", function()
  for name, case in pairs({
    ["an unknown key"] = { "- a\n- title: b\n  priorty: 1", '^bad_request 3: unknown key "priorty".*mean "priority"' },
    ["an unknown key in JSON"] = { '[\n{"title": "b",\n"dpes": []}]', '^bad_request 3: unknown key "dpes"', "json" },
    ["a fault inside a fence"] = { "Plan:\n```\n- a\n- titel: b\n```", '^bad_request 4: unknown key "titel"' },
    ["a colon in a bare title"] = { "- Backend work: routes", "^bad_request 1: unknown key.*needs quotes" },
    ["a missing title"] = { "tasks:\n- a\n- kind: code", '^bad_request 3: a task has no "title"' },
    ["an empty task"] = { "- a\n-\n- b", "^bad_request 2: a task is empty" },
    ["a wrong type"] = { "- title: a\n  priority: high", '^bad_request 2: "priority" must be a whole number.*"high"' },
    ["a list as a title"] = { "- title: [a]", '^bad_request 1: "title" must be text, but is a list' },
    ["a repeated key"] = { "- title: a\n  title: b", '^bad_request 2: the key "title" is given twice' },
    ["a repeated key in JSON"] = { '[{"title": "a",\n"title": "b"}]', "^bad_request 2: .* given twice", "json" },
    ["one key in two spellings"] = { "- title: a\n  deps: x\n  deps_on: y", "^bad_request 3: .* are the same key" },
    ["a repeated id"] = { "- {title: a, id: x}\n- {title: b, id: x}", '^conflict 2: .*"x" is already used by "a"' },
    ["an ambiguous title"] = { "- a\n- a\n- title: b\n  deps:\n  - a", "^bad_request 5: .*more than one task" },
    ["an unknown kind"] = { "- title: a\n  deps:\n  - {from: b, kind: block}", '^bad_request 3: .*mean "blocks"' },
    ["a loop of parents"] = { "- {title: a, parent: b}\n- {title: b, parent: a}", '^cycle 1: "a" would be inside' },
    ["an edge to nowhere"] = { "tasks: [a]\ndependencies:\n- {from: a, to: z}", '^not_found 3: .*no task "z"' },
    ["a second document"] = { "- a\n---\n- b", "^bad_request 2: a second YAML document" },
    ["broken YAML"] = { "- a\n- title: b: c", "^bad_request 2: not valid YAML.*quotes" },
    ["broken JSON"] = { '[\n"a",\n,]', "^bad_request 3: not valid JSON", "json" },
    ["a tag"] = { "- a\n- !important thing", '^bad_request 2: unknown YAML tag "!important"' },
    ["a control character"] = { "- a\n- b\27[0m", "^bad_request 2: the control character U%+001B" },
    ["an escaped NUL"] = { '- "é"\n- "a\\0b"', "^bad_request 2: text cannot hold NUL" },
    ["an escaped NUL in JSON"] = { '[\n"a\\u0000b"]', "^bad_request 2: text cannot hold NUL", "json" },
    ["an empty file"] = { "# nothing\n", "^bad_request 1: the plan is empty" },
    ["plain text"] = { "do this\nthen that\n", "^bad_request 1: this is plain text" },
    ["an open fence"] = { "```yaml\n- a\n", "^bad_request 1: .*never closed" },
    ["two fenced plans"] = { "```yaml\n- a\n```\n```yaml\n- b\n```", "^bad_request 4: a second code block" },
    ["an alias of itself"] = { "&a [*a]", "^bad_request 1: the alias" },
    ["an alias bomb"] = { alias_bomb(), "^limit %d+: aliases expand" },
    ["a bomb of long text"] = { "- &a " .. ("x"):rep(1 << 17) .. ("\n- *a"):rep(300), "^limit 129: .*100 times" },
    ["a plan that expands too far"] = { "- &a " .. ("x"):rep(1 << 22) .. ("\n- *a"):rep(70), "^limit 65: .*256 MiB" },
    ["a bomb in a result"] = { "- &a " .. ("x"):rep(1 << 22) .. "\n- result: [*a,*a,*a,*a,*a]", "^limit 2: .*16 MiB" },
    ["deep YAML"] = { ("["):rep(100000), "^limit 1: values nest at most 256" },
    ["deep JSON"] = { ("["):rep(100000), "^limit 1: values nest at most 256", "json" },
    ["deep tasks"] = {
      ("[{title: a, subtasks:\n "):rep(64) .. "[b]" .. ("}]"):rep(64),
      "^limit 65: tasks nest at most 64",
    },
  }) do
    it(name, function()
      assert.matches(case[2], refusal(case[1], case[3]))
    end)
  end
end)

describe("a refusal of an inline plan", function()
  it("gives the path", function()
    local problem = plan.refusal(Batch.from_value, { "a", { title = "b", tags = { "x", {} } } }, "tasks")
    assert.matches("^tasks%[2%]%.tags%[2%]: item 2 of the list must be text", problem.message)
  end)
end)
