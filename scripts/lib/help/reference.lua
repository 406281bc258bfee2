-- The API as data, read from the annotation files of scripts/api.
local system = require "tickbench.system"

---A parameter, a result or a field.
---@class ApiItem
---@field name string? a result may have none
---@field type string
---@field text string

---@class ApiEntry
---@field kind "function"|"class"|"alias"
---@field name string like "chip:set_time" or "Chip"
---@field text string
---@field owner string? of a function: the variable before its ':' or '.'
---@field variable string? of a class: the one that its functions hang on
---@field signature string? of a function
---@field type string? of an alias
---@field params ApiItem[]
---@field returns ApiItem[]
---@field fields ApiItem[]
---@field functions ApiEntry[] of a class

-- The rest follow by name. A class is described by the first file that declares it.
local FIRST_FILES = { "tickbench", "bench", "chip", "trace" }

---A type ends at the first space that is outside brackets and does not follow a ':'.
---@param text string
---@return string type
---@return string rest
local function split_type(text)
  local depth = 0
  for position, character in text:gmatch "()([][(){}<> ])" do
    if character ~= " " then
      depth = depth + (character:find "[[({<]" and 1 or -1)
    elseif depth == 0 and text:sub(position - 1, position - 1) ~= ":" then
      return text:sub(1, position - 1), text:sub(position + 1)
    end
  end
  return text, ""
end

---@param text string a name, a type and any description
---@return ApiItem
local function named_item(text)
  local name, rest = text:match "^(%S+) ?(.*)$"
  local item_type, description = split_type(rest)
  return { name = name, type = item_type, text = description }
end

---@type table<string, fun(entry: ApiEntry, text: string)>
local TAGS = {
  class = function(entry, text) entry.kind, entry.name = "class", text:match "^[%w_.]+" end,
  alias = function(entry, text) entry.kind, entry.name, entry.type = "alias", text:match "^(%S+) (.*)$" end,
  param = function(entry, text) table.insert(entry.params, named_item(text)) end,
  field = function(entry, text) table.insert(entry.fields, named_item(text)) end,
  ["return"] = function(entry, text)
    local item_type, rest = split_type(text)
    local name, description = rest:match "^(%S+) ?(.*)$"
    table.insert(entry.returns, { name = name, type = item_type, text = description or "" })
  end,
}

---@param paragraph string comments, and the declaration that they are about
---@return ApiEntry
local function parse_entry(paragraph)
  local entry, words = { params = {}, returns = {}, fields = {}, functions = {} }, {}
  for line in paragraph:gmatch "[^\n]+" do
    local tag, text = line:match "^%-%-%-@(%a+) ?(.*)$"
    if TAGS[tag] then
      TAGS[tag](entry, text)
    elseif not tag and line:find "^%-%-%-" then
      words[#words + 1] = line:match "^%-%-%- ?(.*)$"
    elseif line:find "^function " then
      entry.kind, entry.signature, entry.name = "function", line:match "^function (([%w_.:]+)%b())"
      entry.owner = entry.name:match "^(.*)[.:]"
    else
      entry.variable = line:match "^[%a ]-([%w_]+) = {}" or entry.variable
    end
  end
  entry.text = table.concat(words, " ")
  return entry
end

---@return string[]
local function sources()
  local scripts, names, rank = system.builtin_scripts(), {}, {}
  for position, name in ipairs(FIRST_FILES) do
    rank[name] = tostring(position)
  end
  for path in pairs(scripts) do
    names[#names + 1] = path:match "^api/([^/]+)%.lua$"
  end
  table.sort(names, function(a, b) return (rank[a] or a) < (rank[b] or b) end)
  for i, name in ipairs(names) do
    names[i] = scripts["api/" .. name .. ".lua"]
  end
  return names
end

---@class Reference
---@field entries ApiEntry[] in the files' order
---@field by_name table<string, ApiEntry> also has each class under its variable
local reference = { entries = {}, by_name = {} }

for _, source in ipairs(sources()) do
  local class
  for paragraph in (source .. "\n\n"):gmatch "(.-)\n\n+" do
    local entry = parse_entry(paragraph)
    local known = reference.by_name[entry.name]
    if entry.kind and not known then
      table.insert(reference.entries, entry)
      reference.by_name[entry.name] = entry
    elseif known then
      table.move(entry.fields, 1, #entry.fields, #known.fields + 1, known.fields)
    end
    if entry.variable and entry.kind == "class" then
      class = known or entry
      reference.by_name[entry.variable] = class
    elseif entry.kind == "function" then
      -- A global function belongs to the class above it.
      table.insert((reference.by_name[entry.owner] or class).functions, entry)
    end
  end
end

return reference
