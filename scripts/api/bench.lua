---@meta

---One part in a socket, and the instruments around it. Declare it `<close>` to close it with its block.
---@class Bench
---@field chip Chip
---@field supply Supply
---@field part table as from `tickbench.part`
---@field adapter string
---@field simulated boolean
---@field station string? its name, from the bench file
local bench = {}

---Waits. On the simulator, time is virtual and the wait costs nothing.
---@param duration Duration
function bench:wait(duration) end

---The bench's clock, in seconds from an arbitrary start.
---@return number
function bench:now() end

---Reads a pin. Open-drain pins have pull-ups.
---@param name string
---@return 0|1
function bench:pin(name) end

---Drives one of the chip's inputs, or lets go of it.
---@param name string
---@param level 0|1|boolean|"z"
function bench:set_pin(name, level) end

---Measures the frequency on a pin; 0 if it has fewer than two rising edges.
---@param name string
---@param gate Duration? how long to count (default 1 s)
---@return number hz
---@return number uncertainty_hz includes the counter's own error; infinite if that is unknown
function bench:frequency(name, gate) end

---Makes one I2C transfer: a write, a read, or both with a repeated START between them.
---@param address integer 7 bits
---@param write Bytes?
---@param read_count integer?
---@return string
function bench:i2c(address, write, read_count) end

---Captures the pins while a function runs.
---@param action function
---@return Trace
function bench:capture(action) end

---Sets the simulated host's timing by the datasheet's symbols, as in `{ tLOW = "3us", fSCL = "400kHz" }`.
---Rows that are not named go back to their compliant defaults.
---On a byte-wide bus, `read` ("address", "enable", "output", "held") chooses what limits a read, and
---`write` ("write", "enable", "output-low") how a write is made. Both are "rotate" by default.
---@param timing table<string, string>?
function bench:set_timing(timing) end

---@class Abilities
---@field analyzer boolean
---@field supply boolean power can be switched
---@field adjustable_supply boolean
---@field level_shifted boolean the adapter's lines follow the part's supply
---@field low_supply_access boolean the adapter may address the part while its supply is lowered
---@field timing boolean `set_timing` works
---@field readable table<string, true> pins, by name
---@field drivable table<string, true>
---@field countable table<string, true>
---@field captured table<string, true>
---@field clock_ppm number? the accuracy of `now`, if it is known
---@field counter_ppm number? of `frequency`
---@field analyzer_ppm number? of a capture's timebase
---@field supply_accuracy_v number?

---What this bench can do.
---@return Abilities
function bench:abilities() end

---Releases the pins and leaves the instruments ready for the next run. Safe to repeat.
function bench:close() end

---The part's supply.
---@class Supply
local supply = {}

---@class SupplyOptions
---@field ramp Duration? how long the change takes (default: as the datasheet asks)
---@field sequence boolean? false neither releases the bus first, nor holds the next access back for tREC

---Sets the voltage, refusing one above the part's range. The bus is released before power goes, and
---the first access after it returns waits for tREC.
---@param volts number|string
---@param options SupplyOptions?
function supply:set(volts, options) end

---The voltage, measured if the supply can do that.
---@return number
function supply:get() end

---Sets the part's nominal voltage.
---@param options SupplyOptions?
function supply:on(options) end

---Removes power.
---@param options SupplyOptions?
function supply:off(options) end
