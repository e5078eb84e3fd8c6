-- A model that follows a script. It speaks one of agents.apis, each of which has:
--   path       a pattern for the requests that ask the model something
--   read       a request as a list: a string for each text of the user's, and true for each call of a tool
--   has_tools  whether a request is the conversation itself, rather than a side question such as for a title
--   reply      the events for a move, which is {text} or {tool, input}
--   errors     a status and a body for "quota" and for "key"
local http = require "agents.http"
local json = require("plandb").json

local model = { INPUT_TOKENS = 700, OUTPUT_TOKENS = 30 }

local PROMPT_MARK = "End with exactly one of these" -- reports, or verdicts
local SIDE_ANSWER = { text = '{"complexity_reasoning": "plain", "complexity_score": 1}' } -- as Gemini's router needs

-- The latest prompt of plandb's, its task, how many prompts the session holds, and the number of the step to take.
local function turn_of(entries)
  local turn = { prompts = 0, step = 1 }
  for _, entry in ipairs(entries) do
    if entry == true then
      turn.step = turn.step + 1
    elseif entry:find(PROMPT_MARK, 1, true) then
      turn = { prompt = entry, task = entry:match("%f[%w]t%-%w+"), prompts = turn.prompts + 1, step = 1 }
    end
  end
  return turn
end

local function as_stream(events)
  local lines = {}
  for index, event in ipairs(events) do
    lines[index] = ("%sdata: %s\n\n"):format(event.type and "event: " .. event.type .. "\n" or "", json.encode(event))
  end
  return table.concat(lines)
end

-- Gives its URL. `script` gets each turn, and gives a list of moves, or the name of an error for the service to give.
-- The turn's `request` is all that the model has been shown.
function model.start(api, script)
  local serial = 0
  return http.serve(function(path, body)
    if not path:find(api.path) then
      return 404, "application/json", "{}"
    end
    local request, move = json.decode(body), SIDE_ANSWER
    if api.has_tools(request) then
      local turn = turn_of(api.read(request))
      turn.request = body
      local moves = script(turn)
      if type(moves) == "string" then
        return api.errors[moves].status, "application/json", json.encode(api.errors[moves].body)
      end
      move = moves[turn.step] or { text = "That is all." }
    end
    serial = serial + 1
    local events = api.reply(move, serial, model.INPUT_TOKENS, model.OUTPUT_TOKENS)
    if path:find(":generateContent") then
      return 200, "application/json", json.encode(events[1])
    end
    return 200, "text/event-stream", as_stream(events)
  end)
end

return model
