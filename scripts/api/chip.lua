---@meta

---The chip on a bench. A method for a feature that it lacks raises an error that says so.
---@class Chip
local chip = {}

---Whether this chip has the feature behind a method.
---@param method string
---@return boolean
function chip:has(method) end

---Reads at the datasheet's address, and does nothing more.
---@param address integer
---@param count integer? read this many consecutive bytes, as a string
---@return integer|string
function chip:read(address, count) end

---Writes at the datasheet's address, and does nothing more.
---@param address integer
---@param data integer|Bytes
function chip:write(address, data) end

---Reads general-purpose RAM, counted from its first byte.
---@param offset integer? (default 0)
---@param count integer? (default: all the rest)
---@return string
function chip:read_ram(offset, count) end

---Writes general-purpose RAM, counted from its first byte, so that no register can be hit.
---@param offset integer
---@param data integer|Bytes
function chip:write_ram(offset, data) end

---Reads a coherent time. Raises if the registers hold no valid time, or the clock is stopped.
---@param options { allow_stopped: boolean? }?
---@return Time
function chip:time(options) end

---Sets the time and the weekday, and starts the oscillator. Refuses a date that does not exist.
---@param time string|Time|table "2026-12-20T23:59:59", or fields as from `os.date "*t"`
function chip:set_time(time) end

---Whether the oscillator is switched on.
---@return boolean
function chip:running() end

---Starts the oscillator.
function chip:start() end

---Stops the oscillator, which spares the battery.
function chip:stop() end

---The clock's calibration.
---@return integer steps
---@return number ppm what they do to the rate
function chip:calibration() end

---Sets the calibration. A step up is +4.069 ppm, and a step down -2.035 ppm.
---@param steps integer -31 to 31
function chip:set_calibration(steps) end

---Switches the 512 Hz frequency test on or off.
---@param on boolean
function chip:set_frequency_test(on) end
