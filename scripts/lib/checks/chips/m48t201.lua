-- The M48T201's own checks.
local features = require "tickbench.checks.features"
local verdict = require "tickbench.test.verdict"

-- How far each register lies below the top of the address space.
local FLAGS, CENTURY, ALARM_MONTH, WATCHDOG, CONTROL, DAY = 16, 15, 10, 9, 8, 4
local WDF, W, R, FT, ENABLES = 0x80, 0x80, 0x40, 0x40, 0xE0
local FT_SETTLING_S = 4
local WATCHDOG_S, KICK_EVERY_S = 0.5, 0.1
local RESET_MIN_S, RESET_MAX_S, RESET_POLL_S = 0.04, 0.2, 0.002

---@param t Trial
---@param register integer
---@return integer
local function at(t, register)
  return t.part.size - register
end

---@type Tone
local tone = {
  pin = "IRQ",
  hz = 512,
  start = function(t)
    t.chip:set_frequency_test(true)
    t.bench:wait(FT_SETTLING_S)
  end,
}

---@param t Trial
local function check_identity(t)
  t.chip:write(at(t, FLAGS), WDF)
  t:expect(t.chip:read(at(t, FLAGS)) & WDF == 0, "WDF can be written, which it cannot on an M48T201")
  features.expect_storage(t, "the flags register", at(t, FLAGS), 0x0F, 0)
  features.expect_storage(t, "the control register", at(t, CONTROL), 0x3F, 0)
end

---@param t Trial
---@param name string
---@param limits_s [number, number]
---@param cause fun()
---@param effect fun(): any
---@param pins string? whose lack of contact would explain a missing effect
local function judge_delay(t, name, limits_s, cause, effect, pins)
  local from = t.bench:now()
  cause()
  local to = t.bench:now()
  local after, by = t:await({ within = 2 * limits_s[2], every = RESET_POLL_S }, effect)
  local symptom = ("%s is more than %g s"):format(name, 2 * limits_s[2])
  t:expect_contact(pins, after or not pins, symptom)
  t:expect(after, symptom)
  t:judge_between({ name = name, unit = "s", limit_min = limits_s[1], limit_max = limits_s[2] }, after - to, by - from)
end

---@param t Trial
local function check_watchdog_flag(t)
  t:need_clock()
  -- The count starts anywhere within a step of 1/16 s.
  judge_delay(t, "watchdog time-out", { WATCHDOG_S - 0.125, WATCHDOG_S + 0.125 },
    function() t.chip:set_watchdog(WATCHDOG_S) end, function() return t.chip:flags().WDF end)
  t.chip:set_watchdog(false)
  t.chip:flags()
  t:expect(not t.chip:flags().WDF, "reading the flags does not clear WDF")
end

---@param t Trial
---@param kick fun(count: integer)
---@return boolean
local function keeps_watchdog_off(t, kick)
  t:need_clock()
  local last, longest = t.bench:now(), 0
  t.chip:set_watchdog(WATCHDOG_S)
  for count = 1, 7 do
    t.bench:wait(KICK_EVERY_S)
    local before = t.bench:now()
    kick(count)
    longest, last = math.max(longest, t.bench:now() - last), before
  end
  local timed_out = t.chip:flags().WDF
  if timed_out and math.max(longest, t.bench:now() - last) > WATCHDOG_S * 0.75 then
    t:inconclusive "the host was too slow to keep the watchdog from timing out"
  end
  return not timed_out
end

---@param t Trial
local function check_watchdog_kick(t)
  t:expect(keeps_watchdog_off(t, function() t.chip:kick_watchdog() end), "a write does not restart the watchdog")
end

---@param t Trial
local function check_watchdog_input(t)
  local kept_off = keeps_watchdog_off(t, function(count) t:drive("WDI", count % 2) end)
  t:expect_contact("WDI", kept_off, "an edge does not restart the watchdog")
end

---@param t Trial
local function check_watchdog_interrupt(t)
  t:need_clock()
  t:expect_pin("IRQ", 1, "with the watchdog off")
  t.chip:set_watchdog(0.125)
  t:expect_pin("IRQ", 0, "after the watchdog's time-out", { within = 0.5 })
  t.chip:set_watchdog(false)
  t:expect_pin("IRQ", 1, "after 00h was written to the watchdog")
end

---@param t Trial
local function check_watchdog_reset(t)
  t:need_clock()
  t:expect_pin("RST", 1, "with the watchdog off")
  local last, longest = t.bench:now(), 0
  t.chip:set_watchdog(0.125, { reset = true })
  local pulsed = t:await({ within = 0.5, every = RESET_POLL_S }, function()
    local asked = t.bench:now()
    local level = t:pin "RST"
    longest, last = math.max(longest, t.bench:now() - last), asked
    return level == 0
  end)
  t:expect_pin("RST", 1, "after the watchdog's pulse", { within = 2 * RESET_MAX_S })
  t:expect_byte("after a time-out with WDS set, the watchdog register", 0, t.chip:read(at(t, WATCHDOG)))
  if not pulsed and longest >= RESET_MIN_S then
    t:inconclusive "the host was too slow to see the pulse on RST"
  end
  t:expect_of_output("RST", pulsed, "the watchdog does not pulse RST")
end

---@param pin string
---@param delay_s [number, number]? from its fall to that of RST, if a host can see that
---@return Check
local function reset_input(pin, delay_s)
  ---@param t Trial
  local function run(t)
    ---@param level 0|1
    ---@return fun(): boolean
    local function reset_is(level)
      return function() return t:pin "RST" == level end
    end
    t:expect_pin("RST", 1, "at rest", { within = 2 * RESET_MAX_S })
    if delay_s then
      judge_delay(t, pin .. " low to RST low", delay_s, function() t:drive(pin, 0) end, reset_is(0), pin .. " or RST")
    else
      t:drive(pin, 0)
      t:expect_contact(pin .. " or RST", t:await({ within = RESET_POLL_S }, reset_is(0)), "RST does not follow")
    end
    judge_delay(t, pin .. " high to RST high", { RESET_MIN_S, RESET_MAX_S }, function() t:drive(pin, 1) end,
      reset_is(1))
  end
  return { title = "pulls RST for " .. pin, needs = { "drivable:" .. pin, "readable:RST" }, timed = true, run = run }
end

---@param t Trial
local function check_fast_reset(t)
  t:expect_pin("RST", 1, "at rest", { within = 2 * RESET_MAX_S })
  local result = t.bench:capture(function()
    t:seconds() -- an analyzer may be waiting for traffic
    t:drive("RSTIN1", 0)
    t.bench:wait "10us"
  end):check { rule = "guarded" }
  t:drive("RSTIN1", 1)
  t:expect_pin("RST", 1, "after RSTIN1 has risen", { within = 2 * RESET_MAX_S })
  local row = result:row "tR1"
  t:expect_contact("RSTIN1 or RST", row.max or result.samples_lost, "the capture does not show RST following")
  if not row.max or row.verdict == "inconclusive" and result.resolution_ns > row.limit_min then
    verdict.raise("skip", "needs an analyzer that holds the whole capture at 20 MHz or more")
  end
  t:judge {
    name = "tR1",
    value = row.max,
    unit = "ns",
    uncertainty = result.resolution_ns,
    limit_min = row.limit_min,
    limit_max = row.limit_max,
  }
end

---@param t Trial
local function check_power_up(t)
  local chip = t.chip
  t:need_clock()
  chip:set_alarm { min = 0, sec = 0, on_battery = true }
  chip:set_square_wave(1024)
  chip:set_frequency_test(true)
  chip:set_watchdog(8)
  chip:set_time "2026-06-14T23:59:59"
  chip:write(at(t, CONTROL), R)
  t:set_supply(0)
  t.bench:wait "1.25s"
  t:restore_supply()
  t:expect_byte("after power-up, the watchdog register", 0, chip:read(at(t, WATCHDOG)))
  t:expect(chip:read(at(t, ALARM_MONTH)) & ENABLES == 0, "power-up does not clear AFE, SQWE and ABE")
  t:expect(chip:read(at(t, CONTROL)) & (W | R) == 0, "power-up does not clear R")
  t:expect(chip:read(at(t, DAY)) & FT == 0, "power-up does not clear FT")
  t:expect(chip:flags().AF, "an alarm that came without power has not set AF")
end

local RATES_HZ = { 1024, 32768, 8192, 4096, 2048, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1 }

---@param title string
---@param run fun(t: Trial)
---@param need string?
---@return Check
local function watchdog(title, run, need)
  return { step = "watchdog", title = title, needs = { need }, timed = true, run = run }
end

---@type Profile
return {
  battery_flag = "BL",
  quieten = function(t)
    t.chip:set_watchdog(false)
    t.chip:write(at(t, CONTROL), 0)
    t.chip:clear_alarm()
    t.chip:set_square_wave(false)
    t.chip:set_frequency_test(false)
    t.chip:flags()
  end,
  tone = tone,
  -- The RAM is a chip of its own, whose speed is not the controller's.
  own_block = function(t)
    t.chip:set_time "2099-06-15T12:00:00" -- the year is then unlike the month in every bit that a month has
    return { address = at(t, CENTURY), count = CENTURY }
  end,
  checks = {
    { step = "identity", title = "has flags that cannot be written", run = check_identity },
    features.halted_copy("R", function(t, on) t.chip:write(at(t, CONTROL), on and R or 0) end),
    features.alarm_flag(
      { { day = 15, hour = 0, min = 0, sec = 0 }, {} },
      { { day = 16, hour = 0, min = 0, sec = 0 }, { sec = 45 } }
    ),
    features.alarm_pin,
    watchdog("sets WDF when the watchdog times out", check_watchdog_flag),
    watchdog("restarts the watchdog on a write", check_watchdog_kick),
    watchdog("restarts the watchdog on an edge of WDI", check_watchdog_input, "drivable:WDI"),
    watchdog("pulls IRQ for the watchdog", check_watchdog_interrupt, "readable:IRQ"),
    watchdog("pulses RST for the watchdog under WDS", check_watchdog_reset, "readable:RST"),
    features.square_wave(RATES_HZ),
    features.frequency_test(tone),
    reset_input "RSTIN1",
    {
      title = "follows RSTIN1 within tR1",
      needs = { "drivable:RSTIN1", "readable:RST", "captured:RSTIN1", "captured:RST" },
      run = check_fast_reset,
    },
    reset_input("RSTIN2", { 0.02, 0.1 }),
    { title = "keeps an alarm's flag and clears its enables at power-up", needs = { "supply" }, run = check_power_up },
  },
}
