-- Hands out first the task that begins the longest remaining chain; priority only breaks ties.
local plandb = require "plandb"

plandb.settings(..., "")

plandb.router("critical-path", { order = "chain" })
