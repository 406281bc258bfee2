-- Keeping the capture of a test that failed.
local tickbench = require "tickbench"
local system = require "tickbench.system"

local captures = {}

local MAX_NAME_LENGTH = 80

---Stops a failing test's `<close>` from freeing the capture before it is saved. The collector frees it later.
function captures.keep_on_error()
  local metatable = debug.getregistry()["tickbench.trace"]
  local close = metatable.__close
  metatable.__close = function(trace, err)
    if err == nil or trace ~= tickbench.last_capture then
      close(trace)
    end
  end
end

---Saves the last capture under the test's name, beside any that are already there.
---@param folder string
---@param test_name string
---@return string path
function captures.save(folder, test_name)
  local name = test_name:lower():gsub("%W+", "-"):sub(1, MAX_NAME_LENGTH):match "^%-?(.-)%-?$"
  local first = folder .. "/" .. (name == "" and "test" or name)
  local stem, count = first, 1
  while system.path_kind(stem .. ".sr") or system.path_kind(stem .. ".vcd") do
    count = count + 1
    stem = first .. "-" .. count
  end
  system.make_directory(folder)
  local trace = tickbench.last_capture
  if pcall(trace.save, trace, stem .. ".sr") then
    return stem .. ".sr"
  end
  -- A session file holds every sample, and so refuses a long capture with fine edges.
  trace:save(stem .. ".vcd")
  return stem .. ".vcd"
end

return captures
