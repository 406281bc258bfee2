-- Whether a part answers on every line of its bus. A fault here may as well be the socket's, so it fails no part.
local system = require "tickbench.system"

local contact = {}

-- Any two lines differ in one of these, and each is also sent inverted.
local PATTERNS = { 0x55, 0xAA, 0x33, 0xCC, 0x0F, 0xF0 }
local PLACES = 6

---Reads the first byte after a write to the second, so that a floating bus which keeps its last level is wrong.
---Leaves both as they were, whatever signal comes.
---@param bench Bench
---@param first integer an offset in the RAM
---@param second integer
---@param patterns integer[]
---@return integer bits those that were wrong at least once
local function probe_pair(bench, first, second, patterns)
  return system.shield(function()
    local chip, start = bench.chip, bench.part.ram_start
    local saved_first, saved_second = chip:read_ram(first, 1), chip:read(start + second)
    local wrong = 0
    for _, pattern in ipairs(patterns) do
      chip:write(start + first, pattern)
      chip:write(start + second, ~pattern & 0xFF)
      wrong = wrong | chip:read(start + first) ~ pattern
    end
    chip:write(start + first, saved_first)
    chip:write(start + second, saved_second)
    return wrong
  end)
end

---@param bench Bench
---@param place integer from 1 to PLACES
---@return integer bits that were wrong there
---@return integer offset
local function probe_place(bench, place)
  local size = bench.part.ram_size
  local offset = size * place // (PLACES + 1)
  return probe_pair(bench, offset, size * (PLACES + 1 - place) // (PLACES + 1), PATTERNS), offset
end

---The data lines that fail at each of several places, which no bad cell can explain.
---@param bench Bench
---@return integer bits
function contact.bad_data_lines(bench)
  local bad = 0xFF
  for place = 1, PLACES do
    bad = bad ~= 0 and bad & probe_place(bench, place) or 0
  end
  return bad
end

---The address pins that do nothing. One that is shorted to another still acts while the other is at one of its levels.
---@param bench Bench
---@return integer bits
local function idle_address_lines(bench)
  local size, idle, span = bench.part.ram_size, 0, 1
  while span < size do
    span = span << 1
  end
  ---@param line integer
  ---@param others integer the levels of the other lines
  ---@return boolean
  local function is_idle(line, others)
    local offset = others & span - 1 & ~line
    return offset | line < size and probe_pair(bench, offset, offset | line, { 0x55 }) == 0xFF
  end
  local line = 1
  while line < span do
    idle = idle | (is_idle(line, 0x55555555) and is_idle(line, 0xAAAAAAAA) and line or 0)
    line = line << 1
  end
  -- Several at the top are the mark of a smaller chip, which is for the checks to fail.
  local lowest = idle & -idle
  return idle ~= lowest and idle + lowest == span and 0 or idle
end

---@param part table
---@param role string
---@param bits integer
---@return string
local function blame_pins(part, role, bits)
  local names, bit = {}, 1
  for _, pin in ipairs(part.pins) do
    if pin.role == role then
      names[#names + 1] = bits & bit ~= 0 and pin.name or nil
      bit = bit << 1
    end
  end
  return ("%s %s, in the socket or in the part; reseat it, and try a known good one"):format(
    table.concat(names, ", ") .. (#names > 1 and " are" or " is"),
    role == "data" and "stuck, open or shorted" or "stuck or open")
end

---What is wrong with the contact, if anything. Leaves the RAM as it was.
---@param bench Bench
---@return string? trouble
---@return boolean? empty nothing answers at all
function contact.trouble(bench)
  local part, bad = bench.part, contact.bad_data_lines(bench)
  if bad == 0xFF or bad ~= 0 and part.bus == "i2c" then
    return "nothing keeps what is written: the socket is empty or unpowered, or holds no working " .. part.name, true
  elseif bad ~= 0 then
    return blame_pins(part, "data", bad)
  end
  local idle = part.bus == "bytewide" and part.ram_start == 0 and idle_address_lines(bench) or 0
  return idle ~= 0 and blame_pins(part, "address", idle) or nil
end

---The offset of a byte that stores both levels of every bit, for checks that must not trip over a bad cell.
---@param t Trial
---@return integer
function contact.sound_byte(t)
  for place = 1, PLACES do
    local wrong, offset = probe_place(t.bench, place)
    if wrong == 0 then
      return offset
    end
  end
  t.blocked = true
  return t:inconclusive "needs a byte of RAM that works, and found none"
end

return contact
