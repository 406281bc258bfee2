-- DS1643AL datasheet, Table 2.

---@type RegisterMap
return {
  { -8, "control", bits = "W:7 R:6" },
  { -7, "seconds", bcd = 0x7F, bits = "OSC:7" },
  { -6, "minutes", bcd = 0x7F },
  { -5, "hours", bcd = 0x3F },
  { -4, "day", bcd = 0x07, bits = "FT:6" },
  { -3, "date", bcd = 0x3F },
  { -2, "month", bcd = 0x1F },
  { -1, "year", bcd = 0xFF },
}
