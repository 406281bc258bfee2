-- M48T201Y/V datasheet, Table 12.
local meaning = require "tickbench.registers.meaning"

local WATCHDOG_STEPS_S = { [0] = 1 / 16, 1 / 4, 1, 4 }

---@param register Register
---@return string
local function square_wave(register)
  local rate = register.RS
  return rate == 0 and "no rate" or ("%d Hz"):format(rate == 1 and 32768 or 32768 >> rate)
end

---@param register Register
---@return string
local function watchdog(register)
  return register.BMB == 0 and "off" or ("%g s"):format(register.BMB * WATCHDOG_STEPS_S[register.RB])
end

---@type RegisterMap
return {
  { -16, "flags", bits = "WDF:7 AF:6 BL:4 RS:3-0", explain = square_wave, read_clears = "WDF and AF" },
  { -15, "century", bcd = 0xFF },
  { -14, "alarm_seconds", bcd = 0x7F, bits = "RPT1:7" },
  { -13, "alarm_minutes", bcd = 0x7F, bits = "RPT2:7" },
  { -12, "alarm_hours", bcd = 0x3F, bits = "RPT3:7" },
  { -11, "alarm_date", bcd = 0x3F, bits = "RPT4:7 RPT5:6" },
  { -10, "alarm_month", bcd = 0x1F, bits = "AFE:7 SQWE:6 ABE:5" },
  { -9, "watchdog", bits = "WDS:7 BMB:6-2 RB:1-0", explain = watchdog },
  { -8, "control", bits = "W:7 R:6 S:5 calibration:4-0", explain = meaning.calibration },
  { -7, "seconds", bcd = 0x7F, bits = "ST:7" },
  { -6, "minutes", bcd = 0x7F },
  { -5, "hours", bcd = 0x3F },
  { -4, "day", bcd = 0x07, bits = "FT:6" },
  { -3, "date", bcd = 0x3F },
  { -2, "month", bcd = 0x1F },
  { -1, "year", bcd = 0xFF },
}
