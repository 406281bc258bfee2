-- Whether a part answers on every data line. A fault here may as well be the socket's, so it never fails the part.
local system = require "tickbench.system"

local contact = {}

-- Any two lines differ in one of these, and each is also sent inverted.
local PATTERNS = { 0x55, 0xAA, 0x33, 0xCC, 0x0F, 0xF0 }

---A read of the first byte after a write to the second, so that a floating bus which keeps its last level is wrong.
---@param bench Bench
---@param first integer an offset in the RAM
---@param second integer
---@return integer bits those that were wrong at least once
local function probe_pair(bench, first, second)
  local chip, start = bench.chip, bench.part.ram_start
  local saved_first, saved_second = chip:read_ram(first, 1), chip:read_ram(second, 1)
  local wrong = 0
  for _, pattern in ipairs(PATTERNS) do
    chip:write(start + first, pattern)
    chip:write(start + second, ~pattern & 0xFF)
    wrong = wrong | chip:read(start + first) ~ pattern
  end
  chip:write(start + first, saved_first)
  chip:write(start + second, saved_second)
  return wrong
end

---The data lines that fail at each of several places, which no bad cell or address line can explain.
---Leaves the RAM as it was.
---@param bench Bench
---@return integer bits
function contact.bad_lines(bench)
  local size, bad = bench.part.ram_size, 0xFF
  for seventh = 1, 6 do
    bad = bad & system.shield(probe_pair, bench, size * seventh // 7, size * (7 - seventh) // 7)
    if bad == 0 then
      break
    end
  end
  return bad
end

---Says what is wrong with some data lines.
---@param part table
---@param bits integer
---@return string
function contact.describe(part, bits)
  if bits == 0xFF or part.bus == "i2c" then
    return ("nothing keeps what is written: the socket is empty or unpowered, or holds no working %s"):format(part.name)
  end
  local names, bit = {}, 1
  for _, pin in ipairs(part.pins) do
    if pin.role == "data" then
      names[#names + 1] = bits & bit ~= 0 and pin.name or nil
      bit = bit << 1
    end
  end
  return ("%s stuck, open or shorted, in the socket or the part; reseat it, and try a known good one"):format(
    table.concat(names, ", ") .. (#names > 1 and " are" or " is"))
end

---The offset of a byte that stores both levels of every bit, for checks that must not trip over a bad cell.
---@param t Trial
---@return integer
function contact.sound_byte(t)
  local size = t.part.ram_size
  for seventh = 1, 6 do
    if probe_pair(t.bench, size * seventh // 7, size * (7 - seventh) // 7) == 0 then
      return size * seventh // 7
    end
  end
  t.blocked = true
  return t:inconclusive "needs a byte of RAM that works, and found none"
end

return contact
