local options = require "plandb.options"
local plandb = require "plandb"
local work = require "plandb.work"

plandb.command("search", {
  summary = "Search the project's tasks, notes, context and messages, best match first",
  description = "Any of the words may match, also as the start of a longer word. No character has a special meaning.",
  group = "Remember",
  shortens = 10,
  arguments = { { name = "query", required = true, help = "The words to look for" } },
  options = { limit = options.limit, all = { type = "boolean", help = "However many" } },

  run = function(db, args)
    return db:snapshot(function()
      return work.page(db:search(args.query, { limit = args.limit or math.maxinteger }), args.limit, function()
        return math.max(args.limit, db:count_matches(args.query)) -- a task found by its id need not match
      end)
    end)
  end,

  render = function(hits)
    local style, text, rows = require "plandb.views.style", require "plandb.text", {}
    for index, hit in ipairs(hits) do
      local place = hit.task_id and hit.task_id ~= hit.id and "on " .. hit.task_id
      -- The excerpt of a short entry may be its tags alone.
      local shown = #hit.content <= 200 and hit.content or hit.excerpt
      rows[index] = { hit.id, style.join(" ", hit.source, place), text.line(shown, 200) }
    end
    return style.join(
      "\n",
      hits.total == 0 and "no task, note, context entry or message matches" or style.columns(rows),
      require("plandb.views.tasks").shortened(#hits, hits.total, "result")
    )
  end,
})
