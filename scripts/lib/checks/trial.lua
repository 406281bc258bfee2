-- What a check is handed: the bench, and ways to measure, judge and wait that suit any bench.
local tickbench = require "tickbench"
local layouts = require "tickbench.clock_layouts"
local measurements = require "tickbench.measurements"
local verdict = require "tickbench.test.verdict"

---@class Trial
---@field bench Bench
---@field chip Chip
---@field part table
---@field abilities Abilities
---@field session Session
---@field measurements RecordedMeasurement[]
---@field doubt string? why the trial is inconclusive, unless it goes on to fail
---@field blocked boolean? the part, and not the bench, kept it from a verdict
---@field repeated boolean? its failure came twice within the trial, and needs no second try
---@field only_recorded boolean? there was no limit to judge by
local Trial = {}
Trial.__index = Trial

-- A tuning fork can take seconds to build up, though these datasheets promise one or nothing.
local START_UP_S = 5
local TICK_WAIT_S = 2.5
local POLL_S = 0.02
local BOTH_LEVELS = 3

---@param session Session
---@return Trial
function Trial.new(session)
  local bench = session.bench
  return setmetatable({
    session = session,
    bench = bench,
    chip = bench.chip,
    part = bench.part,
    abilities = bench:abilities(),
    measurements = {},
  }, Trial)
end

---Fails the part unless the condition holds.
---@param condition any
---@param format string
---@param ... any
function Trial.expect(_, condition, format, ...)
  if not condition then
    verdict.raise("fail", select("#", ...) > 0 and format:format(...) or format or "a condition did not hold")
  end
end

---Fails the part unless a byte is as expected.
---@param what string
---@param expected integer
---@param actual integer
function Trial:expect_byte(what, expected, actual)
  self:expect(actual == expected, "%s reads %02Xh, not %02Xh", what, actual, expected)
end

---Ends the trial without a verdict on the part.
---@param format string
---@param ... any
function Trial.inconclusive(_, format, ...)
  verdict.raise("inconclusive", select("#", ...) > 0 and format:format(...) or format)
end

---Keeps a measurement for the record, without judging it.
---@param measurement Measurement
function Trial:record(measurement)
  table.insert(self.measurements, measurements.for_record(measurement))
end

---Records a measurement and judges it. One that is too close to call lets the check go on, but not pass.
---@param measurement Measurement
function Trial:judge(measurement)
  self:record(measurement)
  local kept, outcome = self.measurements[#self.measurements], measurements.judge(measurement)
  if not kept.limit_min and not kept.limit_max then
    error(("%s has no limit to be judged by; record it instead"):format(kept.name), 0)
  elseif outcome == "pass" then
    return
  end
  local reading, limits = ("%s is %s"):format(kept.name, measurements.reading(kept)), measurements.limits(kept)
  self:expect(outcome ~= "fail", "%s, outside its limits (%s)", reading, limits)
  self.doubt = self.doubt or kept.value and ("%s, too close to call against its limits (%s)"):format(reading, limits)
    or kept.name .. " has no value"
end

---Judges something that is only known to lie between two values.
---@param measurement Measurement without its value
---@param low number
---@param high number
function Trial:judge_between(measurement, low, high)
  measurement.value, measurement.uncertainty = (low + high) / 2, (high - low) / 2
  self:judge(measurement)
end

---@class Poll
---@field within number seconds from now
---@field every number? (default 20 ms)
---@field since number? a moment at which the condition is known to have been false (default: now)

---Polls a condition. The last look is taken after the time is up, so a slow host cannot cause a miss.
---@param poll Poll
---@param condition fun(): any
---@return number? after the latest moment at which it was not yet true; nil if it never came true
---@return number? by
function Trial:await(poll, condition)
  local bench = self.bench
  local after, deadline = poll.since or bench:now(), bench:now() + poll.within
  while true do
    local asked = bench:now()
    if condition() then
      return after, bench:now()
    elseif asked >= deadline then
      return nil
    end
    after = asked
    bench:wait(poll.every or POLL_S)
  end
end

---Ends the trial unless a pin has done something. One that does nothing may only lack contact, and fails no part.
---@param pin string
---@param condition any
---@param symptom string
function Trial:expect_contact(pin, condition, symptom)
  if not condition then
    self:inconclusive("%s: %s is open or stuck, in the wiring or in the part", symptom, pin)
  end
end

---Fails the part unless something holds of an output, once that has been seen at both levels.
---@param pin string
---@param condition any
---@param symptom string
function Trial:expect_of_output(pin, condition, symptom)
  self:expect_contact(pin, condition or self.session.levels_seen[pin] == BOTH_LEVELS, symptom)
  self:expect(condition, symptom)
end

---@param pin string
---@param level 0|1
function Trial:saw_level(pin, level)
  local seen = self.session.levels_seen
  seen[pin] = (seen[pin] or 0) | 1 << level
end

---Reads an output, and remembers the levels that it has had.
---@param pin string
---@return 0|1
function Trial:pin(pin)
  local level = self.bench:pin(pin)
  self:saw_level(pin, level)
  return level
end

---Fails the part unless a pin is at a level, or gets there in time.
---@param pin string
---@param level 0|1
---@param when string for the message
---@param poll Poll? (default: at once)
function Trial:expect_pin(pin, level, when, poll)
  local reached = self:await(poll or { within = 0.002, every = 0.002 }, function() return self:pin(pin) == level end)
  self:expect_of_output(pin, reached, ("%s is not %s %s"):format(pin, level == 1 and "high" or "low", when))
end

---Fails the part unless a pin keeps a level. The looks keep step with no square wave.
---@param pin string
---@param level 0|1
---@param when string
function Trial:expect_steady(pin, level, when)
  self:expect_pin(pin, level, when)
  local moved = self:await({ within = 0.03, every = 0.00071 }, function() return self.bench:pin(pin) ~= level end)
  self:expect(not moved, "%s does not stay %s %s", pin, level == 1 and "high" or "low", when)
end

---Drives one of the chip's inputs. It goes back to its resting level after the trial, however that ends.
---@param pin string
---@param level 0|1
function Trial:drive(pin, level)
  local rests = self.session.resting_levels
  rests[pin] = rests[pin] or self.abilities.readable[pin] and self.bench:pin(pin) or 1 - level
  self.bench:set_pin(pin, level)
end

---Sets the supply. It goes back to nominal after the trial, however that ends.
---@param volts number
function Trial:set_supply(volts)
  self.session.supply_moved = true
  self.bench.supply:set(volts)
end

---Brings the supply back to nominal, and waits until the part may be used.
function Trial:restore_supply()
  self.session:power_up()
end

---The seconds register, read without halting the clock's updates.
---@return integer
function Trial:seconds()
  return layouts[self.part.driver].seconds(self.bench)
end

---@param poll Poll
---@param from integer? what the seconds register held (default: what it holds now)
---@return number? after
---@return number? by
function Trial:await_change(poll, from)
  poll.since = poll.since or self.bench:now()
  from = from or self:seconds()
  return self:await(poll, function() return self:seconds() ~= from end)
end

---Fails the part unless its clock ticks.
---@param from integer? what the seconds register held (default: what it holds now)
---@return number after
---@return number by
function Trial:expect_tick(from)
  local after, by = self:await_change({ within = TICK_WAIT_S }, from)
  self:expect(after, "the seconds have not moved in %g s", TICK_WAIT_S)
  return after, by
end

---Starts the oscillator unless it is known to run, and says whether it does. A dead one is waited for only once.
---@return boolean
function Trial:clock_runs()
  local session = self.session
  if session.clock == "dead" or session.clock == "running" and self.chip:running() then
    return session.clock == "running"
  end
  self.chip:set_time "2026-06-15T12:00:00"
  local now = self.bench:now()
  local after, by = self:await_change({ within = START_UP_S + 1 }, 0)
  session.clock = after and "running" or "dead"
  session.start = after and { now = now, after = after, by = by }
  return after ~= nil
end

---Ends the trial, without blaming the part a second time, unless its clock runs.
function Trial:need_clock()
  if not self:clock_runs() then
    self.blocked = true
    self:inconclusive "needs a clock that counts, and the oscillator does not run"
  end
end

---Fails the part unless its time is `start`, or later by no more than has passed.
---@param start string|Time
---@param since number the bench's time, before the chip could have reached `start`
---@param what string for the message
---@return Time
function Trial:expect_time(start, since, what)
  local time = self.chip:time()
  local ahead = time - tickbench.time(start)
  self:expect(ahead >= 0 and ahead <= self.bench:now() - since, "%s: the time is %s, not %s", what, time, start)
  return time
end

return Trial
