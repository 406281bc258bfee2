-- What every clock does: starting, stopping and counting through the calendar.
local layouts = require "tickbench.clock_layouts"

local HOLD_S = 1.25

-- The last day before each midnight, the day after it, and that day's weekday.
local MIDNIGHTS = {
  { "2026-09-30", "2026-10-01", 5 },
  { "2027-02-28", "2027-03-01", 2 },
  { "2028-02-28", "2028-02-29", 3 },
  { "2020-02-29", "2020-03-01", 1 },
  { "2099-12-31", "2100-01-01", 6 },
}

---@param part table
---@return boolean
local function has_clock(part)
  return layouts[part.driver] ~= nil
end

---@param t Trial
local function check_oscillator(t)
  t.chip:set_time "2026-06-15T12:00:00"
  t.chip:stop()
  t.session.clock = nil
  t:expect(not t.chip:running(), "the stop bit does not stay set")
  t:expect(not t:await_change { within = HOLD_S, every = HOLD_S }, "the clock counts while it is stopped")

  t:expect(t:clock_runs(), "the oscillator does not start")
  local start = t.session.start
  t:record {
    name = "start to first tick",
    value = (start.after + start.by) / 2 - start.now,
    unit = "s",
    uncertainty = (start.by - start.after) / 2,
  }
  local after, by = t:expect_tick(0x01)
  -- This only tells a divider that is out by a stage.
  t:judge_between({ name = "one second", unit = "s", limit_min = 0.7, limit_max = 1.4 }, after - start.by,
    by - start.after)
end

---@param t Trial
local function check_rollovers(t)
  t:need_clock()
  if t.part.bus == "i2c" then
    t:expect_tick() -- nothing halts its counters, so the time is written between two ticks
  end
  for _, midnight in ipairs(MIDNIGHTS) do
    local before, after, weekday = table.unpack(midnight)
    if not layouts[t.part.driver].fields.century then
      after = after:gsub("^21", "20")
    end
    local since = t.bench:now()
    t.chip:set_time(before .. "T23:59:59")
    t:expect_tick(0x59)
    local time = t:expect_time(after .. "T00:00:00", since, "after the last second of " .. before)
    t:expect(time.wday == weekday, "after %s the weekday is %d, not %d", before, time.wday, weekday)
  end
end

---@type Check[]
return {
  {
    step = "oscillator",
    title = "stops, starts and counts seconds",
    applies = has_clock,
    timed = true,
    run = check_oscillator,
  },
  {
    step = "rollover",
    title = "rolls over days, months, leap days and the century",
    applies = has_clock,
    run = check_rollovers,
  },
}
