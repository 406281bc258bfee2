-- The crystal's error in ppm, by the best reference that the bench has.
local tickbench = require "tickbench"
local frequency = require "tickbench.checks.frequency"
local layouts = require "tickbench.clock_layouts"
local measurements = require "tickbench.measurements"
local system = require "tickbench.system"

local FINE_PPM = 0.5 -- enough, unless the verdict needs more
local NEGLIGIBLE = 0.1 -- of the reference's own error
local WRONG_TONE = 0.2
local GATES_S = { 1, 10 }
-- Timing the ticks stops at the first of these on the host's clock once there is a verdict, and else at the second.
local PATIENCE_S, LONGEST_S = 10, 600
local TICKS_HANDICAP_PPM = 20 -- what a millisecond of latency costs over a minute
local POLLS_PER_WINDOW = 32

---@class Reading
---@field ppm number
---@field resolution number in ppm, without the reference's own error

---@alias Enough fun(reading: Reading): boolean

---@param count_edges fun(t: Trial, pin: string, gate_s: number): Count
---@return fun(t: Trial, reference_ppm: number, enough: Enough): Reading?
local function by_tone(count_edges)
  return function(t, reference_ppm, enough)
    local tone, reading = t.session.profile.tone, nil
    tone.start(t)
    for _, gate_s in ipairs(GATES_S) do
      local count = count_edges(t, tone.pin, gate_s)
      if count.irregular or math.abs(count.hz / tone.hz - 1) > WRONG_TONE then
        return nil -- whether the pin or its wire is at fault is for the pin's own step
      end
      reading = { ppm = (count.hz / tone.hz - 1) * 1e6, resolution = count.resolution_hz / tone.hz * 1e6 }
      if reading.resolution <= reference_ppm * NEGLIGIBLE or reading.resolution <= FINE_PPM and enough(reading) then
        break
      end
    end
    return reading
  end
end

---@class Tick
---@field after number
---@field by number
---@field seconds integer as the register showed them from then on
---@field count integer since the first

---Waits for the start of a window, and polls finely through it. After it, any tick will do.
---@param t Trial
---@param from number
---@param to number
---@return Tick
local function catch_tick(t, from, to)
  local bench = t.bench
  bench:wait(math.max(from - bench:now(), 0))
  local since, old, new = bench:now(), t:seconds(), nil
  ---@return boolean
  local function changed()
    local asked = bench:now()
    new = t:seconds()
    since = new == old and asked or since
    return new ~= old
  end
  local _, by = t:await({ within = to - since, every = math.max(to - from, 0) / POLLS_PER_WINDOW }, changed)
  by = by or select(2, t:await({ within = 2.5 }, changed))
  t:expect(by, "the clock has stopped")
  return { after = since, by = by, seconds = (new >> 4) * 10 + (new & 0x0F) }
end

---The narrowest bounds on the length of the chip's second that the last tick and any other give.
---@param ticks Tick[]
---@param shortest number
---@param longest number
---@return number shortest
---@return number longest
local function narrow(ticks, shortest, longest)
  local last = ticks[#ticks]
  for i = 1, #ticks - 1 do
    local count = last.count - ticks[i].count
    local low, high = (last.after - ticks[i].by) / count, (last.by - ticks[i].after) / count
    if count > 0 and high - low < longest - shortest then
      shortest, longest = low, high
    end
  end
  return shortest, longest
end

---Times the seconds register against the bench's clock. Each tick found tells more closely when to look for the next.
---@param t Trial
---@param reference_ppm number
---@param enough Enough
---@return Reading
local function by_ticks(t, reference_ppm, enough)
  local bench, began = t.bench, system.now()
  t.chip:set_time "2026-06-15T12:00:00"
  local last = catch_tick(t, bench:now(), bench:now() + 1)
  last.count = 0
  local ticks, shortest, longest = { last }, 0.7, 1.4
  while true do
    local ahead = math.max(math.min(last.count // 4, LONGEST_S - last.count), 1)
    local from, to = last.after + ahead * shortest, last.by + ahead * longest
    local tick = catch_tick(t, from - (to - from) / 4, to + (to - from) / 4)
    local counted = (tick.seconds - last.seconds) % 60
    local minutes = math.floor(((tick.by - last.by) * 2 / (shortest + longest) - counted) / 60 + 0.5)
    tick.count = last.count + counted + 60 * minutes
    ticks[#ticks + 1], last = tick, tick
    shortest, longest = narrow(ticks, shortest, longest)

    local fast, slow = (1 / shortest - 1) * 1e6, (1 / longest - 1) * 1e6
    local reading = { ppm = (fast + slow) / 2, resolution = (fast - slow) / 2 }
    local settled = reading.resolution <= reference_ppm * NEGLIGIBLE or enough(reading)
    if settled and (reading.resolution <= FINE_PPM or system.now() - began >= PATIENCE_S)
      or tick.by - ticks[1].by >= LONGEST_S
    then
      return reading
    end
  end
end

---@class Method
---@field measure fun(t: Trial, reference_ppm: number, enough: Enough): Reading?
---@field key string of its reference's error in the bench file
---@field ppm number that error; infinite if it is unknown
---@field rank number the uncertainty to expect of it
---@field order integer for those of one rank

---@param t Trial
---@return Method[] methods the most promising first
local function list_methods(t)
  local tone, methods = t.session.profile.tone, {}
  ---@param possible any
  ---@param measure function
  ---@param key string
  ---@param handicap_ppm number
  local function offer(possible, measure, key, handicap_ppm)
    local ppm = t.abilities[key] or math.huge
    if possible then
      table.insert(methods, { measure = measure, key = key, ppm = ppm, rank = ppm + handicap_ppm, order = #methods })
    end
  end
  offer(tone and t.abilities.countable[tone.pin], by_tone(frequency.by_counter), "counter_ppm", 0)
  offer(tone and t.abilities.captured[tone.pin], by_tone(frequency.by_analyzer), "analyzer_ppm", 0)
  offer(true, by_ticks, "clock_ppm", TICKS_HANDICAP_PPM)
  table.sort(methods, function(a, b) return a.rank < b.rank or a.rank == b.rank and a.order < b.order end)
  return methods
end

---@param t Trial
---@return Measurement
---@return Method
local function measure_error(t)
  local limit, best, best_method = t.part.accuracy_ppm, nil, nil
  for _, method in ipairs(list_methods(t)) do
    ---@param reading Reading
    ---@return Measurement
    local function as_measurement(reading)
      return {
        name = "clock error",
        value = reading.ppm,
        unit = "ppm",
        uncertainty = reading.resolution + method.ppm,
        limit_min = limit and -limit,
        limit_max = limit,
      }
    end
    ---@param reading Reading
    ---@return boolean
    local function enough(reading)
      return not limit or measurements.judge(as_measurement(reading)) ~= "inconclusive"
    end
    local reading = (not best or method.ppm < best.uncertainty) and method.measure(t, method.ppm, enough)
    if reading and (not best or reading.resolution + method.ppm < best.uncertainty) then
      best, best_method = as_measurement(reading), method
      if enough(reading) then
        break
      end
    end
  end
  return best, best_method
end

---@param t Trial
local function check_accuracy(t)
  t:need_clock()
  local error_ppm, method = measure_error(t)
  if method.ppm == math.huge then
    t:record(error_ppm)
    t:inconclusive("the clock is out by about %.0f ppm, but the reference's own error is unknown; state %s in the "
      .. "bench file", error_ppm.value, method.key)
  elseif not t.part.accuracy_ppm then
    t:record(error_ppm)
    t.only_recorded = true
    return
  end
  t:judge(error_ppm)
  if t.chip:has "set_calibration" and not t.doubt then
    local steps, correction_ppm = tickbench.calibration_for(error_ppm.value)
    local step_ppm = steps > 0 and 4.069 or 2.035
    t:record { name = "calibration", value = steps, unit = "steps", uncertainty = error_ppm.uncertainty / step_ppm }
    t:record {
      name = "error once calibrated",
      value = error_ppm.value + correction_ppm,
      unit = "ppm",
      uncertainty = error_ppm.uncertainty,
    }
  end
end

---@type Check[]
return {
  {
    step = "accuracy",
    title = "keeps time as well as its datasheet says",
    applies = function(part) return layouts[part.driver] end,
    plan_only = true,
    run = check_accuracy,
  },
}
