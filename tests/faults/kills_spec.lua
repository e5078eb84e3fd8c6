local cli = require "support.cli"
local faults = require "support.faults"
local json = require("plandb").json
local process = require "support.process"
local uv = require "luv"

local KILLS, WRITERS = faults.LONG and 1000 or 60, 6

-- Each gives a command's words, and from its reply a query that finds 1 if the change is in the file.
local WRITES = {
  function(mark)
    return { "add", mark }, function(task)
      return ("count(*) FROM tasks WHERE id = '%s' AND title = '%s'"):format(task.id, mark)
    end
  end,
  function(mark)
    return { "artifact", "write", "a", mark, "--content", mark:rep(12000) }, function()
      local query = "count(*) FROM artifacts JOIN blobs USING (sha256) WHERE name = '%s' AND length(content) = %d"
      return query:format(mark, #mark * 12000)
    end
  end,
  function(mark, claimed)
    local id = table.remove(claimed)
    if id then
      return { "done", id, "--result", mark }, function()
        return ("count(*) FROM tasks WHERE id = '%s' AND status = 'done' AND result = '\"%s\"'"):format(id, mark)
      end
    end
    return { "go", "--agent", mark, "--lease", "24h" }, function(reply)
      if reply.task ~= json.null then
        table.insert(claimed, reply.task.id)
        return ("count(*) FROM tasks WHERE id = '%s' AND agent_id = '%s'"):format(reply.task.id, mark)
      end
    end
  end,
}

describe("writers killed at random moments #sqlite", function()
  it(("lose no reported success in %d kills, and leave a sound file"):format(KILLS), function()
    math.randomseed(faults.SEED)
    local box = cli.plan("a --assign nobody")
    local running, claimed, proofs, started, kills = {}, {}, {}, 0, 0
    local lifetime = 20 -- ms; kept near a command's own, so that kills fall all over it on any machine

    local function start()
      started = started + 1
      local words, proof = WRITES[math.random(#WRITES)]("m" .. started, claimed)
      local child = box:start("--json", table.unpack(words))
      child.proof, child.timer = proof, uv.new_timer()
      child.timer:start(math.random(math.ceil(lifetime)), 0, function()
        child:kill("sigkill")
      end)
      return child
    end

    local function finish(child)
      child.timer:close()
      local killed = child.signal == 9
      assert(killed or child.code == 0, child.stdout .. child.stderr)
      kills, lifetime = kills + (killed and 1 or 0), lifetime * (killed and 1.1 or 0.95)
      if child.stdout:find("\n$") then -- a reply counts, even if the kill came after it
        proofs[#proofs + 1] = child.proof(json.decode(child.stdout))
      end
    end

    process.wait_until(function()
      for slot = 1, WRITERS do
        if running[slot] and running[slot].code and running[slot].open_streams == 0 then
          finish(running[slot])
          running[slot] = nil
        end
        running[slot] = running[slot] or (kills < KILLS or #proofs < KILLS) and start() or nil
      end
      return not next(running)
    end, "the kills", 3600)

    box:ok("doctor")
    box:write("proofs.sql", "SELECT " .. table.concat(proofs, ";\nSELECT ") .. ";\n")
    local found = { cli.words(box:sql(".read proofs.sql")) }
    for index, proof in ipairs(proofs) do
      assert.equal("1", found[index], proof)
    end
  end)
end)
