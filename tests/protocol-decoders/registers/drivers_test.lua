-- Every feature of each driver, on the simulator, decodes to what the script did.
local firmware = require "support.firmware"

local function call(method, ...)
  local arguments = table.pack(...)
  return function(chip) chip[method](chip, table.unpack(arguments, 1, arguments.n)) end
end

-- { the method that a chip must have, the action, a pattern of what it decodes to }
local STEPS = {
  { "time", call("time", { allow_stopped = true }), "read time 2000%-01%-01 00:00:00.*, stopped" },
  { "set_time", call("set_time", "2013-03-10T23:35:30"), "set time 2013%-03%-10 23:35:30" },
  { "time", call "time", "read time 2013%-03%-10 23:35:3%d" },
  { "running", call "running", "read" },
  { "registers", call "registers", "read time 2013%-03%-10" },
  { "stop", call "stop", { "stop the oscillator", m48t86 = "write A: oscillator off" } },
  { "start", call "start", { "start the oscillator", m48t86 = "write A: oscillator on" } },
  { "write_ram", call("write_ram", 16, "abc"), "write RAM %x+h..%x+h: 61 62 63" },
  { "read_ram", call("read_ram", 16, 40), "read RAM %x+h..%x+h, 40 bytes" },
  { "address_test", call "address_test", "RAM" },
  { "set_calibration", call("set_calibration", -10), "calibration −10 %(−20.3 ppm%)" },
  { "calibration", call "calibration", "read control: .*calibration −10" },
  { "set_frequency_test", call("set_frequency_test", true), "frequency test on" },
  { "set_frequency_test", function(chip) chip:stop() chip:start() chip:time() chip:registers() end, "read time 2013" },
  { "set_frequency_test", call("set_frequency_test", false), "frequency test off" },
  { "set_output", call("set_output", 0), "output low" },
  { "set_alarm", call("set_alarm", { hour = 7, min = 30, sec = 5 }), "set alarm: [%a ]*at 07:30:05" },
  { "alarm", call "alarm", "read alarm: [%a ]*at 07:30:05" },
  { "flags", call "flags", { "read flags", m48t86 = "read C: UF" } },
  { "battery_ok", call "battery_ok", { "read flags", m48t86 = "the battery is good" } },
  { "clear_alarm", call "clear_alarm", "set alarm: never" },
  { "set_square_wave", call("set_square_wave", 1024), "rate 1.024 kHz" },
  { "set_square_wave", call("set_square_wave", false), { "square wave off", m48t86 = "write B: BCD" } },
  { "set_watchdog", call("set_watchdog", "20s", { reset = true }), "watchdog 20 s, to RST" },
  { "kick_watchdog", call "kick_watchdog", "; watchdog 20 s, to RST" },
  { "set_watchdog", call("set_watchdog", false), "watchdog off" },
  { "set_periodic", call("set_periodic", 2), "rate 2 Hz.*write B: PIE" },
  { "set_update_interrupt", call("set_update_interrupt", true), "write B: PIE UIE" },
  { "set_daylight_saving", call("set_daylight_saving", true), "write B: PIE UIE DSE" },
  { "set_format", call("set_format", { hours = 12 }), "set time 2013%-03%-10 23:3.*in 12%-hour mode, as it was read" },
  { "set_periodic", call("set_format", { binary = true }), "set time 2013%-03%-10 23:3.*write B: [%u ]*, binary" },
  { "format", call "format", "12%-hour" },
  { "set_reset_pin", call("set_reset_pin", true), "heed the RST pin" },
  { "read_clock", function(chip) chip:write_clock(chip:read_clock()) end, "as it was read" },
  { "set_time", call("set_time", "2024-02-29T12:00:00"), "set time 2024%-02%-29 12:00:00" },
  { "stop", call "stop", "oscillator" },
}

local UNDONE = {
  mk41t56 = { "oscillator-left-stopped", call("write", 0, 0x80) },
  m48t86 = { "updates-left-halted", call("write", 0x0B, 0x82) },
  ["ds1643al-12"] = { "updates-left-halted", call("write", 0x1FF8, 0x40) },
  ["m48t201y-70"] = { "updates-left-halted", call("write", 0x7FFF8, 0x80) },
  ["ds1244y-120"] = { "partial-phantom-transfer", function(chip)
    chip:read(0x7FFF)
    for bit = 0, 63 do
      chip:write(0x7FFF, 0x5CA33AC55CA33AC5 >> bit & 1)
    end
    chip:read(0x7FF0, 10)
  end },
}

local function play(bench, step)
  step[2](bench.chip)
  bench:wait "1.1s"
end

for _, part in ipairs { "mk41t56", "m48t86", "ds1643al-12", "m48t201y-70", "ds1244y-120" } do
  describe(part, function()
    it("decodes each feature by itself", function()
      local bench <close> = tickbench.open { part = part }
      for i, step in ipairs(STEPS) do
        if bench.chip:has(step[1]) then
          local trace <close> = bench:capture(function() play(bench, step) end)
          local seen, expected = firmware.explain(trace), step[3]
          expected = type(expected) == "table" and (expected[part] or expected[1]) or expected
          assert.matches(expected, seen.said, "step " .. i)
          assert.equal(step[1] == "stop" and "oscillator-left-stopped" or "", seen.found .. seen.notes, "step " .. i)
        end
      end
    end)

    it("has no findings in any order of them", function()
      math.randomseed(8)
      local bench <close> = tickbench.open { part = part }
      local trace <close> = bench:capture(function()
        play(bench, STEPS[2])
        for _ = 1, 150 do
          local step = STEPS[math.random(#STEPS)]
          -- Some are refused in some states, and what a driver does until then must be right too.
          pcall(step[2], bench.chip)
          bench:wait(({ 0, 0, 0.01, 0.3 })[math.random(4)])
        end
        bench.chip:start()
      end)
      assert.equal("", firmware.explain(trace).found)
    end)

    it("has one for what a script leaves undone, however short the capture", function()
      local name, action = table.unpack(UNDONE[part])
      local bench <close> = tickbench.open { part = part }
      bench.chip:set_time "2026-12-20T12:00:00"
      assert.equal(name, firmware.explain(bench:capture(function() action(bench.chip) end)).found)
    end)

    it("has none wherever a capture begins and ends", function()
      math.randomseed(8)
      local bench <close> = tickbench.open { part = part }
      local words = firmware.script_of(bench:capture(function()
        for _, step in ipairs(STEPS) do
          if bench.chip:has(step[1]) and not step[1]:find "_ram$" and step[1] ~= "address_test" then
            step[2](bench.chip)
          end
        end
      end))
      local longest = part == "ds1244y-120" and 300 or 24
      for _ = 1, 40 do
        local first = math.random(#words)
        local script = table.concat(words, " ", first, math.min(#words, first + math.random(longest)))
        local w = firmware.draw(part, script .. (part == "mk41t56" and " S .1" or ""))
        -- It ends where the next cycle would begin, and not with the microsecond of quiet that waves get.
        w.last_ns = w.last_ns - 900
        local trace <close> = w:load(part, { samplerate = "1GHz" })
        assert.equal("", firmware.explain(trace).found, script)
      end
    end)

    it("has none when the time is read across a rollover", function()
      local bench <close> = tickbench.open { part = part }
      local trace <close> = bench:capture(function()
        for early_us = 0, 1500, 100 do
          bench.chip:set_time "2026-12-31T23:59:59"
          bench:wait((part == "m48t86" and 0.5 or 1) - early_us * 1e-6)
          bench.chip:time()
          bench:wait "100ms"
        end
      end)
      assert.equal("", firmware.explain(trace).found)
    end)
  end)
end

it("a memory test is a few lines", function()
  local bench <close> = tickbench.open { part = "m48t86" }
  local seen = firmware.explain(bench:capture(function() bench.chip:march_test() end))
  assert.equal("", seen.found)
  assert.truthy(select(2, seen.said:gsub(";", "")) < 30, seen.said)
end)

it("an image that holds the DS1244Y's pattern is only data", function()
  local bench <close> = tickbench.open { part = "ds1244y-120" }
  local image = ("\1\0\1\0\0\0\1\1\0\1\0\1\1\1\0\0\1\1\0\0\0\1\0\1\0\0\1\1\1\0\1\0"):rep(70)
  local seen = firmware.explain(bench:capture(function() bench.chip:write_ram(0x100, image) end))
  assert.equal("", seen.found)
  assert.contains(seen.said, "write RAM 0100h..09BFh, 2240 bytes")
end)

it("setting the time clears an M48T201's bits that must be 0", function()
  local bench <close> = tickbench.open { part = "m48t201y-70" }
  bench.chip:write(0x7FFFE, 0xE1)
  assert.equal("", firmware.explain(bench:capture(function() bench.chip:set_time "2026-12-20T12:00:00" end)).found)
end)
