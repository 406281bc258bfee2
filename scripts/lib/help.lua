-- help(): the API reference at the prompt.
local tickbench = require "tickbench"
local system = require "tickbench.system"
local inspect = require "tickbench.inspect"
local reference = require "tickbench.help.reference"

local help = {}

local OVERVIEW = [[
Type Lua. An expression prints its value, and what works here works in a script.

  chip:set_time "2026-12-20T23:59:59"    bench:wait "1.2s"    chip:time()    chip:registers()
  trace = bench:capture(function() chip:time() end)           trace          trace:check()

help(chip) lists an object's methods. help(chip.set_time) or help "set_time" explains one.
]]

---@param text string
---@param first string what the first line begins with; the others are indented as far
---@return string
local function wrap(text, first)
  local width, lines = math.min(system.terminal_width(), 120) - 1, { first }
  for word in text:gmatch "%S+" do
    local line = lines[#lines]
    if #line > #first and #line + 1 + #word > width then
      lines[#lines + 1] = (" "):rep(#first) .. word
    else
      lines[#lines] = line .. (#line > #first and " " or "") .. word
    end
  end
  return (table.concat(lines, "\n"):gsub(" +$", ""))
end

---@param lines string[]
---@param rows string[][] pairs of a label and its text
local function add_columns(lines, rows)
  local width = 0
  for _, row in ipairs(rows) do
    width = math.max(width, math.min(#row[1], 36))
  end
  for _, row in ipairs(rows) do
    lines[#lines + 1] = wrap(row[2], "  " .. row[1] .. (" "):rep(width - #row[1]) .. "  ")
  end
end

---@param entry ApiEntry
---@param chip Chip? leaves out the methods that it lacks
---@return string
local function explain(entry, chip)
  local lines = { entry.signature or entry.name .. (entry.type and ": " .. entry.type or "") }
  lines[#lines + 1] = entry.text ~= "" and wrap(entry.text, "  ") or nil
  local rows = {}
  for _, list in ipairs { entry.fields, entry.params, entry.returns } do
    for _, item in ipairs(list) do
      local label = list == entry.returns and "returns " .. (item.name or "") or item.name
      rows[#rows + 1] = { label, item.type .. (item.text == "" and "" or ", " .. item.text) }
    end
  end
  for _, member in ipairs(entry.functions) do
    local method = member.name:match "[%w_]+$"
    if not chip or method == "has" or select(2, pcall(chip.has, chip, method)) then
      rows[#rows + 1] = { member.signature, member.text:match "^(.-%.) %u" or member.text }
    end
  end
  lines[#lines + 1] = #rows > 0 and "" or nil
  add_columns(lines, rows)
  -- An options table is of no use without its keys.
  for _, param in ipairs(entry.params) do
    local options = reference.by_name[param.type:match "^%u%w+"]
    lines[#lines + 1] = options and #options.functions == 0 and "\n" .. explain(options) or nil
  end
  return table.concat(lines, "\n")
end

---What a documented function is called in this program, if it is there.
---@param entry ApiEntry
---@return function?
function help.implementation(entry)
  local class = entry.owner and debug.getregistry()["tickbench." .. entry.owner]
  local holder = class and class.methods
    or entry.owner == "tickbench" and tickbench
    or entry.owner == "assert" and require "tickbench.test.assert"
    or not entry.owner and _G
  return holder and holder[entry.name:match "[%w_]+$"] or nil
end

---The entries about a value, or a name.
---@param topic any
---@return ApiEntry[]
function help.find(topic)
  local class = ((debug.getmetatable(topic) or {}).__name or ""):match "^tickbench%.(%w+)$"
  topic = topic == tickbench and "tickbench" or class or topic
  if reference.by_name[topic] then
    return { reference.by_name[topic] }
  end
  local ending = type(topic) == "string" and "." .. topic:lower():gsub(":", "."):gsub("^bench%.(%a+%.)", "%1")
  local found = {}
  for _, entry in ipairs(reference.entries) do
    if ending and ("." .. entry.name:lower():gsub(":", ".")):sub(-#ending) == ending
      or type(topic) == "function" and entry.signature and help.implementation(entry) == topic then
      found[#found + 1] = entry
    end
  end
  return found
end

---@return string[]
function help.topics()
  return inspect.sorted_keys(reference.by_name)
end

---@return string
local function overview()
  local lines, rows = { OVERVIEW }, {}
  for _, class in ipairs(reference.entries) do
    local names = {}
    for i, member in ipairs(class.functions) do
      names[i] = member.name:match "[%w_]+$"
    end
    rows[#rows + 1] = #names > 0 and { class.variable, table.concat(names, " ") } or nil
  end
  add_columns(lines, rows)
  return table.concat(lines, "\n")
end

---@param ... any a topic, or none
function help.show(...)
  if select("#", ...) == 0 then
    return print(overview())
  end
  local topic, texts = ..., {}
  local is_chip = (debug.getmetatable(topic) or {}).__name == "tickbench.chip"
  for i, entry in ipairs(help.find(topic)) do
    texts[i] = explain(entry, is_chip and topic or nil)
  end
  local what = type(topic) == "string" and inspect.value(topic) or topic == nil and "nil" or "this " .. type(topic)
  print(#texts > 0 and table.concat(texts, "\n\n") or ("No help for %s; help() lists the topics."):format(what))
end

return help
