-- The assertions that can be negated. Each returns whether it holds, and a function that words the failure, given
-- "" or "not ". `arity` counts the arguments before the optional message.
local tickbench = require "tickbench"
local inspect = require "tickbench.inspect"
local verdict = require "tickbench.test.verdict"

---@alias Explanation fun(no: string): string

---@type table<string, { arity: integer, test: fun(...): boolean, Explanation, any }>
local checks = {}

local MAX_SHOWN = 4000

---@param value any
---@return string
local function show(value)
  local text = inspect.value(value)
  if math.type(value) == "integer" and value > 9 and value <= 0xFFFF then
    return ("%s (0x%02X)"):format(text, value)
  end
  return #text > MAX_SHOWN and text:sub(1, MAX_SHOWN) .. "..." or text
end

---@param expected string
---@param actual any
---@return string
local function contrast(expected, actual)
  return ("expected: %s\n  actual: %s"):format(expected, show(actual))
end

---For an argument that neither form of an assertion can pass with.
---@param holds any
---@param expected string
---@param actual any
local function demand(holds, expected, actual)
  if not holds then
    verdict.raise("fail", contrast(expected, actual))
  end
end

---@param expected any
---@param actual any
---@return string
local function first_differing_byte(expected, actual)
  if type(expected) ~= "string" or type(actual) ~= "string" or expected == actual or #expected < 16 then
    return ""
  end
  local at = 1
  while expected:byte(at) == actual:byte(at) do
    at = at + 1
  end
  return ("\nthey differ from offset %d: %s against %s"):format(
    at - 1, show(expected:sub(at, at + 7)), show(actual:sub(at, at + 7)))
end

checks.equal = { arity = 2 }
---@param expected any
---@param actual any
---@return boolean holds
---@return Explanation
function checks.equal.test(expected, actual)
  return expected == actual, function(no)
    return contrast(no .. show(expected), actual) .. first_differing_byte(expected, actual)
  end
end

---@param expected any
---@param actual any
---@param path string
---@param seen table<table, table<table, boolean>> pairs already compared, since tables may form cycles
---@return string? difference the first
local function difference(expected, actual, path, seen)
  if expected == actual then
    return nil
  elseif type(expected) ~= "table" or type(actual) ~= "table" then
    return ("at %s: %s against %s"):format(path, show(expected), show(actual))
  end
  seen[expected] = seen[expected] or {}
  if seen[expected][actual] then
    return nil
  end
  seen[expected][actual] = true
  for _, side in ipairs { expected, actual } do
    for _, key in ipairs(inspect.sorted_keys(side)) do
      local step = type(key) == "string" and "." .. key or "[" .. tostring(key) .. "]"
      local found = difference(rawget(expected, key), rawget(actual, key), path .. step, seen)
      if found then
        return found
      end
    end
  end
end

checks.same = { arity = 2 }
---@param expected any
---@param actual any
---@return boolean holds
---@return Explanation
function checks.same.test(expected, actual)
  local found = difference(expected, actual, "", {})
  return not found, function(no)
    local nested = found and type(expected) == "table" and type(actual) == "table"
    return contrast(no .. show(expected), actual) .. (nested and "\nthey differ " .. found or "")
  end
end

local FRACTIONS = { ["%"] = 1e-2, ppm = 1e-6 }

checks.near = { arity = 3 }
---@param expected number|Time
---@param actual any
---@param tolerance number|string
---@return boolean holds
---@return Explanation
function checks.near.test(expected, actual, tolerance)
  local margin = tolerance
  if type(tolerance) == "string" and type(expected) == "number" then
    local amount, unit = tolerance:match "^([%d.]+) ?(.*)$"
    margin = tonumber(amount) and FRACTIONS[unit] and math.abs(expected) * tonumber(amount) * FRACTIONS[unit]
  end
  if type(margin) ~= "number" or margin ~= margin or margin < 0 then
    error(('a tolerance is a number, or like "2%%" or "20ppm"; not %s'):format(show(tolerance)), 0)
  end
  local wanted = ("within %s of %s"):format(tolerance, expected)
  demand(type(actual) == "number" and actual == actual or type(actual) == "table", wanted, actual)
  local off = actual - expected
  return math.abs(off) <= margin, function(no)
    return ("%s, off by %+g"):format(contrast(no .. wanted, actual), off)
  end
end

checks.matches = { arity = 2 }
---@param pattern string
---@param actual any
---@param init any
---@param plain any
---@return boolean holds
---@return Explanation
function checks.matches.test(pattern, actual, init, plain)
  demand(type(actual) == "string" or type(actual) == "number" or getmetatable(actual), "text", actual)
  local found = tostring(actual):find(pattern, math.type(init) and init or 1, plain == true)
  return found ~= nil, function(no) return contrast(no .. "a match for " .. show(pattern), actual) end
end

checks.contains = { arity = 2 }
---@param text any
---@param part string
---@return boolean holds
---@return Explanation
function checks.contains.test(text, part)
  demand(type(text) == "string" or getmetatable(text), "text with " .. show(part), text)
  return tostring(text):find(part, 1, true) ~= nil, function(no)
    return contrast(no .. "text with " .. show(part), text)
  end
end

---@param plain boolean whether `wanted` is a piece of the message, or a pattern
---@return function
local function error_test(plain)
  return function(action, wanted)
    demand(type(action) == "function", "a function to call", action)
    local returned, err = pcall(action)
    local wanted_it = not returned and (type(wanted) == "string" and tostring(err):find(wanted, 1, plain) ~= nil
      or wanted ~= nil and not difference(wanted, err, "", {}))
    -- A broken bench must not pass for the error that was hoped for.
    if not returned and not wanted_it then
      local kind = verdict.of(err)
      if kind == "skip" or kind == "interrupted" or tickbench.error_kind(err) == "bench" and kind == "error" then
        error(err, 0)
      end
    end
    return wanted_it or not returned and wanted == nil, function(no)
      local expected = (no == "" and "an error" or "no error") .. (wanted and " with " .. show(wanted) or "")
      return returned and ("expected: %s\n  actual: no error"):format(expected) or contrast(expected, err)
    end, err
  end
end

checks.error = { arity = 2, test = error_test(true) }
checks.error_matches = { arity = 2, test = error_test(false) }

---@param name string
---@param wanted string
---@param holds fun(value: any): any
local function add_predicate(name, wanted, holds)
  checks[name] = { arity = 1 }
  checks[name].test = function(value)
    return holds(value), function(no) return contrast(no .. wanted, value) end
  end
end

add_predicate("true", "true", function(value) return value == true end)
add_predicate("false", "false", function(value) return value == false end)
add_predicate("nil", "nil", function(value) return value == nil end)
add_predicate("truthy", "a true value", function(value) return value end)
add_predicate("falsy", "false or nil", function(value) return not value end)
for _, name in ipairs { "boolean", "number", "string", "table", "function", "userdata" } do
  add_predicate(name, "a " .. name, function(value) return type(value) == name end)
end

checks.equals, checks.match, checks.errors = checks.equal, checks.matches, checks.error
checks.contain, checks.error_match = checks.contains, checks.error_matches

return checks
