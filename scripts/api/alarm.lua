---@meta

---A field that is left out is "don't care". The M48T201 can leave out only the largest ones.
---@class Alarm
---@field month integer? M48T201 only
---@field day integer? of the month; M48T201 only
---@field hour integer? 0 to 23
---@field min integer?
---@field sec integer?
---@field interrupt boolean? whether it pulls IRQ (default true)
---@field on_battery boolean? whether it does so without power too (default false); M48T201 only

---@class Chip
local chip = {}

---M48T86, M48T201: reads and so clears the flags, including any that another method had to read.
---@return table<string, boolean> flags by the datasheet's names, such as `AF`
function chip:flags() end

---M48T86, M48T201: whether the chip finds its battery good.
---@return boolean
function chip:battery_ok() end

---M48T86, M48T201: sets the alarm.
---@param alarm Alarm
function chip:set_alarm(alarm) end

---M48T86, M48T201: the alarm, or nil if no time can match it.
---@return Alarm?
function chip:alarm() end

---M48T86, M48T201: turns the alarm off.
function chip:clear_alarm() end

---M48T86, M48T201: sets the frequency on SQW, or turns it off.
---@param hz number|string|false a power of two: 2 to 8192 on the M48T86; 1 to 8192, or 32768, on the M48T201
function chip:set_square_wave(hz) end
