-- The lines of earlier sessions. Each entry is appended as it is made, so that a crash or a second prompt loses none.
-- In the file, the later lines of an entry begin with a tab.
local system = require "tickbench.system"
local inspect = require "tickbench.inspect"

local history = {}

local KEPT_ENTRIES = 1000

---@return string?
local function state_folder()
  local state, home = os.getenv "XDG_STATE_HOME", os.getenv "HOME"
  return state and state:find "^/" and state .. "/tickbench" or home and home .. "/.local/state/tickbench"
end

---@param entry string
---@return string
local function encode(entry)
  return entry:gsub("\n", "\n\t") .. "\n"
end

---@param path string
---@return string[]
local function read_entries(path)
  local entries = {}
  local file <close> = io.open(path)
  for line in (file and file:read "a" or ""):gmatch "[^\n]+" do
    if line:find "^\t" and #entries > 0 then
      entries[#entries] = entries[#entries] .. "\n" .. line:sub(2)
    else
      entries[#entries + 1] = line
    end
  end
  return entries
end

---Loads the history. The prompt works without one, so trouble is reported once and no more.
---@return fun(entry: string) remember
function history.open()
  local folder = state_folder()
  local path = folder and folder .. "/history"
  local entries = path and read_entries(path) or {}
  local kept = {}
  for i = math.max(#entries - KEPT_ENTRIES + 1, 1), #entries do
    system.remember_line(entries[i])
    kept[#kept + 1] = encode(entries[i])
  end
  local last, overgrown = entries[#entries], #entries > 2 * KEPT_ENTRIES

  ---@param entry string
  local function append(entry)
    system.make_directory(folder)
    if overgrown then
      system.write_file(path, table.concat(kept))
      overgrown = false
    end
    local file <close> = assert(io.open(path, "a"))
    assert(file:write(encode(entry)))
    assert(file:flush())
  end

  return function(entry)
    entry = entry:gsub("^%s+", "")
    if entry == "" or entry == last then
      return
    end
    last = entry
    system.remember_line(entry)
    if path then
      local saved, why = pcall(append, entry)
      if not saved then
        path = nil
        io.stderr:write("the history will not be saved: ", inspect.error(why), "\n")
      end
    end
  end
end

return history
