---@meta

---The command line's options for `check` and `decode`.
---@class TraceOptions
---@field part string?
---@field map string|table<string, string>|nil "SCL=D0,SDA=D1" or { SCL = "D0", SDA = "D1" }
---@field samplerate string|number|nil only for `tickbench.load`
---@field time_unit string? only for `tickbench.load`
---@field exact boolean?
---@field rule "guarded"|"simple"|nil
---@field threshold string|number|nil
---@field glitch Duration?
---@field strict boolean?
---@field raw boolean? the text of `decode` lists long runs of cycles too

---A capture, from a bench or from a file.
---@class Trace
local trace = {}

---Judges the trace against its part's timing tables.
---@param options TraceOptions? changes to those that the trace was loaded with
---@return Result
function trace:check(options) end

---The bus traffic: a list of the objects of `decode --format json`, which prints as text.
---@param options TraceOptions?
---@return table[]
function trace:decode(options) end

---Judges the trace as `check` does, and saves the report as .html or .csv, by the path's extension.
---@param path string
---@param options TraceOptions?
---@return Result
function trace:report(path, options) end

---Saves the traffic and the findings as .html or .csv, without judging the timing.
---@param path string
---@param options TraceOptions?
function trace:report_traffic(path, options) end

---Saves the trace as .sr or .vcd, by the path's extension.
---@param path string
---@param options { samplerate: string|number|nil }? for .sr
function trace:save(path, options) end

---The names of the capture's channels.
---@return string[]
function trace:channels() end

---@class Edge
---@field time_ns number? if the capture has a sample rate
---@field sample number? if it has none
---@field level 0|1|"z"|"x"

---The edges on a pin or a channel. An analog channel is read at the threshold, or else midway.
---@param name string
---@param limit integer? only the first so many
---@return Edge[] edges
---@return Edge first the level that the capture begins with
---@return number end_ns where the capture ends
function trace:edges(name, limit) end

---How well the capture's intervals are known, in ns; 0 if it is exact.
---@param name? string a pin or channel; by default the coarsest of the part's pins, or of all channels
---@return number
function trace:resolution(name) end

---Frees the capture now. Safe to repeat.
function trace:close() end

---The object of `check --format json`, which prints as the text report.
---@class Result
---@field verdict "pass"|"fail"|"inconclusive"
---@field parameters table[] one for each row of the part's tables
---@field findings table[]
local result = {}

---One of the parameters.
---@param symbol string as in the datasheet
---@param group string? needed if the symbol stands in several tables
---@return table
function result:row(symbol, group) end
