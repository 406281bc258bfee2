-- The DS1244Y's own checks.
local features = require "tickbench.checks.features"

local PATTERN = features.PHANTOM_PATTERN
local HOURS, DAY = 4, 5 -- places in what read_clock gives
local TWELVE_HOURS, IGNORE_RESET = 0x80, 0x10
local NOON, NOON_DATE = "2026-06-15T12:00:00", "\x15\x06\x26"

---@param t Trial
---@return integer address of a scratch area where the top address line, which is also RST, is high
local function scratch(t)
  return t.part.size // 2
end

---Whether the reads that are left of a transfer end with the date, and not with what the RAM holds.
---@param t Trial
---@param cycles integer
---@return boolean
local function gives_date(t, cycles)
  local bits, date = t.chip:read(scratch(t), cycles):sub(-24), 0
  for bit = 0, 23 do
    date = date | (bits:byte(bit + 1) & 1) << bit
  end
  return string.pack("<I3", date) == NOON_DATE
end

---@param t Trial
local function check_identity(t)
  -- Stopped, so that it reads as it was written, and with ones in every bit that must read 0.
  t.chip:write_clock "\x42\xD9\xB7\x63\xFD\xE8\xF1\x96"
  local registers, expected = t.chip:read_clock(), "\x42\x59\x37\x23\x35\x28\x11\x96"
  for i = 1, #expected do
    t:expect_byte(("clock register %d"):format(i - 1), expected:byte(i), registers:byte(i))
  end
end

---@param t Trial
local function check_pattern(t)
  t.chip:set_time(NOON)
  ---@param first string
  ---@param second string? sent after a read
  ---@return boolean
  local function opens(first, second)
    t.chip:read(scratch(t))
    features.send_bits(t, scratch(t), first)
    if second then
      t.chip:read(scratch(t))
      features.send_bits(t, scratch(t), second)
    end
    return gives_date(t, 64)
  end
  t:expect(opens(PATTERN), "the pattern does not open the clock")
  t:expect(not opens(PATTERN:sub(1, 7) .. "\xDC"), "a pattern with a wrong last bit opens the clock")
  t:expect(not opens(PATTERN:sub(1, 5), PATTERN:sub(6)), "a read in the middle does not spoil the pattern")
end

---@param t Trial
local function check_transparency(t)
  local top = t.part.ram_size - 64
  local before = t.chip:read_ram(top)
  t.chip:set_time(NOON)
  t.chip:time()
  t:expect(t.chip:read_ram(top) == before, "using the clock has changed the RAM")
end

---@param t Trial
local function check_reset_pin(t)
  t.chip:set_time(NOON)
  for _, enabled in ipairs { true, false } do
    t.chip:set_reset_pin(enabled)
    t.chip:read(scratch(t))
    features.send_bits(t, scratch(t), PATTERN)
    t.chip:read(0)
    t.bench:wait "1us" -- tRST
    t:expect(gives_date(t, 63) ~= enabled, "with the RESET bit at %s a transfer",
      enabled and "0, RST does not abort" or "1, RST aborts")
  end
end

---@param t Trial
local function check_hundredths(t)
  t:need_clock()
  local from = t.bench:now()
  t.chip:set_time(NOON)
  local by = t.bench:now()
  t.bench:wait "0.37s"
  local asked = t.bench:now()
  local time = t.chip:time()
  local slack_s = 0.03 -- the hundredths are made from a binary divider, and are uneven
  t:judge {
    name = "time counted",
    value = time.min * 60 + time.sec + time.hundredths / 100,
    unit = "s",
    limit_min = (asked - by) * 0.8 - slack_s,
    limit_max = (t.bench:now() - from) * 1.2 + slack_s,
  }
end

---@param t Trial
local function check_twelve_hours(t)
  t:need_clock()
  t.chip:set_time(NOON)
  t.chip:set_format { hours = 12 }
  features.expect_hours(t, {
    { "2026-06-15T11:59:59", 0xB2 },
    { "2026-06-15T12:59:59", 0xA1 },
    { "2026-06-15T23:59:59", 0x92 },
  }, function() return t.chip:read_clock():byte(HOURS) end)
end

---@type Profile
return {
  warning = "Powering a new DS1244Y breaks its freshness seal: its battery is connected from then on, for good.",
  quieten = function(t)
    local registers = { t.chip:read_clock():byte(1, -1) }
    if registers[HOURS] & TWELVE_HOURS ~= 0 or registers[DAY] & IGNORE_RESET == 0 then
      registers[HOURS], registers[DAY] = 0, registers[DAY] | IGNORE_RESET
      t.chip:write_clock(registers)
    end
  end,
  checks = {
    { step = "identity", title = "has a phantom clock whose unused bits read 0", run = check_identity },
    { title = "opens the clock for the whole pattern, and for nothing else", run = check_pattern },
    { title = "leaves the RAM alone while the clock is used", run = check_transparency },
    { title = "lets RST abort a transfer, unless told to ignore it", run = check_reset_pin },
    { step = "rollover", title = "counts hundredths", run = check_hundredths },
    { title = "counts in 12 hours", run = check_twelve_hours },
  },
}
