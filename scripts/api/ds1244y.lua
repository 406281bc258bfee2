---@meta

---@class Chip
local chip = {}

---DS1244Y: whether a low on A14/RST aborts a clock transfer.
---@return boolean
function chip:reset_pin() end

---DS1244Y: makes the clock heed A14/RST (the RESET bit is then 0), or ignore it.
---@param enabled boolean
function chip:set_reset_pin(enabled) end

---DS1244Y: the eight clock registers as they are, from the hundredths to the year.
---@return string
function chip:read_clock() end

---DS1244Y: writes all eight clock registers, unchecked.
---@param registers Bytes
function chip:write_clock(registers) end
