---@meta _
-- The helpers that scripts and plugins may rely on.
-- luacheck: no unused

---@class plandb.json
---@field null any what `null` decodes to
local json = {}

---One line of JSON.
---@param value any
---@return string
function json.encode(value) end

---Keeps 64-bit integers, and tells `[]` from `{}`.
---@param text string
---@return any
function json.decode(text) end

---Marks a table as an array.
---@param items? table
---@return table
function json.array(items) end

---Marks a table as an object, so that it is `{}` when empty.
---@param fields? table
---@return table
function json.object(fields) end

---A value that is encoded as exactly this text.
---@param text string
---@return table
function json.raw(text) end

---Copies the fields of `from` into `to`.
---@param to table
---@param from table
---@return table to
function json.merge(to, from) end

---Makes `fields` a record: the named keys are encoded first, in this order, and as null where they are nil.
---@param keys string space-separated
---@param fields table
---@return table fields
function json.record(keys, fields) end

---The JSON text of `fields[key]`, exactly as it was given; nil if the field is.
---@param fields table
---@param key string
---@return string?
function json.text(fields, key) end

---`to[key] = from[key]`, with its exact text.
---@param to table
---@param from table
---@param key string
function json.carry(to, from, key) end

---The keys of a table, those that hold users' JSON too.
---@param fields table
---@return any[]
function json.keys(fields) end

---@class plandb.yaml
local yaml = {}

---A value as YAML.
---@param value any
---@return string
function yaml.encode(value) end

---One document. `no` stays a word.
---@param text string
---@return any
function yaml.decode(text) end

---@class plandb.files
local files = {}

---A file's bytes.
---@param path string "-" for standard input
---@param limit? integer the most bytes to accept
---@return string
function files.read(path, limit) end

---A text file, however it was saved, as UTF-8 with plain line ends.
---@param path string
---@param limit? integer
---@return string
function files.read_text(path, limit) end

---Writes a file whole or not at all, making its folder.
---@param path string
---@param bytes string
function files.write(path, bytes) end

---The files under a folder at any depth, sorted, without hidden ones.
---@param folder string
---@return string[]
function files.list(folder) end

---Makes a folder, with those above it.
---@param path string
function files.make_folder(path) end

---What is at a path; nil if nothing is.
---@param path string
---@return ("file"|"folder"|"other")?
function files.kind(path) end

---An absolute path, from one that may be relative to the folder of the database.
---@param db plandb.Database
---@param path string
---@return string
function files.beside(db, path) end

---Opens a file to read and append, once no other process has it locked. Closing it unlocks it.
---@param path string
---@return file*
function files.lock(path) end

---Removes a file, or a folder with all that is in it.
---@param path string
function files.remove(path) end

---As `lock`, but gives nil rather than wait. It also takes a folder, unless that is occupied.
---@param path string
---@return file*?
function files.try_lock(path) end

---Marks a folder as in use, until what it gives is closed. `work` does so with each job's `workdir`.
---@param folder string
---@return file*?
function files.occupy(folder) end

---Cuts an open file to a size.
---@param file file*
---@param size integer
function files.truncate(file, size) end

---Returns once what was written to a file is on the disk.
---@param file file*
function files.sync(file) end

---@class plandb.text
local text = {}

---"1 task", "3 tasks".
---@param number integer
---@param noun string
---@param plural? string
---@return string
function text.count(number, noun, plural) end

---Reads "90s", "5m" or "1h30m".
---@param written string
---@return number? seconds
function text.duration(written) end

---Users' text as one line that is safe for a terminal.
---@param raw string
---@param columns? integer
---@return string
function text.line(raw, columns) end

---A word as it must be typed into a shell.
---@param word string
---@return string
function text.shell_word(word) end

---@class plandb.time
local time = {}

---The system's clock.
---@return integer milliseconds
function time.now() end

---Reads a date, or a date and time.
---@param written string
---@return integer? milliseconds
function time.parse(written) end

---A time in RFC 3339.
---@param milliseconds integer
---@return string
function time.format(milliseconds) end

---Reads the value of a --since: a time, or how long ago.
---@param written string
---@param now integer
---@return integer milliseconds
function time.since(written, now) end
