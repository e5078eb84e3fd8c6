-- A page of facts and tables, written for a terminal or as Markdown. All that it is given is plain text, a line each.
local style = require "plandb.views.style"
local tasks = require "plandb.views.tasks"
local text = require "plandb.base.text"

local document = {}

local ROWS_SHOWN = 20

---@class plandb.Document
---@field title string
---@field facts string[]
---@field tables plandb.DocumentTable[] the empty ones are left out

---@class plandb.DocumentTable
---@field heading string
---@field noun string what a row is, for the line that ends a shortened table
---@field columns string[]
---@field remark? string the heading of the rows' remarks
---@field items table[]
---@field row fun(item: table): {[integer]: string, remark?: string, command?: string}

---@param listing plandb.DocumentTable
---@param all? boolean
---@return table[] rows
---@return string? shortened
local function rows_of(listing, all)
  local rows = {}
  for index = 1, all and #listing.items or math.min(#listing.items, ROWS_SHOWN) do
    rows[index] = listing.row(listing.items[index])
  end
  return rows, tasks.shortened(#rows, #listing.items, listing.noun)
end

---@param listing plandb.DocumentTable
---@param all? boolean
---@return string
local function text_table(listing, all)
  local rows, shortened = rows_of(listing, all)
  local grid = table.move(rows, 1, #rows, 2, { listing.columns })
  local lines, index = { style.paint("bold", listing.heading .. ":") }, 0
  for line in style.columns(grid, "  "):gmatch("[^\n]+") do
    local row = rows[index] or {}
    lines[#lines + 1] = style.join("\n    ", index == 0 and style.paint("dim", line) or line, row.remark, row.command)
    index = index + 1
  end
  return style.join("\n  ", table.concat(lines, "\n"), shortened)
end

---@param page plandb.Document
---@param all? boolean to shorten no table
---@return string
function document.text(page, all)
  local parts = { style.paint("bold", page.title) .. "\n" .. text.indent(table.concat(page.facts, "\n"), "  ") }
  for _, listing in ipairs(page.tables) do
    if listing.items[1] then
      parts[#parts + 1] = text_table(listing, all)
    end
  end
  return table.concat(parts, "\n\n")
end

---Words that Markdown shows as they are: no emphasis, link, HTML, formula or end of a cell.
---@param words string
---@return string
local function literal(words)
  return (words:gsub("[\\`*_~#$&|<>@%[%]]", "\\%0"):gsub("://", "\\://"):gsub("([Ww][Ww][Ww])%.", "%1\\."))
end

---@param cells string[]
---@return string
local function markdown_row(cells)
  return "| " .. table.concat(cells, " | ") .. " |"
end

---@param listing plandb.DocumentTable
---@param all? boolean
---@return string
local function markdown_table(listing, all)
  local rows, shortened = rows_of(listing, all)
  local heads = { table.unpack(listing.columns) }
  heads[#heads + 1] = listing.remark
  local lines = { markdown_row(heads), ("|---"):rep(#heads) .. "|" }
  for _, row in ipairs(rows) do
    local cells = {}
    for index, cell in ipairs(row) do
      cells[index] = literal(cell)
    end
    if listing.remark then
      cells[#cells + 1] =
        style.join(": ", row.remark and literal(row.remark), row.command and "`" .. row.command .. "`")
    end
    lines[#lines + 1] = markdown_row(cells)
  end
  return style.join("\n\n", "## " .. listing.heading, table.concat(lines, "\n"), shortened)
end

---@param page plandb.Document
---@param all? boolean to shorten no table
---@return string
function document.markdown(page, all)
  local facts = {}
  for index, fact in ipairs(page.facts) do
    facts[index] = "- " .. literal(fact)
  end
  local parts = { "# " .. literal(page.title), table.concat(facts, "\n") }
  for _, listing in ipairs(page.tables) do
    if listing.items[1] then
      parts[#parts + 1] = markdown_table(listing, all)
    end
  end
  return table.concat(parts, "\n\n")
end

return document
