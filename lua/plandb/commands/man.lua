local plandb = require "plandb"

plandb.command("man", {
  summary = "Print the manual page, as roff",
  description = "It has your plugins' commands too. To read it: plandb man | man -l -",
  group = "Upkeep",
  local_only = true,
  raw = true,

  run = function()
    return { text = require("plandb.views.man").page() }
  end,

  render = function(data)
    return data.text
  end,
})
