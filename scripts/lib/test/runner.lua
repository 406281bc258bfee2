-- Runs files of tests. It is called under system.shield, so a signal can stop a test but never the runner's own work.
local tickbench = require "tickbench"
local system = require "tickbench.system"
local inspect = require "tickbench.inspect"
local blocks = require "tickbench.test.blocks"
local captures = require "tickbench.test.captures"
local needs = require "tickbench.test.needs"
local verdict = require "tickbench.test.verdict"

---@alias TestVerdict "pass"|"fail"|"inconclusive"|"skip"|"error"

---@class TestProblem
---@field verdict TestVerdict
---@field message string

---@class TestResult
---@field file string
---@field name string
---@field verdict TestVerdict
---@field message string?
---@field seconds number

---@class TestListener
---@field begin fun(name: string)
---@field finish fun(result: TestResult)

---@class RunnerOptions
---@field filter string?
---@field list boolean?
---@field timeout Duration for a test that names none
---@field patience Duration for the work around tests: loading, opening a bench, cleaning up
---@field captures string the folder for those of failed tests

---@class Runner
---@field options RunnerOptions
---@field listener TestListener
---@field results TestResult[]
---@field file string
---@field declared TestProblem? by `skip` or `os.exit`, whose errors the test might catch
---@field finalizers function[]?
local Runner = {}
Runner.__index = Runner

---@param first TestProblem?
---@param second TestProblem?
---@return TestProblem?
local function combine(first, second)
  if not first or not second then
    return first or second
  end
  return {
    verdict = verdict.outweighs(second.verdict, first.verdict) and second.verdict or first.verdict,
    message = first.message .. "\n" .. second.message,
  }
end

---@param traceback string?
---@return string lines the places outside the runner
local function places(traceback)
  local lines = {}
  for place in (traceback or ""):gmatch "\n\t([^\n]-:%d+): in " do
    if not place:find "^tickbench/lib/" and #lines < 8 then
      lines[#lines + 1] = "\nat " .. place
    end
  end
  return table.concat(lines)
end

---Calls a piece of a test file.
---@param action function
---@param timeout Duration
---@param cleanup boolean?
---@return TestProblem?
function Runner:attempt(action, timeout, cleanup)
  if system.signalled() and not cleanup then
    return { verdict = "error", message = "interrupted" }
  end
  self.declared = nil
  local outcome, err, traceback = system.guard({ timeout = timeout, cleanup = cleanup }, action)
  if outcome == "returned" then
    return self.declared
  elseif outcome == "timeout" then
    local limit = system.format_duration(tickbench.seconds(timeout))
    return { verdict = "fail", message = "exceeded the time limit of " .. limit .. places(traceback) }
  elseif outcome == "interrupted" then
    return { verdict = "error", message = "interrupted" .. places(traceback) }
  end
  local kind = verdict.of(err)
  local message = inspect.error(err)
  if kind == "skip" then
    return self.declared or { verdict = kind, message = message }
  end
  return { verdict = kind == "interrupted" and "fail" or kind, message = message .. places(traceback) }
end

---Runs hooks in order until one goes wrong.
---@param name string
---@param block TestNode
---@return TestProblem?
function Runner:prepare(name, block)
  for _, hook in ipairs(block.hooks[name]) do
    local problem = self:attempt(hook, block.timeout)
    if problem then
      problem.message = problem.verdict == "skip" and problem.message or name .. ": " .. problem.message
      return problem
    end
  end
end

---Runs every hook, the last one first.
---@param name string
---@param hooks function[]
---@param timeout Duration
---@return TestProblem?
function Runner:clean_up(name, hooks, timeout)
  -- A short limit is meant for the test, and must not cut off putting the part back as it was.
  timeout = math.max(tickbench.seconds(timeout), tickbench.seconds(self.options.patience))
  local problems
  for i = #hooks, 1, -1 do
    local problem = self:attempt(hooks[i], timeout, true)
    if problem and problem.verdict ~= "skip" then
      problem.message = name .. ": " .. problem.message
      problems = combine(problems, problem)
    end
  end
  return problems
end

---Checks needs against the one bench that is open, or else the command line's.
---@param test TestNode
---@param last_chance boolean until then, a hook may still open a bench
---@return TestProblem?
function Runner:check_needs(test, last_chance)
  local open, default = system.open_benches()
  local bench = rawget(_G, "bench") or #open == 1 and open[1] or default
  if #test.needs == 0 or not (bench or tickbench.defaults.part or last_chance) then
    return nil
  end
  return self:attempt(function()
    -- Not left open, since the test may want the port for a bench of its own.
    local borrowed <close> = not bench and tickbench.open() or nil
    local reason = needs.missing(bench or borrowed, test.needs)
    if reason then
      verdict.raise("skip", reason)
    end
  end, self.options.patience)
end

---Runs the setups that have not run yet, outermost first.
---@param block TestNode?
---@return TestProblem?
function Runner:enter(block)
  if not block then
    return nil
  end
  local problem = self:enter(block.parent)
  if not problem and not block.entered then
    block.entered = true
    block.problem = self:prepare("setup", block)
  end
  return problem or block.problem
end

---Runs `action` between the before_each and after_each hooks of a block and of those around it.
---@param block TestNode?
---@param action fun(): TestProblem?
---@return TestProblem?
function Runner:between_hooks(block, action)
  if not block then
    return action()
  end
  return self:between_hooks(block.parent, function()
    local problem = self:prepare("before_each", block) or action()
    return combine(problem, self:clean_up("after_each", block.hooks.after_each, block.timeout))
  end)
end

---@param test TestNode
---@return TestProblem?
function Runner:exercise(test)
  if not test.body then
    return { verdict = "skip", message = "pending" }
  end
  local unmet = self:check_needs(test, false) or self:enter(test.parent)
  if unmet then
    return unmet
  end
  tickbench.last_capture = nil
  return self:between_hooks(test.parent, function()
    self.finalizers = {}
    local problem = self:check_needs(test, true) or self:attempt(test.body, test.timeout)
    if problem and problem.verdict ~= "skip" and tickbench.last_capture then
      local saving = self:attempt(function()
        problem.message = problem.message .. "\ncapture: " .. captures.save(self.options.captures, test.name)
      end, self.options.patience, true)
      problem.message = problem.message .. (saving and "\nthe capture was not saved: " .. saving.message or "")
    end
    local finalizers = self.finalizers
    self.finalizers = nil
    return combine(problem, self:clean_up("finally", finalizers, test.timeout))
  end)
end

---@param name string
---@param action fun(): TestProblem?
function Runner:record(name, action)
  self.listener.begin(name)
  local start = system.now()
  local problem = action() or { verdict = "pass" }
  local result = {
    file = self.file,
    name = name,
    verdict = problem.verdict,
    message = problem.message,
    seconds = system.now() - start,
  }
  table.insert(self.results, result)
  self.listener.finish(result)
end

---Records trouble outside any test, which no filter hides.
---@param name string
---@param problem TestProblem?
function Runner:record_trouble(name, problem)
  if problem then
    self:record(name, function() return problem end)
  end
end

---@param test TestNode
function Runner:run_test(test)
  if not test.name:lower():find((self.options.filter or ""):lower(), 1, true) then
    return
  end
  self:record(test.name, function()
    return not self.options.list and self:exercise(test) or nil
  end)
  -- A bench that the test forgot to close may hold a port that the next one needs.
  local open, default = system.open_benches()
  if #open > (default and 1 or 0) then
    open = nil -- luacheck: ignore 311
    collectgarbage()
  end
end

---@param block TestNode
function Runner:run_block(block)
  local problem = blocks.declare(block, function(body) return self:attempt(body, self.options.patience) end)
  self:record_trouble(block.name, problem)
  for _, child in ipairs(problem and {} or block.children) do
    if system.signalled() then
      break
    elseif child.children then
      self:run_block(child)
    else
      self:run_test(child)
    end
  end
  if block.entered then
    self:record_trouble(block.name .. " (teardown)", self:clean_up("teardown", block.hooks.teardown, block.timeout))
  end
  self:record_trouble(block.name .. " (closing)", self:clean_up("closing", block.hooks.close, block.timeout))
end

---Each file starts with the same globals, and a newly opened `bench`.
---@param name string
---@param body function
function Runner:run_file(name, body)
  local globals = {}
  for key, value in pairs(_G) do
    globals[key] = value
  end
  self.file = name
  self:run_block { name = name, body = body, needs = {}, timeout = self.options.timeout, children = {} }
  local _, default = system.open_benches()
  if default then
    self:record_trouble(name .. " (closing)", self:clean_up("closing", { function() default:close() end }, 0))
  end
  for key in pairs(_G) do
    _G[key] = globals[key]
  end
  collectgarbage()
end

function Runner:install_globals()
  ---@param kind "skip"|"fail"
  ---@param message string
  local function declare(kind, message)
    self.declared = combine(self.declared, { verdict = kind, message = message })
    verdict.raise(kind, message)
  end
  for name, value in pairs(blocks.globals) do
    _G[name] = value
  end
  _G.assert = require "tickbench.test.assert"
  ---@param reason any
  function _G.skip(reason)
    declare("skip", tostring(reason or "skipped"))
  end
  ---@param action function
  function _G.finally(action)
    table.insert(self.finalizers or error("finally belongs in a test", 2), action)
  end
  function _G.os.exit()
    declare("fail", "a test may not call os.exit")
  end
  captures.keep_on_error()
end

---Also makes the globals that test files use.
---@param options RunnerOptions
---@param listener TestListener
---@return Runner
function Runner.new(options, listener)
  local self = setmetatable({ options = options, listener = listener, results = {} }, Runner)
  self:install_globals()
  return self
end

return Runner
