-- Runs and lots as CSV: a row for each measurement, and one for a step or a run that has none.
local system = require "tickbench.system"

local csv = {}

-- A heading, the thing that it belongs to, and the field there if that has another name.
local COLUMNS = {
  { "lot", "run" }, { "lot_verdict", "lot", "verdict" }, { "serial", "run" }, { "part_verdict", "part", "verdict" },
  { "counted", "part" }, { "simulated", "run" }, { "run", "run", "id" }, { "deciding_run", "deciding", "id" },
  { "run_verdict", "run", "verdict" }, { "run_reason", "run", "reason" }, { "part", "run" }, { "date_code", "run" },
  { "operator", "run" }, { "station", "run" }, { "started_at", "run" }, { "plan", "run" }, { "plan_digest", "run" },
  { "program_version", "run" }, { "adapter", "run" }, { "step", "step", "name" }, { "step_verdict", "step", "verdict" },
  { "step_reason", "step", "reason" }, { "waiver", "step" }, { "measurement", "measurement", "name" },
  { "value", "measurement" }, { "unit", "measurement" }, { "limit_min", "measurement" }, { "limit_max", "measurement" },
  { "uncertainty", "measurement" },
}

---@param value string|number|boolean|nil
---@return string
local function cell(value)
  return type(value) == "string" and system.csv_text(value)
    or type(value) == "number" and ("%.15g"):format(value)
    or value == nil and ""
    or tostring(value)
end

---@param cell_of fun(column: string[]): string
---@return string
local function row(cell_of)
  local cells = {}
  for i, column in ipairs(COLUMNS) do
    cells[i] = cell_of(column)
  end
  return table.concat(cells, ",") .. "\n"
end

local HEADINGS = row(function(column) return column[1] end)

---@param rows string[]
---@param things table<string, table> the run, and whatever it belongs to
local function add_run(rows, things)
  ---@param column string[]
  ---@return string
  local function cell_of(column)
    return cell((things[column[2]] or {})[column[3] or column[1]])
  end
  local steps = table.move(things.run.steps, 1, #things.run.steps, 1, {})
  for i, failure in ipairs(steps[1] and {} or things.run.failures) do
    steps[i] = { name = failure.name, verdict = "fail", reason = failure.reason, measurements = {} }
  end
  for i = 1, math.max(#steps, 1) do
    things.step = steps[i] or { measurements = {} }
    for j = 1, math.max(#things.step.measurements, 1) do
      things.measurement = things.step.measurements[j]
      rows[#rows + 1] = row(cell_of)
    end
  end
end

---@param run Run
---@param style { first: boolean }
---@return string
function csv.run(run, style)
  local rows = { style.first and HEADINGS or "" }
  add_run(rows, { run = run })
  return table.concat(rows)
end

---@param lot Lot
---@return string
function csv.lot(lot)
  local rows = { HEADINGS }
  for _, part in ipairs(lot.parts) do
    for _, run in ipairs(part.runs) do
      add_run(rows, { lot = lot, part = part, deciding = part.run, run = run })
    end
  end
  return table.concat(rows)
end

return csv
