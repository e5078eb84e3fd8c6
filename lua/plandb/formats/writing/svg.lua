-- A picture as SVG, laid out by Graphviz.
local dot = require "plandb.formats.writing.dot"
local errors = require "plandb.base.errors"
local exec = require "plandb.base.exec"
local text = require "plandb.base.text"

local SECONDS = 20
local SMALLER = "draw a part with --within ID or --depth N, or take the source with --format dot"

---@param shown plandb.Picture
---@return string
local function svg(shown)
  local started, run = pcall(exec, { "dot", "-Tsvg" }, { input = dot(shown), timeout = SECONDS })
  if not started and errors.from(run).code == "not_found" then
    errors.raise(
      "not_found",
      "SVG needs Graphviz, and its program dot is not on the PATH",
      "install it (on Debian: apt install graphviz), or use --format mermaid"
    )
  elseif not started then
    error(run)
  elseif run.timed_out or run.truncated then
    errors.raise("limit", ("the graph is too tangled for Graphviz to draw in %d seconds"):format(SECONDS), SMALLER)
  elseif not run.ok then
    errors.raise(
      "internal_error",
      ("Graphviz failed with status %d: %s"):format(run.code, text.line(run.stderr, 300)),
      SMALLER
    )
  end
  return run.stdout
end

return svg
