-- MK41T56 datasheet, Table 3.
local meaning = require "tickbench.registers.meaning"

---@type RegisterMap
return {
  { 0, "seconds", bcd = 0x7F, bits = "ST:7" },
  { 1, "minutes", bcd = 0x7F },
  { 2, "hours", bcd = 0x3F },
  { 3, "day", bcd = 0x07 },
  { 4, "date", bcd = 0x3F },
  { 5, "month", bcd = 0x1F },
  { 6, "year", bcd = 0xFF },
  { 7, "control", bits = "OUT:7 FT:6 S:5 calibration:4-0", explain = meaning.calibration },
}
