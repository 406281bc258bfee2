-- How each measurement is spread over a lot, and which parts stand apart from the rest.
local statistics = {}

-- Iglewicz and Hoaglin's modified z-score. Each factor turns its deviation into a normal distribution's sigma.
local MAX_SCORE, MIN_PARTS = 3.5, 5
local MEDIAN_DEVIATION_TO_SIGMA, MEAN_DEVIATION_TO_SIGMA = 1 / 0.6745, 1.253314

statistics.MIN_PARTS = MIN_PARTS
statistics.OUTLIER_RULE = (
  "An outlier has a modified z-score beyond %g (its distance from the median of at least %d parts, scaled by their "
  .. "median absolute deviation) and is further from the median than its own uncertainty. Outliers do not change "
  .. "the decision."
):format(MAX_SCORE, MIN_PARTS)

---@class Reading
---@field serial string
---@field value number
---@field uncertainty number?
---@field score number? if it is an outlier

---@class Distribution
---@field part string
---@field step string
---@field name string
---@field unit string?
---@field limit_min number? only if every part had the same, as for the next
---@field limit_max number?
---@field readings Reading[] smallest first
---@field min number
---@field median number
---@field max number

---@param values number[] sorted here
---@return number
local function median(values)
  table.sort(values)
  return values[(#values + 1) // 2] / 2 + values[#values // 2 + 1] / 2
end

---@param readings Reading[]
---@param centre number
---@return number
local function robust_sigma(readings, centre)
  local deviations, sum = {}, 0
  for i, reading in ipairs(readings) do
    deviations[i] = math.abs(reading.value - centre)
    sum = sum + deviations[i]
  end
  -- Where most parts read the same, as they do on a coarse instrument, the median deviation is zero.
  local typical = median(deviations)
  return typical > 0 and typical * MEDIAN_DEVIATION_TO_SIGMA or sum / #deviations * MEAN_DEVIATION_TO_SIGMA
end

---@param distribution Distribution
local function summarise(distribution)
  local readings, values = distribution.readings, {}
  table.sort(readings, function(a, b) return a.value < b.value or a.value == b.value and a.serial < b.serial end)
  for i, reading in ipairs(readings) do
    values[i] = reading.value
  end
  local centre = median(values)
  distribution.min, distribution.median, distribution.max = values[1], centre, values[#values]
  local sigma = robust_sigma(readings, centre)
  for _, reading in ipairs(#readings >= MIN_PARTS and readings or {}) do
    local distance = math.abs(reading.value - centre)
    -- The last is for values that differ only by the rounding of their arithmetic.
    if distance > math.max(MAX_SCORE * sigma, reading.uncertainty or 0, math.abs(centre) * 1e-12) then
      reading.score = (reading.value - centre) / sigma
    end
  end
end

---@param runs Run[] one for each part, with its steps
---@return Distribution[] in the order of the plan
function statistics.distributions(runs)
  local list, by_key = {}, {}
  for _, run in ipairs(runs) do
    local repeats = {}
    for _, step in ipairs(run.steps) do
      for _, m in ipairs(step.measurements) do
        -- A step may measure one thing several times over, as at two voltages.
        local key = table.concat({ run.part, step.name, m.name, m.unit or "" }, "\0")
        repeats[key] = (repeats[key] or 0) + 1
        key = key .. "\0" .. repeats[key]
        local found = by_key[key]
        if m.value and not found then
          found = { part = run.part, step = step.name, name = m.name, unit = m.unit, readings = {} }
          found.limit_min, found.limit_max = m.limit_min, m.limit_max
          by_key[key], list[#list + 1] = found, found
        end
        if m.value then
          found.limit_min = found.limit_min == m.limit_min and m.limit_min or nil
          found.limit_max = found.limit_max == m.limit_max and m.limit_max or nil
          table.insert(found.readings, { serial = run.serial, value = m.value, uncertainty = m.uncertainty })
        end
      end
    end
  end
  for _, distribution in ipairs(list) do
    summarise(distribution)
  end
  return list
end

---@class Outlier
---@field distribution Distribution
---@field reading Reading
---@field others integer the part's further outliers in this step

---One cause, such as a fast crystal, shows in many of a step's measurements. This keeps the plainest of them.
---@param distributions Distribution[]
---@return Outlier[]
function statistics.chief_outliers(distributions)
  local list, by_key = {}, {}
  for _, distribution in ipairs(distributions) do
    for _, reading in ipairs(distribution.readings) do
      local key = reading.score and distribution.step .. "\0" .. reading.serial
      local chief = key and by_key[key]
      if chief then
        chief.others = chief.others + 1
        if math.abs(reading.score) > math.abs(chief.reading.score) then
          chief.distribution, chief.reading = distribution, reading
        end
      elseif key then
        by_key[key] = { distribution = distribution, reading = reading, others = 0 }
        list[#list + 1] = by_key[key]
      end
    end
  end
  return list
end

return statistics
