-- A claim that restrictions, routers or `before claim` hooks have a say in.
local errors = require "plandb.base.errors"
local hooks = require "plandb.runtime.plugins.hooks"
local json = require "plandb.base.json"

local routing = {}

local LARGEST_PAGE = 256

---Until a write has kept the chains, each page measures them anew. So a search that reaches a page of this size has
---them kept, if it may write; and if it may not, it takes larger pages.
local LONG_SEARCH, LARGEST_UNKEPT_PAGE = 16, 4096

---@param hook plandb.Hook
---@param ... any
---@return any
local function ask(hook, ...)
  local ok, answer = hooks.invoke(hook, ...)
  if not ok then
    error(answer, 0)
  end
  return answer
end

---@param db plandb.Database
---@return (fun(task: table): boolean)? allows nil if the agent may have nothing now
local function restrictions(db)
  local tests = {}
  for _, hook in ipairs(hooks.matching(db, "restriction")) do
    local answer = ask(hook, db, db.agent or "default")
    if answer == false then
      return nil
    elseif type(answer) == "function" then
      tests[#tests + 1] = json.merge(json.merge({}, hook), { body = answer })
    end
  end
  return function(task)
    for _, test in ipairs(tests) do
      if not ask(test, task) then
        return false
      end
    end
    return true
  end
end

---The agent's part of the queue, in order. Pages grow, so a router that takes the first reads only that.
---@param db plandb.Database
---@param args table
---@param order? string
---@return fun(): table?
local function queue(db, args, order)
  local page, index, size = {}, 0, 0
  local largest = order == "chain" and not args.may_write and LARGEST_UNKEPT_PAGE or LARGEST_PAGE
  return function()
    if index == #page and #page == size then
      size = math.min(math.max(size * 4, 1), largest)
      if order == "chain" and args.may_write and size == LONG_SEARCH then
        db:perform("keep_chains", {})
      end
      local after = page[index] and page[index].id
      page, index = db:candidates { kind = args.kind, tag = args.tag, order = order, after = after, limit = size }, 0
    end
    index = math.min(index + 1, #page + 1)
    return page[index]
  end
end

---@param db plandb.Database
---@param args table
---@param allows fun(task: table): boolean
---@param order? string
---@return fun(): table?
local function candidates(db, args, allows, order)
  local following = queue(db, args, order or args.order)
  return function()
    for task in following do
      if allows(task) then
        return task
      end
    end
    return nil
  end
end

---The task that the agent would get next.
---@param db plandb.Database
---@param args {kind?: string, tag?: string, order?: string, may_write?: boolean}
---@return table? task
---@return plandb.Hook? router that chose it
function routing.choose(db, args)
  local allows = restrictions(db)
  local routers = hooks.matching(db, "router")
  if allows and routers[1] and not routers[1].body then
    return candidates(db, args, allows, routers[1].order)(), routers[1]
  end
  local head = allows and candidates(db, args, allows)()
  for _, router in ipairs(head and routers or {}) do
    local offered = candidates(db, args, allows, router.order)
    if not router.body then
      return offered(), router
    end
    local choice = ask(router, db, db.agent or "default", offered)
    if choice == false then
      return nil
    elseif choice ~= nil then
      local id = type(choice) == "table" and (choice.id or choice.task_id) or choice
      if type(id) ~= "string" then
        errors.raise(
          "refused",
          ("the router %s gave a %s"):format(router.name, type(choice)),
          "it must give a task, false or nil"
        )
      end
      local task = type(choice) == "table" and choice.project_id and choice or db:get(id)
      if allows(task) then -- it may have looked beyond its candidates
        return task, router
      end
    end
  end
  return head
end

---@param db plandb.Database
---@param task table
---@param args table
---@return table claimed
local function claim_certain(db, task, args)
  args.id, args.task = nil, nil
  hooks.before(db, "claim", task, args)
  args.task_id = task.id
  return db:perform("claim", args)
end

---Reading candidates cannot keep their order up to date in the file, so the claim does, whichever router chose.
---@param db plandb.Database
---@return string?
local function order_to_keep(db)
  for _, router in ipairs(hooks.matching(db, "router")) do
    if router.order == "chain" then
      return router.order
    end
  end
end

---@param db plandb.Database
---@param args table of db:claim
---@return table? task
function routing.claim(db, args)
  local id = args.task_id or args.id or args.task
  if id then
    return claim_certain(db, db:get(id), args)
  elseif db:is_due() then
    db:sweep()
  end
  local wanted = { kind = args.kind, tag = args.tag, order = args.order, may_write = not db.dry_run }
  local lost
  while true do
    local task, router = routing.choose(db, wanted)
    if not task then
      return nil
    end
    local routed = json.merge({ routed = true, order = order_to_keep(db) }, args)
    local ok, outcome = pcall(claim_certain, db, task, routed)
    if ok then
      return outcome
    elseif not (errors.is(outcome) and outcome.code == "conflict") then
      error(outcome, 0)
    end
    -- Another agent was quicker, so ask again; unless nothing has changed, and so the answer never will.
    local latest = db:events({ newest = true, limit = 1 })[1]
    local seen = task.id .. " " .. (latest and latest.id or 0)
    if seen == lost then
      errors.raise(
        "refused",
        ("the router %s keeps choosing what it cannot have: %s"):format(
          router and router.name or "of plandb",
          outcome.message
        ),
        "let it choose among its candidates"
      )
    end
    lost = seen
  end
end

---A preview tells the `before review` hooks which task it is to be.
---@param db plandb.Database
---@param args table of db:claim_review
---@return table? task
function routing.claim_review(db, args)
  local named = args.task_id or args.id or args.task
  args.id, args.task = nil, nil
  if db:is_due() then
    db:sweep()
  end
  while true do
    local task = db:perform("claim_review", json.merge(json.merge({}, args), { task_id = named, dry_run = true }))
    if not task then
      return nil
    end
    task.review = nil
    hooks.before(db, "review", task, args)
    local ok, outcome = pcall(db.perform, db, "claim_review", json.merge(json.merge({}, args), { task_id = task.id }))
    if ok then
      return outcome
    elseif named or not (errors.is(outcome) and outcome.code == "conflict") then -- else another was quicker
      error(outcome, 0)
    end
  end
end

return routing
