-- Each chip's clock and settings as one run of bytes: how to fetch and load them, and where the time lies in them.
local layouts = {}

---@class ClockLayout
---@field size integer
---@field fields table<string, [integer, integer]> for each field of a Time, its byte (from 1) and its mask
---@field first_tick_s number after `write` has started the clock
---@field read fun(bench: Bench): string
---@field write fun(bench: Bench, bytes: integer[])
---@field seconds fun(bench: Bench): integer the seconds register, without halting the clock's updates
---@field format (fun(bytes: integer[]): boolean, integer?)? whether they are binary, and the PM bit of 12-hour time

local W, R = 0x80, 0x40

---@param seconds integer the place of the seconds, which the rest follow
---@return table<string, [integer, integer]>
local function consecutive_fields(seconds)
  return {
    sec = { seconds, 0x7F },
    min = { seconds + 1, 0x7F },
    hour = { seconds + 2, 0x3F },
    wday = { seconds + 3, 0x07 },
    day = { seconds + 4, 0x3F },
    month = { seconds + 5, 0x1F },
    year = { seconds + 6, 0xFF },
  }
end

---The registers at the top of a byte-wide part, of which the control register is the eighth from last.
---@param size integer
---@return ClockLayout
local function timekeeper(size)
  local control = size - 7
  return {
    size = size,
    fields = consecutive_fields(control + 1),
    first_tick_s = 1,
    read = function(bench) return bench.chip:read(bench.part.size - size, size) end,
    write = function(bench, bytes)
      local top, idle = bench.part.size, bytes[control] & ~(W | R)
      local halted = table.move(bytes, 1, size, 1, {})
      halted[control] = idle | W
      bench.chip:write(top - 8, idle | W)
      bench.chip:write(top - size, halted)
      bench.chip:write(top - 8, idle)
      if bytes[control] ~= idle then
        bench.chip:write(top - 8, bytes[control])
      end
    end,
    seconds = function(bench) return bench.chip:read(bench.part.size - 7) & 0x7F end,
  }
end

layouts.ds1643al = timekeeper(8)
layouts.m48t201 = timekeeper(16)
layouts.m48t201.fields.century = { 2, 0xFF }

layouts.mk41t56 = {
  size = 8,
  fields = consecutive_fields(1),
  first_tick_s = 1,
  read = function(bench) return bench.chip:read(0, 8) end,
  write = function(bench, bytes) bench.chip:write(0, bytes) end,
  seconds = function(bench) return bench.chip:read(0) & 0x7F end,
}

layouts.ds1244y = {
  size = 8,
  fields = consecutive_fields(2),
  first_tick_s = 1,
  read = function(bench) return bench.chip:read_clock() end,
  write = function(bench, bytes) bench.chip:write_clock(bytes) end,
  seconds = function(bench) return bench.chip:read_clock():byte(2) end,
  format = function(bytes) return false, bytes[4] & 0x80 ~= 0 and 0x20 or nil end,
}
layouts.ds1244y.fields.hundredths = { 1, 0xFF }

local REGISTER_A, REGISTER_B = 0x0A, 0x0B
local UIP, OSC, OSC_RUN, OSC_RESET_CHAIN, SET, DM, HOURS_24 = 0x80, 0x70, 0x20, 0x60, 0x80, 0x04, 0x02

layouts.m48t86 = {
  size = 12,
  fields = {
    sec = { 1, 0xFF },
    min = { 3, 0xFF },
    hour = { 5, 0xFF },
    wday = { 7, 0xFF },
    day = { 8, 0xFF },
    month = { 9, 0xFF },
    year = { 10, 0xFF },
  },
  first_tick_s = 0.5,
  read = function(bench)
    local bytes = bench.chip:read(0, 12)
    return bytes:sub(1, REGISTER_A) .. string.char(bytes:byte(REGISTER_A + 1) & ~UIP) .. bytes:sub(-1)
  end,
  write = function(bench, bytes)
    local chip, a, b = bench.chip, bytes[REGISTER_A + 1], bytes[REGISTER_B + 1]
    chip:write(REGISTER_A, { a & OSC == OSC_RUN and a & ~OSC | OSC_RESET_CHAIN or a, b | SET })
    chip:write(0, { table.unpack(bytes, 1, REGISTER_A) })
    chip:write(REGISTER_B, b)
    chip:write(REGISTER_A, a)
  end,
  seconds = function(bench)
    -- The byte is undefined during an update, which is far shorter than two reads.
    local first, second = bench.chip:read(0), bench.chip:read(0)
    return first == second and first or bench.chip:read(0)
  end,
  format = function(bytes)
    local b = bytes[REGISTER_B + 1]
    return b & DM ~= 0, b & HOURS_24 == 0 and 0x80 or nil
  end,
}

return layouts
