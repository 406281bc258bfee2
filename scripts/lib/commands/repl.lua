-- `tickbench repl`. It runs under system.shield, so a signal can stop what was typed but never the prompt itself.
local tickbench = require "tickbench"
local system = require "tickbench.system"
local complete = require "tickbench.repl.complete"
local display = require "tickbench.repl.display"
local history = require "tickbench.repl.history"
local inspect = require "tickbench.inspect"
local Scope = require "tickbench.repl.scope"
local verdict = require "tickbench.test.verdict"

local NO_PART = 'No part is open. Type  bench = tickbench.open { part = "mk41t56" }  or start with --part.\n'
  .. "tickbench.parts() lists the parts.\n"
local FAIL, ERROR = verdict.STATUS.fail, verdict.STATUS.error

---@class Prompt
---@field scope Scope
---@field interactive boolean
---@field status integer the worst so far; at a terminal, errors do not count
---@field line_number integer of piped input
---@field leaving boolean?
---@field remember fun(entry: string)
local Prompt = {}
Prompt.__index = Prompt

---@param err any
---@param status integer?
function Prompt:complain(err, status)
  local message = inspect.error(err):gsub("^input:%d+: ", "")
  io.stdout:flush()
  local place = self.interactive and "" or ("tickbench: line %d: "):format(self.line_number)
  io.stderr:write(place, inspect.printable(message), "\n")
  if not self.interactive then
    self.status = math.max(self.status, status or tickbench.error_kind(message) == "script" and FAIL or ERROR)
  end
end

---@param action function
---@param options table? for system.guard
---@return boolean succeeded
function Prompt:attempt(action, options)
  local outcome, err = system.guard(options, action)
  if outcome == "interrupted" then
    self:complain(self.interactive and "\ninterrupted" or "interrupted")
  elseif outcome ~= "returned" then
    self:complain(err)
  end
  return outcome == "returned"
end

---@param source string whole, though perhaps wrong
---@return boolean succeeded
function Prompt:evaluate(source)
  local word = source:match "^%s*(%a+)%s*$" or source:match "^%s*(%a+)%(%)%s*$"
  local is_free = word and rawget(_G, word) == nil and not self.scope.locals[word]
  if is_free and (word == "exit" or word == "quit") then
    self.leaving = true
    return false
  end
  source = is_free and word == "help" and "help()" or source
  local _, mistake = Scope.classify(source)
  if mistake then
    self:complain(mistake, ERROR)
    return false
  end
  return self:attempt(function()
    local values = table.pack(self.scope:compile(source)())
    if values.n > 0 then
      io.stdout:write(display(values, source, self.interactive), "\n")
    end
  end)
end

---@param continuing boolean
---@return string? line nil at the end of the input, or after a signal
function Prompt:read_line(continuing)
  if self.interactive then
    return system.read_line(continuing and ">> " or "> ", function(...) return complete(self.scope, ...) end)
  end
  if not io.stdout:flush() then
    return nil -- nobody reads the answers any more; the program reports that as it ends
  end
  local outcome, line, why = system.guard(nil, io.stdin.read, io.stdin, "l")
  if outcome ~= "returned" or not line then
    return outcome == "returned" and why and self:complain("cannot read the input: " .. why, ERROR) or nil
  end
  self.line_number = self.line_number + 1
  return self.line_number == 1 and line:gsub("^\u{FEFF}", ""):gsub("^#!.*", "") or line
end

---A paste comes as one piece. Unless that is a script, its lines are taken as if typed, up to the first error.
---@param text string
---@return string? unfinished what is left over
function Prompt:take(text)
  local lines = Scope.classify(text) == "invalid" and text:gmatch "[^\n]+" or text:gmatch ".+"
  local pending
  for line in lines do
    pending = pending and pending .. "\n" .. line or line
    if Scope.classify(pending) ~= "unfinished" then
      self.remember(pending)
      if not self:evaluate(pending) then
        return nil
      end
      pending = nil
    end
  end
  return pending
end

function Prompt:converse()
  local pending
  while not self.leaving and not system.signalled() do
    local line = self:read_line(pending ~= nil)
    if line then
      pending = self:take(pending and pending .. "\n" .. line or line)
    elseif system.signalled() then
      pending = nil
    else
      self.leaving = true
    end
    if self.interactive then
      io.stdout:write(line and "" or "\n")
      system.forget_ctrl_c()
    end
  end
  if pending then
    self:evaluate(pending)
  end
end

---Closes the `<close>` locals, as the end of a script would.
function Prompt:close_locals()
  while #self.scope.to_close > 0 do
    local value = table.remove(self.scope.to_close)
    if not self:attempt(function() local _ <close> = value end, { cleanup = true }) then
      self.status = math.max(self.status, self.interactive and ERROR or FAIL)
    end
  end
end

---Makes a pasted script's os.exit and tickbench.open behave as they did in the script.
function Prompt:adapt_library()
  local exit, open = os.exit, tickbench.open
  ---@param status boolean|integer|nil
  function _G.os.exit(status)
    self:close_locals()
    exit((status == nil or status == true or status == 0) and self.status or status)
  end
  ---@param options table?
  ---@return Bench
  function tickbench.open(options)
    -- The prompt's own bench holds the port that this one is about to ask for.
    local _, default = system.open_benches()
    local adapter = type(options) == "table" and options.adapter or tickbench.defaults.adapter
    if default and not default.simulated and adapter == tickbench.defaults.adapter then
      default:close()
    end
    return open(options)
  end
end

---@return boolean ready
function Prompt:greet()
  print(("tickbench %s. help() lists what there is, Tab completes, and Ctrl-D leaves."):format(tickbench.version))
  if not tickbench.defaults.part then
    io.stdout:write(NO_PART)
    return true
  end
  return self:attempt(function()
    print(("`bench` and `chip` are ready: %s on %s."):format(_G.bench.part.name, _G.bench.adapter))
  end)
end

---@return integer status
function Prompt:run()
  if self.interactive and not self:greet() then
    return ERROR
  end
  self:adapt_library()
  self:converse()
  self:close_locals()
  if not self.interactive and self.line_number == 0 and not tickbench.defaults.part then
    io.stdout:write(NO_PART)
  end
  return self.status
end

---@return integer status
return function()
  local interactive = system.is_terminal(io.stdin)
  local prompt = setmetatable({
    scope = Scope.new(),
    interactive = interactive,
    status = 0,
    line_number = 0,
    remember = interactive and history.open() or function() end,
  }, Prompt)
  return system.shield(prompt.run, prompt)
end
