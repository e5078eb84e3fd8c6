-- How this process was started, for whatever starts copies of it. The command line fills it in; under a stock Lua it
-- stays empty.

---@type {program?: string, db?: string, no_plugins?: boolean}
return {}
