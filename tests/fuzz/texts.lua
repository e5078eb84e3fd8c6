-- Targets that read text: plans, other tools' files, encodings, JSON and YAML.
local base64 = require "plandb.base.base64"
local encoding = require "plandb.base.encoding"
local harness = require "fuzz.harness"
local json = require "plandb.base.json"
local mutate = require "fuzz.mutate"
local samples = require "fuzz.samples"
local yaml = require "plandb.base.yaml"

local pick, random = mutate.pick, math.random

local function changed(value)
  for _ = 1, random(3) do
    value = mutate.value(value)
  end
  return value
end

local function as_lines(value)
  local lines = {}
  for index, item in ipairs(json.is_array(value) and value or { value }) do
    lines[index] = json.encode(item)
  end
  return table.concat(lines, "\n")
end

local function as_yaml(value)
  local ok, text = pcall(yaml.encode, value)
  return ok and text or json.encode(value) -- it refuses bytes that are not text
end

local function importer(format, ...)
  local forms = { ... }
  return {
    steps = 100,
    generate = function()
      local sample, write = table.unpack(pick(forms))
      local text = write and write(changed(sample)) or sample
      return {
        content = (not write or random(4) == 1) and mutate.bytes(text) or text,
        format = pick { format, false } or nil,
      }
    end,
    run = function(db, args)
      harness.well_formed(json.encode(db:run("import", args)))
    end,
  }
end

local texts = {
  ["JSON plans"] = importer("json", { samples.plan, json.encode }, { samples.template, json.encode }),
  ["YAML plans"] = importer("yaml", { samples.yaml }, { samples.plan, as_yaml }, { samples.template, as_yaml }),
  ["Rust templates"] = importer("rust-template", { samples.template, as_yaml }),
  ["Beads files"] = importer("beads", { samples.beads, as_lines }, { samples.beads, json.encode }),
  ["Task Master files"] = importer("taskmaster", { samples.taskmaster, json.encode }),
  ["Markdown checklists"] = importer("markdown", { samples.markdown }),
}

-- SQLite parses the file, so it is the cells that are damaged.
texts["Rust databases"] = {
  steps = 100,
  generate = function()
    local cells = {}
    for index = 1, random(3) do
      local name = pick { "tasks", pick(mutate.sorted_keys(samples.rust_tables)) }
      local number = random(#samples.rust_tables[name])
      local row = samples.rust_tables[name][number]
      local column = pick(mutate.sorted_keys(row))
      local value = mutate.value(row[column])
      local fits = value == json.null or type(value) == "string" or type(value) == "number"
      cells[index] = { name, number, column, fits and value or json.encode(value) }
    end
    return cells
  end,
  run = function(db, cells)
    local tables = json.decode(json.encode(samples.rust_tables))
    for _, cell in ipairs(cells) do
      local name, number, column, value = table.unpack(cell)
      tables[name][number][column] = value
    end
    local _ <close> = harness.replace(require "plandb.base.files", "read", function()
      return "SQLite format 3\0"
    end)
    local _ <close> = harness.replace(require "plandb.native.engine", "read_tables", function()
      return tables
    end)
    harness.well_formed(require("plandb.base.text").valid(json.encode(db:run("import", { file = "old.db" }))))
  end,
}

texts["split parts"] = {
  steps = 200,
  generate = function()
    return { pick { "t-b", "t-d", "t-g" }, mutate.bytes(pick(samples.parts)) }
  end,
  run = function(db, input)
    harness.well_formed(json.encode(db:with({ dry_run = true }):run("split", { task_id = input[1], parts = input[2] })))
  end,
}

texts["encodings"] = {
  steps = 200,
  generate = function()
    local unit, units = pick { "<I2", ">I2", "<I4", ">I4", "B" }, {}
    for _, code in utf8.codes(pick { "\u{FEFF}", "" } .. "café\r\n€ plan") do
      units[#units + 1] = unit:pack(unit == "B" and code & 0xFF or code)
    end
    return mutate.bytes(pick { table.concat(units), "café\r\n🎉" })
  end,
  run = function(_, bytes)
    assert(base64.decode(base64.encode(bytes)) == bytes, "base64 changed it")
    base64.decode(bytes)
    assert(utf8.len(require("plandb.base.text").valid(bytes)), "it was not made valid")
    local text = encoding.to_utf8(bytes, "file")
    assert(utf8.len(text) and not text:find("[\0\r]"), "it is not clean text")
  end,
}

texts["JSON texts"] = {
  steps = 200,
  generate = function()
    return mutate.json(changed(pick { samples.plan, samples.beads[2], { 1.5, "é\n" } }))
  end,
  run = function(db, text)
    local value = json.decode(text)
    assert(json.check(text), "it decodes, but fails the check")
    local encoded = harness.well_formed(json.encode(value))
    local again = json.decode(encoded)
    assert(json.encode(json.decode(json.encode(again))) == json.encode(again), "a round trip changed it")
    for _, first, last in json.members(text:find("^[[{]") and text or "[]") do
      harness.well_formed(text:sub(first, last))
    end
    assert(json.encode(yaml.decode(yaml.encode(again))) == json.encode(again), "YAML changed it")
    local args = { task_id = "t-g", dry_run = true }
    json.attach(args, "result", text)
    local stored = json.decode(harness.well_formed(json.encode(db:call("complete", args)))).result
    assert(json.encode(stored) == encoded, "storing changed it")
  end,
}

return texts
