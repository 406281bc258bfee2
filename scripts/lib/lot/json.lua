-- Runs and lots as JSON. Every key is always there, with null for what does not apply.
local system = require "tickbench.system"

local json = {}

---@param source table
---@param keys string separated by spaces
---@param object table? what it has already
---@return table
local function pick(source, keys, object)
  object = object or {}
  for key in keys:gmatch "%S+" do
    object[key] = source[key] == nil and system.json_null or source[key]
  end
  return object
end

---@generic T
---@param list T[]
---@param convert fun(item: T): table
---@return table[]
local function map(list, convert)
  local converted = {}
  for i, item in ipairs(list) do
    converted[i] = convert(item)
  end
  return converted
end

---@param measurement RecordedMeasurement
---@return table
local function measurement_object(measurement)
  return pick(measurement, "name value unit limit_min limit_max uncertainty")
end

---@param step StepResult
---@return table
local function step_object(step)
  return pick(step, "name verdict reason waiver seconds", { measurements = map(step.measurements, measurement_object) })
end

---@param run Run
---@return table
local function run_object(run)
  local keys = "id lot serial part verdict reason date_code operator station started_at finished_at plan plan_digest "
    .. "program_version adapter simulated backup"
  return pick(run, keys, {
    bench = system.json_decode(run.bench),
    steps = map(run.steps, step_object),
    failures = map(run.failures, function(failure) return pick(failure, "name reason") end),
  })
end

---@param part LotPart
---@return table
local function part_object(part)
  local object = { deciding_run = part.run.id, runs = map(part.runs, run_object) }
  return pick(part.run, "part simulated", pick(part, "serial verdict counted", object))
end

---@param run Run
---@return string one line
function json.run(run)
  return system.json_encode(run_object(run)) .. "\n"
end

---@param lot Lot
---@return string
function json.lot(lot)
  local object = pick(lot, "lot verdict reasons notes simulated simulated_runs counts yield sampling", {
    parts = map(lot.parts, part_object),
    failures = map(lot.failures, function(group) return { step = group.name, serials = group.serials } end),
    distributions = {},
    outliers = {},
  })
  for i, spread in ipairs(lot.distributions) do
    local keys = "part step name unit limit_min limit_max min median max"
    object.distributions[i] = pick(spread, keys, { count = #spread.readings })
    for _, reading in ipairs(spread.readings) do
      if reading.score then
        table.insert(object.outliers, pick(spread, "step name unit median", pick(reading, "serial value score")))
      end
    end
  end
  return system.json_encode(object, 2) .. "\n"
end

return json
