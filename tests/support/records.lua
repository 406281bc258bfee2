-- Running `qualify` and `lot` on a database of the test's own.
local cli = require "support.cli"
local system = require "tickbench.system"

local Records = {}
Records.__index = Records

local made = 0

function Records.new()
  made = made + 1
  return setmetatable({ path = ("records-%d.db"):format(made) }, Records)
end

-- The shell command for an MK41T56 of lot L, under a short plan. `options` adds to that or replaces it.
function Records:qualify_command(options)
  local words = { "qualify" }
  local all = { lot = "L", part = "mk41t56", db = self.path, plan = "short.lua" }
  cli.write("short.lua", 'return { steps = { "memory", "accuracy" } }')
  for name, value in pairs(options) do
    all[name] = value
  end
  for name, value in pairs(all) do
    words[#words + 1] = value and ("--%s=%s"):format(name, value) or nil
  end
  return cli.command(table.unpack(words))
end

function Records:qualify(options)
  return cli.shell(self:qualify_command(options))
end

function Records:lot(...)
  return cli.run("lot", "--db", self.path, ...)
end

-- Each serial of lot L, with the verdicts of its runs.
function Records:history()
  local history = {}
  for _, part in ipairs(system.json_decode(self:lot("L", "--format", "json").out).parts) do
    for _, run in ipairs(part.runs) do
      history[part.serial] = (history[part.serial] and history[part.serial] .. " " or "") .. run.verdict
    end
  end
  return history
end

return Records
