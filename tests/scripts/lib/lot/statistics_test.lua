local histogram = require "tickbench.lot.histogram"
local statistics = require "tickbench.lot.statistics"

local function runs_of(values, more)
  local runs = {}
  for i, value in ipairs(values) do
    local measurement = { name = "error", value = value }
    for key, each in pairs(more or {}) do
      measurement[key] = each
    end
    runs[i] = { serial = "S" .. i, part = "p", steps = { { name = "accuracy", measurements = { measurement } } } }
  end
  return runs
end

local function scores(values, more)
  local found = {}
  for _, reading in ipairs(statistics.distributions(runs_of(values, more))[1].readings) do
    found[reading.serial] = reading.score and ("%.2f"):format(reading.score)
  end
  return found
end

it("scores by the median and the median absolute deviation", function()
  -- The median is 4.5 and the deviation 2, so the scores are 0.6745 * (x - 4.5) / 2.
  assert.same({ S8 = "3.54" }, scores { 1, 2, 3, 4, 5, 6, 7, 15 })
  assert.same({}, scores { 1, 2, 3, 4, 5, 6, 7, 14.8 })
end)

it("lets no outlier hide another", function()
  assert.same({ S1 = "-35.07", S7 = "337.25" }, scores { -100, 2, 3, 4, 5, 6, 1004 })
end)

it("copes with parts that read the same", function()
  assert.same({}, scores { 5, 5, 5, 5, 5 })
  assert.same({ S6 = "4.79" }, scores { 5, 5, 5, 5, 5, 6 })
  assert.same({}, scores({ 5, 5, 5, 5, 5, 6 }, { uncertainty = 1 }))
  assert.same({}, scores { 0.3, 0.3, 0.3, 0.3, 0.3, 0.1 + 0.2 })
end)

it("needs five parts", function()
  assert.same({}, scores { 1, 2, 3, 1000 })
end)

it("keeps part types and repeated measurements apart, and drops limits that differ", function()
  local runs = runs_of({ 1, 2, 3 }, { limit_min = 0, limit_max = 9 })
  runs[2].steps[1].measurements[1].limit_max = 8
  runs[2].steps[1].measurements[2] = { name = "error", value = 7 }
  runs[2].steps[1].measurements[3] = { name = "no value" }
  runs[3].part = "q"
  local found = statistics.distributions(runs)
  assert.same({ 3, 1.5, 7, 3 }, { #found, found[1].median, found[2].median, found[3].median })
  assert.same({ 0 }, { found[1].limit_min, found[1].limit_max })
end)

it("draws every part inside the picture, at any scale", function()
  math.randomseed(1)
  for _ = 1, 300 do
    local centre, scale, values = math.random(-3, 3) * 10 ^ math.random(-3, 5), 10 ^ math.random(-4, 4), {}
    for i = 1, math.random(2, 30) do
      values[i] = centre + scale * (i == 1 and 1 or i == 2 and 0 or math.random())
    end
    local svg = histogram(statistics.distributions(runs_of(values, { limit_max = centre + 2 * scale }))[1])
    local drawn = 0
    for x, count in svg:gmatch '<rect class="bar" x="([^"]+)".-<title>(%d+)' do
      assert.near(165, tonumber(x), 140)
      drawn = drawn + tonumber(count)
    end
    assert.equal(#values, drawn)
    assert.contains(svg, ">max<")
  end
end)
