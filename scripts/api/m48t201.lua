---@meta

---@class Chip
local chip = {}

---M48T201: starts the watchdog, or stops it. Either releases IRQ after an earlier time-out.
---@param timeout string|number|false 1 to 31 steps of 1/16 s, 1/4 s, 1 s or 4 s
---@param options { reset: boolean? }? pulse RST on a time-out, instead of pulling IRQ (default false)
function chip:set_watchdog(timeout, options) end

---M48T201: starts the watchdog's count again. Raises if the watchdog is off.
function chip:kick_watchdog() end
