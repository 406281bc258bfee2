---@meta tickbench
-- Declarations for editors. The REPL's help and docs/api.md are made from the files in this folder.

---A length of time: a string with one of ns, us, ms, s, min, h or d, or seconds as a number.
---@alias Duration string|number

---Bytes: a string, or a list of numbers from 0 to 255.
---@alias Bytes string|integer[]

---A moment without a time zone. It prints as 2026-12-20T23:59:59, compares with `==` and `<` in whole
---seconds, moves by `+ seconds` and `- seconds`, and gives seconds when one is taken from another.
---@class Time
---@field year integer
---@field month integer
---@field day integer
---@field hour integer
---@field min integer
---@field sec integer
---@field hundredths integer 0 on chips that do not count them
---@field wday integer the chip's own weekday counter; `set_time` makes Sunday 1

---The module. Every failure raises an error that names the operation and its cause.
---@class tickbench
---@field version string
---@field defaults table<string, string> the command line's bench options, over those of its bench file
---@field last_capture Trace? what `bench:capture` last returned
local tickbench = {}

---@class BenchOptions
---@field part string? a built-in part, or the path of a part file
---@field adapter string? as for `--adapter`
---@field analyzer string? as for `--analyzer`
---@field supply string? as for `--supply`
---@field map string|table<string, string|integer>? which of the analyzer's inputs the pins are on
---@field bench string? the path of a bench file, which the other fields override
---@field station string? the bench's name in records
---@field level_shifted boolean? the adapter's lines follow the part's supply
---@field clock_ppm number? how far the host's clock may be off
---@field counter_ppm number? likewise the adapter's edge counter
---@field analyzer_ppm number? likewise the analyzer's sample clock
---@field supply_accuracy_v number? likewise the supply, in volts
---@field power boolean? false leaves a controllable supply off

---Opens a bench, with its part powered and ready. The command line's options are the defaults.
---@param options BenchOptions?
---@return Bench
function tickbench.open(options) end

---Opens a capture file of any supported format.
---@param path string
---@param options TraceOptions?
---@return Trace
function tickbench.load(path, options) end

---The names of the built-in parts.
---@return string[]
function tickbench.parts() end

---A part's pins, supply and timing rows, as `tickbench parts PART --format json` gives them.
---@param name string a built-in part, or the path of a part file
---@return table
function tickbench.part(name) end

---Makes a time, refusing one that does not exist.
---@param time string|table "2026-12-20T23:59:59", or fields as from `os.date "*t"`
---@return Time
function tickbench.time(time) end

---A duration in seconds.
---@param duration Duration
---@return number
function tickbench.seconds(duration) end

---The calibration of an ST chip that best cancels a crystal's error.
---@param error_ppm number positive for a clock that gains
---@return integer steps
---@return number ppm what those steps do to the rate
function tickbench.calibration_for(error_ppm) end

---Whose fault a caught error is. Uncaught, "script" gives exit status 1, and the others 2.
---@param err any
---@return "script"|"bench"|"input"|"interrupted"
function tickbench.error_kind(err) end

return tickbench
