local plandb = require "plandb"

plandb.runner("claude", {
  program = "claude",

  start = function(launch)
    return { args = { "-p", "--output-format", "stream-json", "--verbose", table.unpack(launch.words) } }
  end,

  read = function(event, reading)
    reading.session = event.session_id or reading.session
  end,
})
