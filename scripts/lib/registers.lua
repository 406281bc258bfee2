-- chip:registers(): reads the registers that scripts/lib/registers/DRIVER.lua maps, and names their bits.

---@class RegisterLayout
---@field [1] integer the address; negative ones count back from the end of the part
---@field [2] string the name
---@field bits string? fields, as in "FT:6 RS:3-0"
---@field bcd integer? the mask of a number
---@field explain (fun(register: Register, all: Registers): string?)? may also set `number`
---@field read_clears string? the flags that a read consumes

---@class RegisterMap
---@field [integer] RegisterLayout
---@field read (fun(chip: Chip): string)? for registers that have no bus address

local system = require "tickbench.system"
local meaning = require "tickbench.registers.meaning"

local MAX_REREADS = 3

---@param register Register
---@param layout RegisterLayout
---@return string
local function split_into_fields(register, layout)
  local words = {}
  for name, high, low in (layout.bits or ""):gmatch "(%S+):(%d)%-?(%d?)" do
    high, low = tonumber(high), tonumber(low) or tonumber(high)
    register[name] = register.value >> low & (1 << high - low + 1) - 1
    words[#words + 1] = name .. "=" .. register[name]
  end
  return table.concat(words, " ")
end

---@param registers Registers
---@param map RegisterMap
---@return string text
local function interpret(registers, map)
  local fields, lines, name_width, address_width = {}, {}, 0, 2
  for i, register in ipairs(registers) do
    fields[i] = register.value and split_into_fields(register, map[i]) or ""
    name_width = math.max(name_width, #register.name)
    address_width = math.max(address_width, #("%X"):format(register.address))
  end
  for i, register in ipairs(registers) do
    local layout, note = map[i], nil
    if not register.value then
      note = ("not read, since that clears %s: use registers { flags = true }"):format(layout.read_clears)
    elseif layout.bcd then
      note = meaning.bcd(register, layout.bcd)
    end
    note = register.value and layout.explain and layout.explain(register, registers) or note
    local details = note and fields[i] ~= "" and note .. "; " .. fields[i] or note or fields[i]
    lines[i] = ("0x%0" .. address_width .. "X  %-" .. name_width .. "s  %s  %s"):format(
      register.address, register.name, register.value and ("0x%02X"):format(register.value) or "  --", details)
  end
  return table.concat(lines, "\n")
end

-- An update may fall between two reads. It did not, if the seconds are the same after them all.
---@param chip Chip
---@param registers Registers
---@param map RegisterMap
local function read_until_still(chip, registers, map)
  for _ = 1, MAX_REREADS do
    if chip:read(registers.seconds.address) == registers.seconds.value then
      return
    end
    for i, register in ipairs(registers) do
      if not map[i].read_clears then
        register.value = chip:read(register.address)
      end
    end
  end
end

---@param bench Bench
---@param with_flags boolean
---@return Registers
return function(bench, with_flags)
  local driver = tostring(bench.part.driver)
  if not system.builtin_scripts()["lib/registers/" .. driver .. ".lua"] then
    error(("chip:registers: %s has no registers"):format(bench.part.name), 3)
  end
  local map = require("tickbench.registers." .. driver)
  local bytes = map.read and map.read(bench.chip)
  local registers = {}
  for i, layout in ipairs(map) do
    local register = { name = layout[2], address = layout[1] < 0 and bench.part.size + layout[1] or layout[1] }
    if with_flags or not layout.read_clears then
      register.value = bytes and bytes:byte(i) or bench.chip:read(register.address)
    end
    registers[i], registers[register.name] = register, register
  end
  if not bytes then
    read_until_still(bench.chip, registers, map)
  end
  local text = interpret(registers, map)
  return setmetatable(registers, { __tostring = function() return text end })
end
