local kit = require "plandb.kit"
local plandb = require "plandb"

local options, show = kit.options, kit.show

plandb.command("search", {
  summary = "Search the project's tasks, notes, context and messages, best match first",
  description = "Any of the words may match, also as the start of a longer word. No character has a special meaning.",
  group = "Remember",
  shortens = 10,
  arguments = { { name = "query", required = true, help = "The words to look for" } },
  options = { limit = options.limit, all = { type = "boolean", help = "However many" } },

  run = function(db, args)
    return db:snapshot(function()
      return kit.page(db:search(args.query, { limit = args.limit or math.maxinteger }), args.limit, function()
        return math.max(args.limit, db:count_matches(args.query)) -- a task found by its id need not match
      end)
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
      hits.total == 0 and "no task, note, context entry or message matches" or show.columns(rows),
      show.shortened(#hits, hits.total, "result")
    )
  end,
})
