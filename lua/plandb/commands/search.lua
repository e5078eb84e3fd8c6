local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

---@param db plandb.Database
---@param query string
---@return {id: string, name: string, matches: integer}[] # the other active projects that have a match
local function elsewhere(db, query)
  local own, found = db:get_project().id, {}
  for _, project in ipairs(db:projects()) do
    local is_other = project.id ~= own and project.status == "active"
    local matches = is_other and db:count_matches(query, { project = project.id }) or 0
    found[#found + 1] = matches > 0 and { id = project.id, name = project.name, matches = matches } or nil
  end
  return found
end

---@param projects? table[]
---@return string?
local function describe_elsewhere(projects)
  local lines = {}
  for index, project in ipairs(projects or {}) do
    lines[index] = ("%s in the project %s: add --project %s"):format(
      plandb.text.count(project.matches, "match", "matches"),
      plandb.text.line(project.name),
      project.id
    )
  end
  return table.concat(lines, "\n")
end

plandb.command("search", {
  summary = "Search tasks, results, errors, questions, answers, notes, context and messages",
  description = "Any of the words may match, also as the start of a longer word. No character has a special meaning.\n"
    .. "The best match comes first.",
  group = "Remember",
  shortens = 10,
  arguments = { { name = "query", required = true, help = "The words to look for" } },
  options = { limit = options.limit, all = { type = "boolean", help = "However many" } },

  run = function(db, args)
    return db:snapshot(function()
      local hits = kit.page(db:search(args.query, { limit = args.limit or math.maxinteger }), args.limit, function()
        return math.max(args.limit, db:count_matches(args.query)) -- a task found by its id need not match
      end)
      hits.elsewhere = elsewhere(db, args.query)
      return hits
    end)
  end,

  render = function(hits)
    local rows = {}
    for index, hit in ipairs(hits) do
      local place = hit.task_id and hit.task_id ~= hit.id and "on " .. hit.task_id
      -- The excerpt of a short entry may be its tags alone.
      local shown = #hit.content <= 200 and hit.content or hit.excerpt
      rows[index] = { hit.id, show.join(" ", hit.source, place), plandb.text.line(shown, 200) }
    end
    return show.join(
      "\n",
      hits.total == 0 and "nothing in this project matches" or show.columns(rows),
      show.shortened(#hits, hits.total, "result"),
      describe_elsewhere(hits.elsewhere)
    )
  end,
})
