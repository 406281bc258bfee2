-- A station at work on a lot: each part from its first record to its last, with the socket unpowered in between.
local tickbench = require "tickbench"
local decision = require "tickbench.lot.decision"
local options = require "tickbench.lot.options"
local plans = require "tickbench.qualification.run"
local system = require "tickbench.system"
local wording = require "tickbench.lot.wording"

---Its methods are for use under system.shield, and let signals in only where a record cannot suffer.
---@class Station
---@field plan Plan
---@field records Records
---@field details RunDetails what all its runs have in common
---@field bench Bench? open, and unpowered if it can be
local Station = {}
Station.__index = Station

---@param format string
---@param ... any
function Station.say(format, ...)
  io.stderr:write("tickbench: ", wording.line(format:format(...)), "\n")
end

---Checks everything that can be checked without a part, the records before the bench.
---@param given table<string, string> the command's options
---@return Station
function Station.open(given)
  local login = options.environment "USER" or options.environment "LOGNAME"
  local details = {
    lot = options.name("--lot", given.lot) or options.refuse "missing --lot",
    date_code = options.name("--date-code", given.date_code),
    operator = options.name("--operator", given.operator or login),
    station = options.name("--station", tickbench.defaults.station or system.host_name()),
    bench = system.json_encode(tickbench.defaults),
  }
  if not tickbench.defaults.part then
    options.refuse "missing --part; `tickbench parts` lists them"
  elseif not tickbench.part(tickbench.defaults.part).driver then
    options.refuse("%s is no chip that can be put in a socket", tickbench.defaults.part)
  end
  local plan = plans.load(given.plan)
  details.plan, details.plan_digest = plan.name, plan.digest
  local records = system.open_records(options.database(given), true)
  return setmetatable({ plan = plan, records = records, details = details }, Station)
end

---Opens the bench unless it is open, which switches its supply off.
---@return Bench
function Station:connect()
  if not self.bench then
    local how, bench = system.guard(nil, tickbench.open, { power = false })
    self.bench = how == "returned" and bench or error(bench, 0)
  end
  return self.bench
end

---The next part starts on a bench that remembers nothing of this one, and whose links are made afresh.
function Station:disconnect()
  local bench = self.bench
  self.bench = nil
  if bench then
    bench:close()
  end
end

---@return string[]
function Station:warnings()
  return plans.warnings(self.plan, self:connect().part)
end

---@param serial string
---@param failed string[] the steps that have, so far
---@return fun(name: string?) shows the step that is under way, or with nil clears the line
local function progress_line(serial, failed)
  local line, begun, shown = "", 0, system.is_terminal(io.stderr)
  return function(name)
    begun = begun + (name and 1 or 0)
    local so_far = failed[1] and (" (failed: %s)"):format(table.concat(failed, ", ")) or ""
    local text = name and wording.line(("Step %d, %s, on %s%s"):format(begun, name, serial, so_far)) or ""
    if shown then
      local fitting = text:sub(1, (utf8.offset(text, system.terminal_width()) or 0) - 1)
      -- The cursor returns to the start, so that a message can take the line's place.
      io.stderr:write((" "):rep(utf8.len(line)), "\r", fitting, "\r")
      line = fitting
    end
  end
end

---A plan's texts may hold any bytes, and that must not cost a part its record.
---@param thing table a step or a measurement
local function make_storable(thing)
  for key, value in pairs(thing) do
    if type(value) == "string" and (not utf8.len(value) or value:find "\0") then
      thing[key] = wording.line(value)
    elseif type(value) == "table" then
      make_storable(value)
    end
  end
end

---@param id integer the run's
---@param serial string
---@return RunResult
function Station:execute(id, serial)
  local failed, backup = {}, nil
  local show = progress_line(serial, failed)
  local listener = {
    on_start = show,
    on_step = function(step)
      show()
      if step.verdict == "fail" then
        table.insert(failed, step.name)
        make_storable(step)
        -- At once, so that no way of stopping the run can undo it. Trouble with the records shows at the run's end.
        system.shield(pcall, self.records.add_failure, self.records, id, step)
      end
    end,
    on_backup = function(path) backup = path end,
  }
  local finished, result = false, "interrupted"
  if not system.signalled() then
    finished, result = pcall(plans.execute, self.plan, self.bench, listener)
  end
  if finished then
    make_storable(result)
    return result
  end
  show()
  local seen = failed[1] and (", after failing %s"):format(table.concat(failed, ", ")) or ""
  local verdict = system.signalled() and "aborted" or "error"
  return { verdict = verdict, reason = options.cause(result):gsub("!$", "") .. seen, backup = backup }
end

---Tests the part in the socket. Raises only if the records fail, or the bench cannot be opened.
---@param serial string
---@return Run as it was read back
function Station:qualify(serial)
  local details, bench, records = self.details, self:connect(), self.records
  for _, run in ipairs(records:runs(details.lot, serial)) do
    self.say("a retest: %s is on record from run %d (%s)%s", serial, run.id, run.verdict,
      decision.failed(run) and run.simulated == bench.simulated and ", and that failure stands" or "")
  end
  details.serial, details.part = serial, bench.part.name
  details.adapter, details.simulated = bench.adapter, bench.simulated
  local id = records:begin_run(details)
  local result = self:execute(id, serial)
  local recorded, err = pcall(records.finish_run, records, id, result)
  if not recorded then
    local known = result.verdict == "fail" and "; it had failed" or result.reason and "; " .. result.reason or ""
    error(("%s; so %s has no verdict on record: test it again%s"):format(options.cause(err), serial, known), 0)
  end
  for _, run in ipairs(records:runs(details.lot, serial)) do
    if run.id == id then
      run.steps = records:steps(id)
      return run
    end
  end
end

return Station
