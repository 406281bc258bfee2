-- The frequency on a pin, by the adapter's counter or from a capture.
local measurements = require "tickbench.measurements"
local verdict = require "tickbench.test.verdict"

local frequency = {}

-- Enough to tell any two taps of a divider apart, by a reference as poor as a ceramic resonator.
local TOLERANCE, UNKNOWN_REFERENCE_PPM = 0.02, 10000
local PERIODS_NEEDED = 2.2 -- for two rising edges

---@class Count
---@field hz number 0 if there were not two rising edges
---@field resolution_hz number without the reference's own error
---@field irregular boolean? a glitch or a gap spoils it

---@param t Trial
---@param pin string
---@param gate_s number
---@return Count
function frequency.by_counter(t, pin, gate_s)
  local hz, doubt_hz = t.bench:frequency(pin, gate_s)
  -- The counter's uncertainty is one figure, and infinite if its reference is unknown.
  local reference_hz = hz * (t.abilities.counter_ppm or 0) / 1e6
  return { hz = hz, resolution_hz = doubt_hz < math.huge and math.max(doubt_hz - reference_hz, 0) or 0 }
end

---@param t Trial
---@param pin string
---@param gate_s number
---@return Count
---@return number seconds that the analyzer could hold
function frequency.by_analyzer(t, pin, gate_s)
  local trace = t.bench:capture(function()
    t:seconds() -- an analyzer may be waiting for traffic
    t.bench:wait(gate_s)
  end)
  local edges, first, end_ns = trace:edges(pin)
  local rises, seconds = {}, (end_ns - first.time_ns) / 1e9
  for _, edge in ipairs(edges) do
    rises[#rises + 1] = edge.level ~= 0 and edge.time_ns or nil
  end
  if #rises < 2 then
    return { hz = 0, resolution_hz = 2 / seconds }, seconds
  end
  local span_ns = rises[#rises] - rises[1]
  local period_ns = span_ns / (#rises - 1)
  -- Even an exact trace has its edges on whole nanoseconds, where a crystal's do not fall.
  local count = { hz = 1e9 / period_ns, resolution_hz = 1e9 / period_ns * math.max(trace:resolution(pin), 1) / span_ns }
  for i = 2, #rises do
    count.irregular = count.irregular or math.abs(rises[i] - rises[i - 1] - period_ns) > period_ns / 4
  end
  return count, seconds
end

---Ends the trial, as one whose needs are not met, unless the bench has either way.
---@param t Trial
---@param pin string
function frequency.need(t, pin)
  if not t.abilities.countable[pin] and not t.abilities.captured[pin] then
    verdict.raise("skip", ("needs to count or capture the edges on pin %s"):format(pin))
  end
end

---@param t Trial
---@param pin string
---@param nominal_hz number
---@param least_s number
---@return Measurement
function frequency.measure(t, pin, nominal_hz, least_s)
  local gate_s, counted = math.max(PERIODS_NEEDED / nominal_hz, least_s), t.abilities.countable[pin]
  local count, seconds = (counted and frequency.by_counter or frequency.by_analyzer)(t, pin, gate_s)
  if count.irregular or seconds and count.hz == 0 and seconds * nominal_hz < 2 then
    t:inconclusive("the capture of %s is too short or too noisy to show %d Hz", pin, nominal_hz)
  end
  local reference_ppm = t.abilities[counted and "counter_ppm" or "analyzer_ppm"] or UNKNOWN_REFERENCE_PPM
  return {
    name = ("%s at %d Hz"):format(pin, nominal_hz),
    value = count.hz,
    unit = "Hz",
    uncertainty = count.resolution_hz + count.hz * reference_ppm / 1e6,
    limit_min = nominal_hz * (1 - TOLERANCE),
    limit_max = nominal_hz * (1 + TOLERANCE),
  }
end

---Judges that a pin carries the right tap of the divider. How good the crystal is, is another matter.
---@param t Trial
---@param pin string
---@param nominal_hz number
function frequency.expect(t, pin, nominal_hz)
  local measurement = frequency.measure(t, pin, nominal_hz, 0.05)
  if measurements.judge(measurement) ~= "pass" then
    measurement = frequency.measure(t, pin, nominal_hz, 1)
  end
  t:expect_of_output(pin, measurement.value > 0, ("%s is still, and should give %d Hz"):format(pin, nominal_hz))
  t:saw_level(pin, 0)
  t:saw_level(pin, 1)
  t:judge(measurement)
end

return frequency
