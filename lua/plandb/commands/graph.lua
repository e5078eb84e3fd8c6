local plandb = require "plandb"

plandb.command("graph", {
  summary = "Draw the plan as Mermaid, DOT or SVG",
  description = "Composites are clusters, colours are states, and the critical path is orange. SVG needs Graphviz.",
  group = "Understand",
  raw = true,
  options = {
    format = { choices = { "mermaid", "dot", "svg" }, default = "mermaid", help = "What to write" },
    within = { help = "Only this task and what it contains" },
    depth = { type = "integer", help = "Only this many levels; a composite at the last one is a single node" },
  },

  run = function(db, args)
    return require("plandb.formats.writing.graph").draw(db, args)
  end,

  render = function(drawing)
    return drawing.graph
  end,
})
