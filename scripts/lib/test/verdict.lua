-- Verdicts: their order, their exit statuses, the errors that end a check with one, and the one that any error means.
local tickbench = require "tickbench"

local verdict = {}

verdict.STATUS = { pass = 0, fail = 1, error = 2, aborted = 2, inconclusive = 3 }

local SEVERITY = { recorded = 0, unmeasured = 0, pass = 1, skip = 2, waived = 2, inconclusive = 3, fail = 4, error = 5 }

---Whether the first of two verdicts on one test, step or row outweighs the second.
---@param first string
---@param second string
---@return boolean
function verdict.outweighs(first, second)
  return SEVERITY[first] > SEVERITY[second]
end

---@class Judgement
---@field verdict "fail"|"inconclusive"|"skip"
---@field message string
local Judgement = {
  __tostring = function(self) return self.message end,
  __concat = function(a, b) return tostring(a) .. tostring(b) end,
}

---@param name "fail"|"inconclusive"|"skip"
---@param message string
function verdict.raise(name, message)
  error(setmetatable({ verdict = name, message = message }, Judgement))
end

---Whether an assertion or `skip` raised this error.
---@param err any
---@return boolean
function verdict.is_judgement(err)
  return getmetatable(err) == Judgement
end

---A chip's or a script's own error is a "fail". An "error" says nothing about the part.
---@param err any
---@return "fail"|"inconclusive"|"skip"|"error"|"interrupted"
function verdict.of(err)
  if verdict.is_judgement(err) then
    return err.verdict
  end
  local printed, kind = pcall(tickbench.error_kind, err)
  return (not printed or kind == "script") and "fail" or kind == "interrupted" and kind or "error"
end

return verdict
