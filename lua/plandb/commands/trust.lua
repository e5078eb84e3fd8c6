local errors = require "plandb.base.errors"
local folder = require "plandb.runtime.plugins.folder"
local plandb = require "plandb"
local plugins = require "plandb.runtime.plugins"
local requirements = require "plandb.runtime.plugins.requirements"
local trust = require "plandb.runtime.plugins.trust"

plandb.command("trust", {
  summary = "Let this project's plugins run, as they are now",
  description = "They run with your rights, so read them first. Any later change needs trusting again.",
  group = "Lua",
  local_only = true,
  options = {
    hash = { help = "Trust them only if this is their digest, as in CI" },
    revoke = { type = "boolean", help = "Stop trusting them" },
    dry_run = { type = "boolean", help = "List the files and their digest, and trust nothing" },
  },

  run = function(db, args)
    local path = plugins.require_project_folder(db.path)
    if args.revoke then
      return { folder = path, trusted = false, revoked = not args.dry_run and trust.revoke(path), files = {} }
    end
    local contents = folder.read(path)
    local digest = folder.digest(contents)
    if args.hash and args.hash:lower():gsub("^sha256:", "") ~= digest then
      local message = ("the digest of %s is %s, not %s"):format(path, digest, args.hash)
      errors.raise("refused", message, "read what changed, then pin the new digest")
    elseif not args.dry_run and contents.names[1] then
      trust.approve(path, digest)
      require("plandb.runtime.git").exclude(db)
      requirements.reconsider(db, contents.names)
    elseif not args.dry_run then
      trust.revoke(path)
    end
    return { folder = path, trusted = trust.approved(path) == digest, hash = digest, files = contents.names }
  end,

  render = function(report)
    if report.revoked ~= nil then
      return ("%s %s"):format(report.folder, report.revoked and "is no longer trusted" or "was not trusted")
    elseif #report.files == 0 then
      return "no plugins in " .. report.folder
    end
    local lines = { ("%s %s:"):format(report.trusted and "trusted" or "not trusted:", report.folder) }
    for _, name in ipairs(report.files) do
      lines[#lines + 1] = "  " .. require("plandb.base.text").line(name)
    end
    return table.concat(lines, "\n") .. "\nhash " .. report.hash
  end,
})
