local tickbench = require "tickbench"

local function open(adapter)
  local bench = tickbench.open { part = "m48t201y-70", adapter = adapter or "sim" }
  bench.chip:set_time "2026-01-01T00:00:00"
  return bench, bench.chip
end

describe("the M48T201's methods", function()
  it("set, read back and clear an alarm", function()
    local bench <close>, chip = open()
    assert.equal(nil, chip:alarm())
    chip:set_alarm { month = 12, day = 25, hour = 6, min = 30, sec = 1, on_battery = true }
    assert.equal("\x01\x30\x06\x25\xB2", chip:read(0x7FFF2, 5))
    chip:set_alarm { min = 1, sec = 0, interrupt = false }
    assert.same({ min = 1, sec = 0, interrupt = false, on_battery = false }, chip:alarm())
    bench:wait "1min"
    assert.equal(1, bench:pin "IRQ")
    chip:clear_alarm()
    assert.equal(nil, chip:alarm())
    assert.same({ WDF = false, AF = true, BL = false }, chip:flags())
    assert.same({ WDF = false, AF = false, BL = false }, chip:flags())
  end)

  it("refuse what the chip cannot do", function()
    local _ <close>, chip = open()
    assert.error(function() chip:set_alarm { hour = 6 } end, "the hour without the minute")
    assert.error(function() chip:set_alarm { sec = 60 } end, "second must be 0 to 59")
    assert.error(function() chip:set_alarm { sec = -1 } end, "sec")
    assert.error(function() chip:set_alarm { weekday = 1 } end, "weekday")
    assert.error(function() chip:set_watchdog "200s" end, "cannot make")
    assert.error(function() chip:set_square_wave(1000) end, "power of two")
  end)

  it("steer the watchdog to IRQ unless a reset is asked for", function()
    local _ <close>, chip = open()
    chip:set_watchdog(0.25)
    assert.equal(0x10, chip:read(0x7FFF7))
    chip:set_watchdog("8s", { reset = true })
    chip:kick_watchdog()
    assert.equal(0xA2, chip:read(0x7FFF7))
    chip:set_watchdog(false)
    assert.equal(0, chip:read(0x7FFF7))
  end)

  it("switch the square wave", function()
    local _ <close>, chip = open()
    chip:set_square_wave "32.768kHz"
    assert.same({ 0x01, 0x40 }, { chip:read(0x7FFF0), chip:read(0x7FFF6) })
    chip:set_square_wave(false)
    assert.equal(0, chip:read(0x7FFF6))
  end)

  it("report a dead battery", function()
    local _ <close>, good = open()
    local _ <close>, bad = open "sim:fault=dead-battery"
    assert.same({ true, false, true }, { good:battery_ok(), bad:battery_ok(), bad:flags().BL })
  end)

  it("are missing from the DS1643AL", function()
    local bench <close> = tickbench.open { part = "ds1643al-12", adapter = "sim" }
    assert.error(function() bench.chip:set_watchdog "1s" end, "ds1643al-12 has no")
    assert.error(function() bench.chip:set_calibration(1) end, "ds1643al-12 has no calibration")
  end)
end)
