-- The errors that end a check with a verdict, and the verdict that any error stands for.
local tickbench = require "tickbench"

local verdict = {}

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
