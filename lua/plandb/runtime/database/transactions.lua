-- Several operations as one.
local transactions = {}

---@param connection userdata
---@param writes boolean
---@param body function
---@return any ... what the body returns
local function atomically(connection, writes, body, ...)
  connection:begin(writes)
  local open = true
  local _ <close> = setmetatable({}, {
    __close = function()
      if open then
        connection:rollback()
      end
    end,
  })
  local results = table.pack(body(...))
  open = false
  connection:commit()
  return table.unpack(results, 1, results.n)
end

---@param db plandb.Database
---@param body function
---@return table results packed
---@return plandb.EventRange[] ranges whose hooks have yet to run
function transactions.write(db, body)
  local link, ranges, outer = db.link, {}, db.link.uncommitted
  local _ <close> = setmetatable({}, {
    __close = function()
      link.uncommitted = outer
    end,
  })
  link.uncommitted = ranges
  return table.pack(atomically(db:connection(), true, body, db)), ranges
end

---@param db plandb.Database
---@param body function
---@return any ... what the body returns
function transactions.read(db, body)
  return atomically(db:connection(), false, body, db)
end

return transactions
