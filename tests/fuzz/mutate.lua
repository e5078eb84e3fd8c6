-- Random inputs: mostly sound, so that they get past the first check, and a little wrong.
local json = require "plandb.base.json"
local nasty = require "support.nasty"

local mutate = {}
local random = math.random

local function pick(list)
  return list[random(#list)]
end
mutate.pick = pick

-- stylua: ignore
local PIECES = {
  "", " ", "\n", "\r", "\t", "\0", "\xFF", "\xC3", "\xED\xA0\x80", "\u{FEFF}", "é", "🎉", '"', "'", "\\", "\\u0000",
  "\\ud800", "%", "%s", "%00", "%ff", "[", "]", "{", "}", "[]", "{}", "(", "`", ",", ":", ": ", "- ", "-", "--", ">",
  "=", "&a ", "*a", "<<: ", "? ", "!!binary ", "---\n", "#", ".", "..", "*", "null", "true", "0", "-1", "1.5",
  "1e999", "nan", "9223372036854775807", "-9223372036854775808", ("9"):rep(400), "99999999999h", "0000-00-00",
  "9999-12-31T23:59:60Z", "t-", "a OR", "NEAR(", ("["):rep(300), ("x"):rep(1100), ("é"):rep(200),
}
local NUMBERS = { 0, 1, 2, -1, 100, 0.5, -0.0, 1e-9, 1e18, 1e308, 1 << 31, 1 << 53, math.maxinteger, math.mininteger }
local TASKS = { "t-a", "t-b", "t-c", "t-d", "t-e", "t-f", "t-g", "a", "c" }
-- stylua: ignore
local KEYS = {
  "title", "id", "deps", "from", "kind", "tasks", "subtasks", "status", "name", "result", "done", "tags", "metadata",
  "parent", "content", "notes", "artifacts", "origin", "task", "",
}

-- What an argument might soundly be, by a pattern of its name. The first match counts.
-- stylua: ignore
local SOUND = {
  { "tasks$", { { { title = "X" }, { title = "Y", deps = { "t-a" } } }, { { title = "X", done = true } } } },
  { "^parts$", { "A, B > C", { "A", { title = "B", deps = { "A" } } } } },
  { "^deps$", { { "t-a" }, { "t-b:blocks" }, { { from = "t-c", kind = "suggests" } } } },
  { "^context$", { { { content = "x", kind = "fact", tags = { "a" } } } } },
  { "^events$", { { { event_type = "task_created", task = 1, timestamp = 1, payload = { a = 1 } } } } },
  { "task", TASKS }, { "^parent", TASKS }, { "^within$", TASKS },
  { "^project_id$", { "test" } }, { "^project$", { "test" } },
  { "agent", { "ann", "bob" } }, { "^to$", { "ann", "bob" } }, { "^name$", { "ann", "log", "test" } },
  { "^message_id$", { "m1", 1 } }, { "^reply_to$", { "m1" } },
  { "^mutation_type$", { "cancel", "insert", "amend", "split", "decompose", "replan", "pivot" } },
  { "^status$", { "ready", "done", "archived" } }, { "^kind$", { "code", "blocks" } },
  { "^since$", { "5m", "2023-01-01", 1 } }, { "^metadata$", { { a = { 1 } } } }, { "^card$", { { name = "ann" } } },
}
local BY_TYPE = {
  string = { "word", "two words" },
  integer = { 1, 2, 50 },
  number = { 1, 0.5 },
  duration = { 1, "5m" },
  boolean = { true, false },
  list = { { "a", "b" } },
  json = { { a = { 1 } }, "text" },
}

function mutate.sorted_keys(fields)
  local keys = json.keys(fields)
  table.sort(keys, function(left, right)
    return tostring(left) < tostring(right)
  end)
  return keys
end

function mutate.bytes(text)
  for _ = 1, random(3) do
    local at = random(#text + 1)
    local to = math.min(at + pick { 0, 0, 1, 1, 3, 20 }, #text + 1)
    local from = random(#text + 1)
    local middle = pick { pick(PIECES), pick(PIECES), "", string.char(random(0, 255)), text:sub(from, from + 30) }
    text = text:sub(1, at - 1) .. middle .. (random(20) > 1 and text:sub(to) or "")
  end
  return text
end

-- Any value that JSON can hold, but for the bytes of its strings.
function mutate.any()
  local kind = random(10)
  if kind == 1 then
    return { mutate.any(), random(2) == 1 and mutate.any() or nil }
  elseif kind == 2 then
    return { [pick(KEYS)] = mutate.any() }
  end
  return pick(
    pick { PIECES, PIECES, nasty, NUMBERS, NUMBERS, TASKS, { true, false, json.null, json.array(), json.object() } }
  )
end

-- A copy with one part changed.
function mutate.value(value)
  if type(value) == "string" and random(3) == 1 then
    return mutate.bytes(value)
  elseif type(value) ~= "table" or value == json.null or not next(value) or random(8) == 1 then
    return mutate.any()
  end
  local copy, key = json.merge({}, value), pick(mutate.sorted_keys(value))
  if random(6) == 1 then
    copy[value[1] ~= nil and #value + 1 or pick(KEYS)] = pick { value[key], mutate.any() }
  elseif type(key) == "string" and random(8) == 1 then
    copy[key] = nil
  else
    copy[key] = mutate.value(value[key])
  end
  return copy
end

local function sound(name, parameter)
  if parameter.choices then
    return pick(parameter.choices)
  end
  for _, rule in ipairs(SOUND) do
    if name:find(rule[1]) then
      return pick(rule[2])
    end
  end
  return pick(BY_TYPE[parameter.type or pick { "string", "integer", "boolean" }])
end

-- Arguments for these declared parameters.
function mutate.arguments(declared)
  local args, names = json.object(), mutate.sorted_keys(declared)
  for _, name in ipairs(names) do
    local parameter = declared[name]
    if parameter.required or parameter.name or name:find("tasks$") or random(#names + 2) <= 2 then
      args[name] = sound(name, parameter)
    end
  end
  for _ = 1, names[1] and pick { 0, 1, 1, 1, 2 } or 0 do
    local name = pick(names)
    args[name] = mutate.value(args[name] or sound(name, declared[name]))
  end
  return args
end

-- JSON text, whose bytes are now and then damaged.
function mutate.json(value)
  local text = json.encode(value)
  return random(6) == 1 and mutate.bytes(text) or text
end

return mutate
