-- Checks of what several chips have, for their own lists to take with their own data.
local tickbench = require "tickbench"
local frequency = require "tickbench.checks.frequency"

local features = {}

local ALARM_EVE, ALARM_SETTLE_S = "2026-06-14T23:59:59", 0.01

---Lets the clock tick into midnight on 15 June with an alarm set.
---@param t Trial
---@param alarm table as for `chip:set_alarm`
local function tick_into_alarm(t, alarm)
  t.chip:set_alarm(alarm)
  t.chip:flags()
  t.chip:set_time(ALARM_EVE)
  t:expect_tick(0x59)
  t.bench:wait(ALARM_SETTLE_S)
end

---@param alarm table
---@return string
local function describe_alarm(alarm)
  local fields = {}
  for _, name in ipairs { "day", "hour", "min", "sec" } do
    fields[#fields + 1] = alarm[name] and ("%s %d"):format(name, alarm[name])
  end
  return fields[1] and table.concat(fields, ", ") or "every second"
end

---@param matching table[] alarms that midnight on the 15th sets off
---@param missing table[] those that miss it by one field
---@return Check
function features.alarm_flag(matching, missing)
  ---@param t Trial
  local function run(t)
    t:need_clock()
    for _, alarms in ipairs { missing, matching } do
      for _, alarm in ipairs(alarms) do
        tick_into_alarm(t, alarm)
        t:expect(t.chip:flags().AF == (alarms == matching), "at midnight on the 15th, an alarm for %s %s",
          describe_alarm(alarm), alarms == matching and "did not set AF" or "set AF")
      end
    end
  end
  return { step = "alarm", title = "sets AF when the time matches the alarm, and only then", run = run }
end

---@type Check
features.alarm_pin = {
  step = "alarm",
  title = "pulls IRQ for an alarm that is enabled, until the flags are read",
  needs = { "readable:IRQ" },
  run = function(t)
    t:need_clock()
    tick_into_alarm(t, { min = 0, sec = 0, interrupt = false })
    t:expect_pin("IRQ", 1, "after an alarm whose interrupt is off")
    tick_into_alarm(t, { min = 0, sec = 0 })
    t:expect_pin("IRQ", 0, "after an alarm")
    t:expect(t.chip:flags().AF, "IRQ fell, but AF is not set")
    t:expect_pin("IRQ", 1, "after the flags were read")
    t:expect(not t.chip:flags().AF, "reading the flags does not clear AF")
  end,
}

---@param rates_hz integer[] the first is fast
---@return Check
function features.square_wave(rates_hz)
  ---@param t Trial
  local function run(t)
    frequency.need(t, "SQW")
    t:need_clock()
    for _, hz in ipairs(rates_hz) do
      t.chip:set_square_wave(hz)
      frequency.expect(t, "SQW", hz)
    end
    t.chip:set_square_wave(rates_hz[1])
    t.chip:set_square_wave(false)
    -- It may float when it is off, and so show anything but the wave.
    local off = frequency.measure(t, "SQW", rates_hz[1], 0.05)
    t:expect(math.abs(off.value / rates_hz[1] - 1) > 0.1, "SQW goes on with SQWE clear")
  end
  return { step = "square-wave", title = "gives each square wave on SQW", run = run }
end

---@param tone Tone
---@return Check
function features.frequency_test(tone)
  ---@param t Trial
  local function run(t)
    frequency.need(t, tone.pin)
    t:need_clock()
    tone.start(t)
    frequency.expect(t, tone.pin, tone.hz)
  end
  local title = ("gives %d Hz on %s for the frequency test"):format(tone.hz, tone.pin)
  return { step = "frequency-test", title = title, run = run }
end

---@param bit string its name
---@param halt fun(t: Trial, on: boolean)
---@return Check
function features.halted_copy(bit, halt)
  ---@param t Trial
  local function run(t)
    t:need_clock()
    local start = tickbench.time "2026-06-15T12:00:00"
    local since = t.bench:now()
    t.chip:set_time(start)
    halt(t, true)
    local held = t:seconds()
    t:expect(not t:await_change({ within = 2.1, every = 0.7 }, held), "the seconds move while %s is set", bit)
    halt(t, false)
    t:expect_tick(held) -- the copy may stay behind until the next update
    t:expect_time(start + 2, since + 1, ("after two seconds under %s"):format(bit))
  end
  return { title = ("holds the time still under %s, and loses none"):format(bit), run = run }
end

---@param t Trial
---@param cases [string, integer, string?][] a last second, the hours register after it, and the time if it jumps
---@param hours fun(): integer reads that register
function features.expect_hours(t, cases, hours)
  for _, case in ipairs(cases) do
    local since = t.bench:now()
    t.chip:set_time(case[1])
    t:expect(t:await({ within = 2.5 }, function() return t:seconds() < 30 end), "the clock has stopped")
    t:expect_byte(("after %s, the hours register"):format(case[1]), case[2], hours())
    t:expect_time(case[3] or tickbench.time(case[1]) + 1, since, "after " .. case[1])
  end
end

features.PHANTOM_PATTERN = "\xC5\x3A\xA3\x5C\xC5\x3A\xA3\x5C"

---Writes bits on DQ0 for a phantom clock, the lowest first.
---@param t Trial
---@param address integer of a scratch area with a byte for each
---@param bytes string
function features.send_bits(t, address, bytes)
  local cycles = {}
  for bit = 0, 8 * #bytes - 1 do
    cycles[bit + 1] = bytes:byte(bit // 8 + 1) >> bit % 8 & 1
  end
  t.chip:write(address, cycles)
end

---Fails the part unless each of some bits of a register stores both levels. Leaves them at 0.
---@param t Trial
---@param what string
---@param address integer
---@param mask integer
---@param others integer the rest of the byte
function features.expect_storage(t, what, address, mask, others)
  for _, pattern in ipairs { 0x55, 0xAA, 0x00 } do
    t.chip:write(address, others | pattern & mask)
    local wrong = (t.chip:read(address) ~ pattern) & mask
    t:expect(wrong == 0, "bits %02Xh of %s do not store what is written, as on a %s", wrong, what, t.part.name)
  end
end

return features
