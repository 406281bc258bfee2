-- The assertions about pins and traces. None can be negated: not seeing something does not show that it is absent.
local tickbench = require "tickbench"
local system = require "tickbench.system"
local verdict = require "tickbench.test.verdict"

local bench_checks = {}

-- A prime, so that the polls do not keep step with a square wave.
local POLLS = 997
local LONGEST_REAL_POLL_S = 0.005
local ROUNDING_S = 1e-9

---@param bench Bench
---@param pin string
---@param within Duration
---@param goal string
---@param reached fun(level: 0|1): boolean
---@return number seconds
local function await(bench, pin, within, goal, reached)
  local limit, start = tickbench.seconds(within), bench:now()
  local step = math.max(math.min(limit / POLLS, bench.simulated and math.huge or LONGEST_REAL_POLL_S), ROUNDING_S)
  local expected = ("expected: %s to %s within %s\n  actual: "):format(pin, goal, system.format_duration(limit))
  while true do
    local asked = bench:now() - start
    local level = bench:pin(pin)
    local answered = bench:now() - start
    if reached(level) then
      if answered > limit + ROUNDING_S then
        verdict.raise("inconclusive", expected .. "it did, but was seen after " .. system.format_duration(answered))
      end
      return answered
    elseif asked >= limit - ROUNDING_S then
      verdict.raise("fail", ("%sit did not, and is %d"):format(expected, level))
    end
    bench:wait(math.max(math.min(step, limit - answered), 0))
  end
end

---@param level any
---@return 0|1
local function check_level(level)
  level = level == true and 1 or level == false and 0 or level
  if level ~= 0 and level ~= 1 then
    error(("a level is 0 or 1, not %s"):format(level), 0)
  end
  return level
end

---@param check function
---@return function check whose first argument, the bench, may be left out
local function on_a_bench(check)
  return function(first, ...)
    if type(first) == "string" then
      return check(_G.bench, first, ...)
    end
    return check(first, ...)
  end
end

bench_checks.pin_changes = on_a_bench(function(bench, pin, within)
  local first = bench:pin(pin)
  return await(bench, pin, within, "change", function(level) return level ~= first end)
end)

bench_checks.pin_reaches = on_a_bench(function(bench, pin, wanted, within)
  wanted = check_level(wanted)
  return await(bench, pin, within, "reach " .. wanted, function(level) return level == wanted end)
end)

---@param trace Trace|Result
---@param options TraceOptions?
---@return Result
function bench_checks.meets_datasheet(trace, options)
  local result = type(trace) == "table" and trace or trace:check(options)
  if result.verdict ~= "pass" then
    verdict.raise(result.verdict == "inconclusive" and "inconclusive" or "fail",
      ("expected: a trace that meets the datasheet\n  actual: %s\n%s"):format(result.verdict, result))
  end
  return result
end

return bench_checks
