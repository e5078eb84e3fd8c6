-- Where an import differs from its source: each kind of problem, with a count and a few examples.
local json = require "plandb.base.json"
local text = require "plandb.base.text"

local EXAMPLES, EXAMPLE_COLUMNS, SHORTEST_RANGE = 5, 100, 20

-- In the order of the report. `skips` marks those that count as a skipped row, and `names_all` those of which the
-- report gives every place, since only the user can tell whether work was lost there.
local KINDS = {
  { "unreadable", "rows that could not be understood were left out", skips = true, names_all = true },
  { "criteria", "checkboxes without a number are criteria, and did not become tasks", skips = true, names_all = true },
  { "unboxed", "numbered lines without a checkbox did not become tasks", names_all = true },
  { "quoted", "items in code blocks and comments did not become tasks", names_all = true },
  { "set_aside", "drafts and archived tasks were left out", skips = true },
  { "deleted", "deleted tasks were left out", skips = true },
  { "repeated", "repeated rows were left out", skips = true },
  { "known", "tasks that were imported before were left as they are", skips = true },
  { "retitled", "some of those have another title in the file, and keep the one that they have here" },
  { "rewired", "some of those now also wait for new tasks" },
  { "reordered", "some of those now wait for one another, in the written order" },
  { "known_edge", "dependencies that are missing between those were not added; plandb add-dep adds one" },
  { "renamed", "ids that are taken or unusable were replaced" },
  { "unnested", "tasks whose parent is missing or cannot hold them went to the top level" },
  { "second_parent", "second parents were left out" },
  { "dangling", "dependencies on missing tasks were left out" },
  { "cyclic", "dependencies that would deadlock were left out" },
  { "doubled", "doubled dependencies were left out" },
  { "unknown_edge", "dependencies of an unknown kind only suggest, and hold nothing back" },
  { "in_words", "dependencies that are written in titles stayed text; plandb add-dep makes them real" },
  { "restated", "parents took the state that their children give them" },
  { "in_progress", "tasks in progress came in unclaimed, and are ready unless they wait for something" },
  { "blocked", "tasks marked as blocked wait only for their dependencies" },
  { "deferred", "deferred tasks are held for approval" },
  { "unknown_status", "tasks in an unknown state came in open" },
  { "recoded", "files that are not UTF-8 were read in another encoding" },
  { "mended", "rows were read without their comments and trailing commas" },
  { "shortened", "texts past a limit were shortened" },
  { "unusable", "values that could not be used were left out" },
}

---@class plandb.Problems
---@field private found table<string, {count: integer, examples: string[], places: string[]?}>
local Problems = {}
Problems.__index = Problems

---@return plandb.Problems
function Problems.new()
  local problems = setmetatable({}, Problems)
  problems:clear()
  return problems
end

function Problems:clear()
  self.found = {}
  for _, kind in ipairs(KINDS) do
    self.found[kind[1]] = { count = 0, examples = {}, places = kind.names_all and {} }
  end
end

---@param kind string
---@param example string A format for the other arguments.
---@param ... any
function Problems:add(kind, example, ...)
  local found = assert(self.found[kind], "unknown kind of import problem")
  found.count = found.count + 1
  if found.count <= EXAMPLES or found.places then
    local place = text.line(text.valid(example:format(...)), EXAMPLE_COLUMNS)
    found.examples[#found.examples + 1] = found.count <= EXAMPLES and place or nil
    if found.places then
      found.places[found.count] = place
    end
  end
end

---@return {kind: string, message: string, count: integer, examples: string[]}[] problems
---@return integer skipped
function Problems:list()
  local list, skipped = json.array(), 0
  for _, kind in ipairs(KINDS) do
    local count, examples = self.found[kind[1]].count, self.found[kind[1]].examples
    if count > 0 then
      local problem = { kind = kind[1], message = kind[2], count = count, examples = examples }
      problem.places = count > EXAMPLES and self.found[kind[1]].places or nil
      list[#list + 1] = json.record("kind message count examples", problem)
      skipped = skipped + (kind.skips and count or 0)
    end
  end
  return list, skipped
end

---The first few of `count` things, on one line.
---@param examples string[]
---@param count integer
---@return string
function Problems.sample(examples, count)
  local shown = math.min(#examples, EXAMPLES)
  return table.concat(examples, ", ", 1, shown) .. (count > shown and (" and %d more"):format(count - shown) or "")
end

---Every place on one line, with a long run of neighbouring lines as a range.
---@param places string[]
---@return string
function Problems.fold(places)
  local parts, first = {}, 1
  while places[first] do
    local line, last = tonumber(places[first]:match("^line (%d+)$")), first
    while line and places[last + 1] == "line " .. line + last + 1 - first do
      last = last + 1
    end
    if last - first < SHORTEST_RANGE then
      table.move(places, first, last, #parts + 1, parts)
    else
      parts[#parts + 1] = ("lines %d to %d"):format(line, line + last - first)
    end
    first = last + 1
  end
  return table.concat(parts, ", ")
end

return Problems
