-- Values as text for people, for the test runner and the REPL.
local inspect = {}

local ESCAPES = { ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t", ['"'] = '\\"', ["\\"] = "\\\\" }
local MAX_DEPTH = 6

---@param bytes string
---@return string
local function hex_escape(bytes)
  return (bytes:gsub(".", function(byte) return ("\\x%02X"):format(byte:byte()) end))
end

---Spells out whatever a terminal, TAP or XML would choke on. Line feeds and tabs stay.
---@param text string
---@return string
function inspect.printable(text)
  local pieces, from = {}, 1
  while true do
    local _, bad = utf8.len(text, from)
    pieces[#pieces + 1] = text:sub(from, bad and bad - 1)
    if not bad then
      break
    end
    pieces[#pieces + 1] = hex_escape(text:sub(bad, bad))
    from = bad + 1
  end
  text = table.concat(pieces):gsub("[\0-\8\11-\31\127]", hex_escape)
  return (text:gsub("\xC2[\x80-\x9F]", hex_escape):gsub("\xEF\xBF[\xBE\xBF]", hex_escape))
end

---The keys of a table: numbers in order, and then the rest by name.
---@param value table
---@return any[]
function inspect.sorted_keys(value)
  local keys = {}
  for key in next, value do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    if type(a) ~= type(b) then
      return type(a) < type(b)
    elseif type(a) == "number" then
      return a < b
    end
    return tostring(a) < tostring(b)
  end)
  return keys
end

---@param value any
---@return boolean
local function prints_itself(value)
  local metatable = debug.getmetatable(value)
  return metatable ~= nil and metatable.__tostring ~= nil
end

---@param value any
---@param indent string
---@param within table<table, boolean> the tables around this one
---@return string
local function render(value, indent, within)
  if type(value) == "string" then
    return '"' .. inspect.printable((value:gsub('[\n\r\t"\\]', ESCAPES))) .. '"'
  elseif type(value) ~= "table" or prints_itself(value) then
    return (tostring(value):gsub("\n", "\n" .. indent))
  elseif next(value) == nil then
    return "{}"
  elseif within[value] or #indent >= 2 * MAX_DEPTH then
    return "{...}"
  end
  within[value] = true
  local items, inner = {}, indent .. "  "
  for position, key in ipairs(inspect.sorted_keys(value)) do
    local label = key == position and ""
      or type(key) == "string" and key:match "^[%a_][%w_]*$" and key .. " = "
      or "[" .. render(key, inner, within) .. "] = "
    items[position] = label .. render(rawget(value, key), inner, within)
  end
  within[value] = nil
  local line = "{ " .. table.concat(items, ", ") .. " }"
  if #indent + #line <= 100 and not line:find "\n" then
    return line
  end
  return "{\n" .. inner .. table.concat(items, ",\n" .. inner) .. ",\n" .. indent .. "}"
end

---A value much as it would be typed.
---@param value any
---@return string
function inspect.value(value)
  return render(value, "", {})
end

---The message of any error, without a place inside the built-in scripts.
---@param err any
---@return string
function inspect.error(err)
  local printed, message = pcall(type(err) == "string" and tostring or inspect.value, err)
  return printed and (message:gsub("^tickbench/lib/[^:]*:%d+: ", "")) or "an error that cannot be printed"
end

return inspect
