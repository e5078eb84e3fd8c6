-- Ralph's prd.json: user stories, which run one after another by priority.
local json = require "plandb.base.json"
local loose = require "plandb.formats.foreign.loose"
local plandb = require "plandb"

local PASSED = { ["true"] = true, yes = true }

---@param text string Checked JSON.
---@return boolean
local function has_stories(text)
  for key in json.members(text, (text:find("%S"))) do
    if loose.word(key) == "userstories" then
      return true
    end
  end
  return false
end

---@param criteria any
---@return string?
local function as_bullets(criteria)
  local lines = {}
  for index, criterion in ipairs(loose.list(criteria)) do
    lines[index] = "- " .. (loose.name(criterion) or json.encode(criterion))
  end
  return lines[1] and table.concat(lines, "\n")
end

---@param given any
---@param index integer
---@param line integer
---@return plandb.Row
local function row_of(given, index, line)
  local story = type(given) == "string" and { title = given } or loose.map(given)
  local id = loose.name(story.id)
  return {
    key = id or "story " .. index,
    label = story.title and id or "line " .. line,
    number = id,
    id = id and (id:find("^%d") and "t-" .. id or id),
    title = loose.name(story.title),
    description = story.description,
    post_condition = as_bullets(story.acceptancecriteria),
    status = PASSED[tostring(story.passes):lower()] and "done" or "pending",
    notes = loose.name(story.notes) and { { content = story.notes } },
    rank = tonumber((loose.name(story.priority) or ""):match("^[Pp]?(.*)")) or math.huge,
    index = index,
  }
end

---@param text string Checked JSON.
---@param first integer Where the list of stories starts.
---@return plandb.Row[] rows in the order that they run
local function stories_at(text, first)
  local rows, line, counted = {}, 1, 1
  for index, from, to in json.members(text, first) do
    line, counted = line + select(2, text:sub(counted, from):gsub("\n", "")), from
    rows[index] = row_of(json.decode(text:sub(from, to)), index, line)
  end
  table.sort(rows, function(a, b)
    return a.rank < b.rank or a.rank == b.rank and a.index < b.index
  end)
  return rows
end

plandb.parser("ralph", {
  foreign = true,

  detect = function(text)
    return text:find("^%s*{") and text:find('[sS]tories"') and json.check(text) and has_stories(text) or false
  end,

  parse = function(text)
    if not json.check(text) then
      require("plandb.runtime.registry").parser("json").parse(text) -- which says what is wrong, and where
    end
    local top, rows = {}, nil
    if text:find("^%s*{") then
      for key, from, to in json.members(text, (text:find("%S"))) do
        if loose.word(key) == "userstories" and text:find("^%[", from) then
          rows = stories_at(text, from)
        else
          top[loose.word(key)] = loose.name(json.decode(text:sub(from, to)))
        end
      end
    end
    if not rows then
      require("plandb.base.fault").on_line(1, 'there is no list of "userStories"', "give Ralph's prd.json")
    end
    -- Ralph writes each feature over the last, with the same ids. Only the branch tells them apart.
    local numbering = { name = top.branchname or top.project, is_name_unique = top.branchname ~= nil }
    return {
      name = top.project,
      description = top.description,
      projects = { { tasks = rows, order = "written", numbering = numbering } },
    }
  end,
})
