-- M48T86 datasheet, Table 3 and the sections on registers A to D.
local meaning = require "tickbench.registers.meaning"

---@param register Register
---@param all Registers
---@param mask integer?
---@return string
local function number(register, all, mask)
  if all.B.DM == 0 then
    return meaning.bcd(register, mask or 0xFF)
  end
  register.number = register.value & (mask or 0xFF)
  return tostring(register.number)
end

---@param register Register
---@param all Registers
---@return string
local function hours(register, all)
  if all.B["24/12"] == 1 then
    return number(register, all)
  end
  return number(register, all, 0x7F) .. (register.value & 0x80 == 0 and " AM" or " PM")
end

---@param explain function
---@return function
local function alarm(explain)
  return function(register, all) return register.value >= 0xC0 and "any" or explain(register, all) end
end

---@param register Register
---@return string
local function divider(register)
  local state = register.OSC == 2 and "running" or register.OSC >= 6 and "held in reset" or "stopped"
  local rate = register.RS
  -- Rates 1 and 2 repeat 8 and 9.
  return rate == 0 and state or ("%s, %d Hz"):format(state, 65536 >> (rate <= 2 and rate + 7 or rate))
end

---@type RegisterMap
return {
  { 0x00, "seconds", explain = number },
  { 0x01, "alarm_seconds", explain = alarm(number) },
  { 0x02, "minutes", explain = number },
  { 0x03, "alarm_minutes", explain = alarm(number) },
  { 0x04, "hours", explain = hours },
  { 0x05, "alarm_hours", explain = alarm(hours) },
  { 0x06, "day", explain = number },
  { 0x07, "date", explain = number },
  { 0x08, "month", explain = number },
  { 0x09, "year", explain = number },
  { 0x0A, "A", bits = "UIP:7 OSC:6-4 RS:3-0", explain = divider },
  { 0x0B, "B", bits = "SET:7 PIE:6 AIE:5 UIE:4 SQWE:3 DM:2 24/12:1 DSE:0" },
  { 0x0C, "C", bits = "IRQF:7 PF:6 AF:5 UF:4", read_clears = "IRQF, PF, AF and UF" },
  { 0x0D, "D", bits = "VRT:7" },
}
