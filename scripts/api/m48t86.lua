---@meta

---@class Format
---@field binary boolean? or else BCD; only the M48T86 has the choice
---@field hours (12|24)?

---@class Chip
local chip = {}

---M48T86, DS1244Y: how the registers hold the time.
---@return Format
function chip:format() end

---M48T86, DS1244Y: changes what is given, and converts the time and any alarm. The M48T86 waits for a tick.
---@param format Format
function chip:set_format(format) end

---M48T86: raises PF at this rate, which the square wave shares.
---@param hz number|string|false a power of two from 2 to 8192
---@param options { interrupt: boolean? }? whether PF pulls IRQ (default true)
function chip:set_periodic(hz, options) end

---M48T86: whether the end of each update pulls IRQ.
---@param on boolean
function chip:set_update_interrupt(on) end

---M48T86: whether the clock changes on the first Sunday in April and the last in October.
---@param on boolean
function chip:set_daylight_saving(on) end
