-- `tickbench qualify`: one part, or one after another as their serials are scanned.
local options = require "tickbench.lot.options"
local Station = require "tickbench.lot.station"
local system = require "tickbench.system"
local wording = require "tickbench.lot.wording"

local say = Station.say
local STATUS = require("tickbench.test.verdict").STATUS
local MAX_LINE_BYTES = 4096

---A scanner may end a line with CR, LF or both. Blank lines are passed over.
---@return string? nil at the end of the input
local function read_line()
  local line = ""
  repeat
    local byte = io.stdin:read(1)
    if byte and byte ~= "\r" and byte ~= "\n" then
      line = #line < MAX_LINE_BYTES and line .. byte or line
    else
      line = line:gsub("^\u{FEFF}", "")
      if line:find "%S" then
        return line
      end
      line = ""
    end
  until not byte
end

---@param prompt string
---@return string? nil at the end of the input, or after a signal
local function ask(prompt)
  local attended = system.is_terminal(io.stdin)
  if attended then
    -- A serial scanned during a test would otherwise be given to the part that is still in the socket.
    system.discard_typeahead()
    io.stderr:write(prompt)
  end
  local how, line = system.guard(nil, read_line)
  line = how == "returned" and line or nil
  io.stderr:write(attended and not line and "\n" or "")
  return line
end

---@param station Station
---@return boolean any
local function warn(station)
  local warnings = station:warnings()
  for _, warning in ipairs(warnings) do
    say("warning: %s", warning)
  end
  return #warnings > 0
end

---@param given table<string, string>
---@return fun(run: Run) which has standard output to itself, whatever a plan prints
local function printer(given)
  local report, out = options.report(given), system.reserve_stdout()
  local style = { colour = system.wants_colour(out), brief = not given.serial, first = true }
  return function(run)
    if run.reason then
      say("%s", run.reason)
    end
    local _, not_written = out:write(report.run(run, style))
    local _, not_flushed = out:flush()
    style.first = false
    if not_written or not_flushed then
      options.refuse("cannot write to standard output: %s; the run is on record", not_written or not_flushed)
    end
  end
end

---@param station Station
---@param given table<string, string>
---@param print_run fun(run: Run)
---@return integer status
local function qualify_one(station, given, print_run)
  if warn(station) and not station.bench.simulated and system.is_terminal(io.stdin) then
    local answer = ask "Go on? Type yes or no: "
    if not (answer and answer:lower():find "^%s*ye?s?%s*$") then
      say "the part was not tested"
      return STATUS.error
    end
  end
  local run = station:qualify(given.serial)
  print_run(run)
  if given.html then
    system.write_file(given.html, require("tickbench.lot.html").run(run))
  end
  return STATUS[run.verdict]
end

---@param station Station
---@return string prompt
local function prepare_socket(station)
  local connected, bench = pcall(station.connect, station)
  if not connected then
    say("%s; the socket may be powered", options.cause(bench))
    return "See to the bench, and switch the socket off by hand. Then insert a part and scan its serial: "
  end
  return bench:abilities().supply and "The socket is off. Insert a part and scan its serial (Ctrl-D ends): "
    or "Switch the socket off by hand, insert a part, switch on, and scan its serial (Ctrl-D ends): "
end

---@param station Station
---@param line string
---@param print_run fun(run: Run)
---@return string verdict
local function take_turn(station, line, print_run)
  local ready, err = pcall(function()
    options.name("the serial", line)
    station:connect()
  end)
  if not ready then
    say("%s; nothing was tested or recorded", options.cause(err))
    return "error"
  end
  local run = station:qualify(line)
  print_run(run)
  local closed, not_closed = pcall(station.disconnect, station)
  if not closed then
    say("%s", options.cause(not_closed))
  end
  return run.verdict
end

---@param verdicts table<string, string> by serial
---@param simulated boolean
---@return integer status
local function end_shift(verdicts, simulated)
  local counts, total = { pass = 0, fail = 0, inconclusive = 0, error = 0, aborted = 0 }, 0
  for _, verdict in pairs(verdicts) do
    counts[verdict], total = counts[verdict] + 1, total + 1
  end
  local untested = counts.error + counts.aborted
  if total == 0 then
    say "no serial was read: give --serial, or one serial a line on standard input"
  else
    say("%s%s: %d passed, %d failed, %d inconclusive, %d not tested", wording.count(total, "part"),
      simulated and " (SIMULATED)" or "", counts.pass, counts.fail, counts.inconclusive, untested)
  end
  local worst = counts.fail > 0 and "fail"
    or (untested > 0 or total == 0) and "error"
    or counts.inconclusive > 0 and "inconclusive"
    or "pass"
  return STATUS[worst]
end

---Only records that cannot be written end it early: testing on without them would be wasted.
---@param station Station
---@param _ table<string, string>
---@param print_run fun(run: Run)
---@return integer status
local function work_shift(station, _, print_run)
  warn(station)
  local verdicts, simulated = {}, station.bench.simulated
  if not station.bench:abilities().supply then
    say "warning: this bench cannot switch the socket's power; switch it off by hand before changing parts"
  end
  while not system.signalled() do
    local prompt = prepare_socket(station)
    local serial = not system.signalled() and ask(prompt)
    if not serial then
      break
    end
    local verdict = take_turn(station, serial, print_run)
    verdicts[serial] = verdicts[serial] == "fail" and "fail" or verdict
  end
  return end_shift(verdicts, simulated)
end

return options.command(function(given)
  options.name("--serial", given.serial)
  if given.html and not given.serial then
    options.refuse "--html needs --serial; `tickbench lot` reports on many parts"
  end
  -- A plan must not choose the exit status, which would then speak of a part that has no verdict on record.
  rawset(os, "exit", function() error("a plan may not call os.exit", 2) end)
  local print_run = printer(given)
  local station = Station.open(given)
  options.check_html(given.html)
  io.stdin:setvbuf "no"
  return system.shield(given.serial and qualify_one or work_shift, station, given, print_run)
end)
