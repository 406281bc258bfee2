-- How the prompt shows the value of an expression.
local inspect = require "tickbench.inspect"
local system = require "tickbench.system"
local waveform = require "tickbench.repl.waveform"

local ROW_BYTES = 16
local MAX_TERMINAL_LINES = 200

---Runs of equal rows become one "*".
---@param bytes string
---@param address integer of the first
---@return string
local function hex_dump(bytes, address)
  local lines, previous = {}, nil
  local layout = "%0" .. math.max(#("%X"):format(address + #bytes - 1), 4) .. "X  %-49s |%s|"
  for at = 1, #bytes, ROW_BYTES do
    local row = bytes:sub(at, at + ROW_BYTES - 1)
    if row ~= previous or at + ROW_BYTES > #bytes then
      local hex = ("%02X "):rep(#row):format(row:byte(1, -1))
      lines[#lines + 1] = layout:format(address + at - 1, hex:sub(1, 24) .. " " .. hex:sub(25), row:gsub("[^ -~]", "."))
    elseif lines[#lines] ~= "*" then
      lines[#lines + 1] = "*"
    end
    previous = row
  end
  return table.concat(lines, "\n")
end

---Where the bytes came from, if the expression is just a read of the chip: they are then memory, even if they spell
---words.
---@param source string
---@return integer? address
local function address_read(source)
  local arguments = source:match "^%s*[%w_.]*chip:read[%w_]*%s*(%b())%s*$"
  return arguments and math.tointeger(tonumber(arguments:match "^%(([^,)]*)") or 0)
end

---@param value any
---@param source string
---@param on_terminal boolean
---@return string
local function describe(value, source, on_terminal)
  local address = address_read(source)
  if type(value) == "string" then
    local is_text = not address and inspect.printable(value) == value
    return is_text and value or hex_dump(value, address or 0)
  elseif address and on_terminal and math.type(value) == "integer" then
    return ("%d (0x%02X)"):format(value, value)
  elseif (debug.getmetatable(value) or {}).__name == "tickbench.trace" and pcall(value.channels, value) then
    return waveform(value, system.terminal_width())
  end
  return inspect.value(value)
end

---@param values table as from table.pack
---@param source string the expression that gave them
---@param on_terminal boolean
---@return string
return function(values, source, on_terminal)
  local texts, separator = {}, "\t"
  for i = 1, values.n do
    texts[i] = describe(values[i], source, on_terminal)
    separator = texts[i]:find "\n" and "\n" or separator
  end
  local text, line_count = table.concat(texts, separator), 0
  for line_end in text:gmatch "()\n" do
    line_count = line_count + 1
    if on_terminal and line_count == MAX_TERMINAL_LINES then
      return ("%s... and %d more lines"):format(text:sub(1, line_end), select(2, text:gsub("\n", "")) - line_count + 1)
    end
  end
  return text
end
