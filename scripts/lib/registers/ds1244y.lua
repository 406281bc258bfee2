-- The DS1244Y's phantom clock, as in Figure 2 of the datasheet. The addresses are the registers' numbers.
local meaning = require "tickbench.registers.meaning"

---@param register Register
---@return string
local function hours(register)
  if register["12/24"] == 0 then
    return meaning.bcd(register, 0x3F)
  end
  return meaning.bcd(register, 0x1F) .. (register.value & 0x20 == 0 and " AM" or " PM")
end

---@type RegisterMap
return {
  read = function(chip) return chip:read_clock() end,
  { 0, "hundredths", bcd = 0xFF },
  { 1, "seconds", bcd = 0x7F },
  { 2, "minutes", bcd = 0x7F },
  { 3, "hours", bits = "12/24:7", explain = hours },
  { 4, "day", bcd = 0x07, bits = "OSC:5 RESET:4" },
  { 5, "date", bcd = 0x3F },
  { 6, "month", bcd = 0x1F },
  { 7, "year", bcd = 0xFF },
}
