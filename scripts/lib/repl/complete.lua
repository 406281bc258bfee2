-- What Tab offers. It runs no typed code and no metamethod, and never opens a bench, so it cannot touch the bus.
local tickbench = require "tickbench"
local system = require "tickbench.system"

local KEYWORDS = "and break do else elseif end false for function goto if in local nil not or repeat return then true "
  .. "until while"
local TAKES_A_PIN = { pin = true, set_pin = true, frequency = true, edges = true }

---@param class string
---@return table
local function methods_of(class)
  return debug.getregistry()["tickbench." .. class].methods
end

---The members of a value, and of those that it inherits from.
---@param value any
---@return table<any, any>
local function members(value)
  local found, metatable = {}, debug.getmetatable(value) or {}
  local sources = {
    metatable.methods or metatable.__index or false,
    type(value) == "userdata" and debug.getuservalue(value, 1) or value,
  }
  for _, source in ipairs(sources) do
    for key, member in next, type(source) == "table" and source or {} do
      found[key] = member
    end
  end
  if metatable.__name == "tickbench.chip" then
    for name in pairs(found) do
      local open, present = pcall(value.has, value, name)
      found[name] = (not open or present or name == "has") and found[name] or nil
    end
  end
  return found
end

---@param scope Scope
---@return table<string, any>
local function variables(scope)
  local _, default = system.open_benches()
  local found = members(_G)
  found.bench = found.bench or default or methods_of "bench"
  found.chip = found.chip or members(found.bench).chip or methods_of "chip"
  found.help = found.help or require("tickbench.help").show
  for name in pairs(scope.locals) do
    found[name] = scope:get(name) or false
  end
  return found
end

---@param scope Scope
---@param path string like "bench.supply"
---@return any
local function resolve(scope, path)
  local value
  local choices = variables(scope)
  for name in path:gmatch "[%w_]+" do
    value = choices[name]
    choices = members(value)
  end
  return value
end

---@param scope Scope
---@param before string the line up to an open quote
---@return string[]? nil for a file's name
local function strings(scope, before)
  local receiver, method = before:match "([%w_.]+):([%w_]+)%s*%(?%s*$"
  if before:find "part%s*=%s*$" or before:find "%.part%s*%(?%s*$" then
    return tickbench.parts()
  elseif before:find "help%s*%(?%s*$" then
    return require("tickbench.help").topics()
  elseif not TAKES_A_PIN[method] then
    return nil
  end
  local value = resolve(scope, receiver)
  if (debug.getmetatable(value) or {}).__name == "tickbench.trace" then
    return value:channels()
  end
  local part = members(value).part or tickbench.defaults.part and tickbench.part(tickbench.defaults.part)
  local names = {}
  for i, pin in ipairs(part and part.pins or {}) do
    names[i] = pin.name
  end
  return names
end

---@param scope Scope
---@param before string the line up to the word
---@return string[]
local function names(scope, before)
  local path, separator = before:match "([%a_][%w_.]*)([.:])$"
  local found = {}
  if path and not path:find "%.$" then
    for key, member in pairs(members(resolve(scope, (path:gsub("^.*%.%.", ""))))) do
      found[#found + 1] = (separator == "." or type(member) == "function") and key or nil
    end
  elseif not before:find "[^.][.:]$" then
    for key in pairs(variables(scope)) do
      found[#found + 1] = key
    end
    for keyword in KEYWORDS:gmatch "%S+" do
      found[#found + 1] = keyword
    end
  end
  return found
end

---@param scope Scope
---@param line string up to the cursor
---@param word string its end, which is to be completed
---@return string[]? candidates nil to complete a file's name
return function(scope, line, word)
  local before = line:sub(1, #line - #word)
  local quoted = before:gsub('%b""', ""):gsub("%b''", ""):find "[\"']$"
  local choices
  if quoted then
    choices = strings(scope, before:sub(1, -2))
  else
    choices = names(scope, before)
  end
  local candidates = {}
  for _, choice in ipairs(choices or {}) do
    local start = type(choice) == "string" and choice:sub(1, #word)
    if start and (quoted and start:lower() == word:lower() or start == word and choice:find "^[%a_][%w_]*$") then
      candidates[#candidates + 1] = choice
    end
  end
  table.sort(candidates)
  return choices and candidates
end
