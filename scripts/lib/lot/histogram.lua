-- One measurement's distribution as an SVG histogram, with its limits and its outliers.
local measurements = require "tickbench.measurements"
local wording = require "tickbench.lot.wording"

local WIDTH, HEIGHT = 330, 128
local LEFT, RIGHT, TOP, BASE = 30, 306, 22, 106
local TICKS, BINS_PER_TICK = 5, 5
-- A limit further off than this many times the values' range would squeeze them into one bar.
local LIMIT_REACH = 4

---@param distribution Distribution
---@return number low
---@return number step between the labels: 1, 2 or 5 times a power of ten
---@return integer steps
local function choose_axis(distribution)
  local low, high = distribution.min, distribution.max
  local reach = LIMIT_REACH * (high - low)
  for _, limit in pairs { distribution.limit_min, distribution.limit_max } do
    if limit >= distribution.min - reach and limit <= distribution.max + reach then
      low, high = math.min(low, limit), math.max(high, limit)
    end
  end
  local rough = (high - low) / TICKS
  local decade = 10 ^ math.floor(math.log(rough, 10))
  local step = decade * (rough > 5 * decade and 10 or rough > 2 * decade and 5 or rough > decade and 2 or 1)
  low = math.floor(low / step) * step
  return low, step, math.ceil((high - low) / step - 1e-9)
end

---@param distribution Distribution whose values differ
---@return string svg which holds nothing that a user typed
return function(distribution)
  local low, step, steps = choose_axis(distribution)
  local shapes = {}
  ---@param format string
  ---@param ... any
  local function draw(format, ...)
    shapes[#shapes + 1] = format:format(...)
  end
  -- Bins are centred on round values, so the axis runs half a bin further at each end.
  local bin_width = (RIGHT - LEFT) / (steps * BINS_PER_TICK + 1)
  ---@param value number
  ---@return number
  local function x_of(value)
    return LEFT + ((value - low) / step * BINS_PER_TICK + 0.5) * bin_width
  end

  local counts, outliers, tallest = {}, {}, 0
  for _, reading in ipairs(distribution.readings) do
    local bin = math.floor((x_of(reading.value) - LEFT) / bin_width)
    counts[bin], outliers[bin] = (counts[bin] or 0) + 1, outliers[bin] or reading.score
    tallest = math.max(tallest, counts[bin])
  end
  for bin = 0, steps * BINS_PER_TICK do
    if counts[bin] then
      local x, height = LEFT + bin * bin_width, math.max(counts[bin] / tallest * (BASE - TOP), 1.5)
      draw('<rect class="bar" x="%.1f" y="%.1f" width="%.1f" height="%.1f"><title>%s</title></rect>',
        x + 0.5, BASE - height, bin_width - 1, height, wording.count(counts[bin], "part"))
      if outliers[bin] then
        draw('<text x="%.1f" y="%.1f" text-anchor="middle">▼</text>', x + bin_width / 2, BASE - height - 3)
      end
    end
  end

  draw('<path class="axis" fill="none" d="M%d %dh4V%dH%d"/>', LEFT - 4, TOP, BASE, RIGHT)
  draw('<text x="%d" y="%d" text-anchor="end">%d</text>', LEFT - 7, TOP + 4, tallest)
  for tick = 0, steps do
    local value = low + tick * step
    local label = ("%.11g"):format(math.abs(value) < step / 2 and 0 or value)
    draw('<path class="axis" d="M%.1f %dv4"/>', x_of(value), BASE)
    if #label <= 6 or tick % 2 == 0 then
      draw('<text x="%.1f" y="%d" text-anchor="middle">%s</text>', x_of(value), BASE + 16, label)
    end
  end
  for _, side in ipairs { "min", "max" } do
    local limit = distribution["limit_" .. side]
    local x = limit and x_of(limit)
    if x and x >= LEFT and x <= RIGHT then
      draw('<path class="limit" d="M%.1f %dV%d"/>', x, TOP - 9, BASE)
      draw('<text class="limit" x="%.1f" y="%d" text-anchor="middle">%s</text>', x, TOP - 12, side)
    end
  end
  return ('<svg viewBox="0 0 %d %d" role="img" aria-label="Histogram of %s, from %s to %s">%s</svg>'):format(
    WIDTH, HEIGHT, wording.count(#distribution.readings, "part"), measurements.number(distribution.min),
    measurements.number(distribution.max), table.concat(shapes))
end
