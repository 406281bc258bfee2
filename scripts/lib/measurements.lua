-- A measured value: the rule that judges it, and how it is recorded and written.
local measurements = {}

---@class Measurement
---@field name string
---@field value number?
---@field unit string?
---@field limit_min number?
---@field limit_max number?
---@field uncertainty number? infinite if it is unknown (default: the value is exact)

---Its numbers are finite, since JSON and CSV have no others.
---@class RecordedMeasurement: Measurement
---@field uncertainty number? 0 if the value is exact; absent if it is unknown

local FIELDS = { "name", "unit", "value", "limit_min", "limit_max", "uncertainty" }

---@param number any
---@return number?
local function finite(number)
  return type(number) == "number" and math.abs(number) < math.huge and number or nil
end

---Refuses a mistyped field, which would otherwise go unjudged.
---@param m Measurement
---@return RecordedMeasurement
function measurements.for_record(m)
  local kept, rest = {}, {}
  for key, value in pairs(m) do
    rest[key] = value
  end
  for i, key in ipairs(FIELDS) do
    local value, wanted = rest[key], i <= 2 and "string" or "number"
    if type(value) ~= wanted and (value ~= nil or key == "name") then
      error(("a measurement's %s must be a %s"):format(key, wanted), 0)
    end
    kept[key], rest[key] = wanted == "string" and value or finite(value), nil
  end
  if next(rest) then
    error(("a measurement has no '%s'; choose from %s"):format(next(rest), table.concat(FIELDS, ", ")), 0)
  end
  kept.uncertainty = kept.value and finite(math.abs(m.uncertainty or 0))
  return kept
end

---The guarded rule: a verdict needs the value inside or outside the limits by at least its uncertainty.
---@param m Measurement
---@return "pass"|"fail"|"inconclusive"
function measurements.judge(m)
  local value, doubt = finite(m.value), math.abs(m.uncertainty or 0)
  local least, most = m.limit_min or -math.huge, m.limit_max or math.huge
  if not value or not finite(doubt) then
    return "inconclusive"
  elseif value - doubt >= least and value + doubt <= most then
    return "pass"
  end
  return (value + doubt <= least or value - doubt >= most) and "fail" or "inconclusive"
end

---@param value number?
---@param scale number? a difference that should show with two digits
---@return string
function measurements.number(value, scale)
  if not value or value == 0 then
    return value and "0" or ""
  end
  local magnitude, digits = math.floor(math.log(math.abs(value), 10)), 7
  if scale and scale > 0 then
    digits = math.max(magnitude - math.floor(math.log(scale, 10)) + 2, 3)
  end
  return ("%%.%dg"):format(math.min(math.max(digits, magnitude + 1), 12)):format(value)
end

---@param m RecordedMeasurement
---@return string as in "12.5 ± 0.3 ppm"
function measurements.reading(m)
  if not m.value then
    return "no value"
  end
  local doubt = not m.uncertainty and " ± unknown"
    or m.uncertainty > 0 and " ± " .. measurements.number(tonumber(("%.2g"):format(m.uncertainty)))
    or ""
  return measurements.number(m.value, m.uncertainty) .. doubt .. (m.unit and " " .. m.unit or "")
end

---@param m RecordedMeasurement|Distribution
---@return string
function measurements.limits(m)
  local least, most = measurements.number(m.limit_min), measurements.number(m.limit_max)
  return m.limit_min and m.limit_max and (least == most and "= " .. least or least .. " to " .. most)
    or m.limit_min and "≥ " .. least
    or m.limit_max and "≤ " .. most
    or ""
end

return measurements
