-- Raising the errors that end a command with status 2, and telling them from a chip's own.
local tickbench = require "tickbench"

local errors = {}

---@param format string
---@param ... any
function errors.refuse(format, ...)
  error("input error: " .. format:format(...), 0)
end

---Like pcall, but only for what the chip's state causes. A broken bench or an interrupt is raised again.
---@param action function
---@param ... any
---@return boolean succeeded
---@return any result or the chip's complaint
function errors.ask_chip(action, ...)
  local ok, result = pcall(action, ...)
  if not ok and tickbench.error_kind(result) ~= "script" then
    error(result, 0)
  end
  return ok, result
end

return errors
