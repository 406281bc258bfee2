for mot, mode in pairs { [0] = "Intel", "Motorola" } do
  describe("an M48T86 with " .. mode .. " cycles", function()
    local bench, chip

    before_each(function()
      bench = tickbench.open { part = "m48t86" }
      bench:set_pin("MOT", mot)
      chip = bench.chip
      chip:set_time "2026-04-05T01:59:58"
    end)

    after_each(function() bench:close() end)

    it("sets, reports and clears an alarm", function()
      chip:set_alarm { min = 0, sec = 1 }
      assert.same({ min = 0, sec = 1, interrupt = true }, chip:alarm())
      assert.equal(0xC0, chip:read(5))
      bench:wait "3s"
      assert.equal(0, bench:pin "IRQ")
      assert.same({ IRQF = true, PF = false, AF = true, UF = true }, chip:flags())
      assert.same({ IRQF = false, PF = false, AF = false, UF = false }, chip:flags())
      chip:set_alarm { hour = 23, interrupt = false }
      assert.same({ hour = 23, interrupt = false }, chip:alarm())
      chip:clear_alarm()
      assert.is_nil(chip:alarm())
    end)

    it("changes one part of the format and keeps the other", function()
      chip:set_format { hours = 12 }
      chip:set_format { binary = true }
      assert.same({ binary = true, hours = 12 }, chip:format())
      assert.equal(0x04, chip:read(0x0B))
    end)

    it("has a square wave, both timed interrupts and daylight saving", function()
      chip:set_square_wave "1.024kHz"
      assert.near(1024, bench:frequency "SQW", "1ppm")
      chip:set_square_wave(false)
      chip:set_periodic(2, { interrupt = false })
      chip:set_update_interrupt(true)
      chip:set_daylight_saving(true)
      assert.equal("\x2F\x13", chip:read(0x0A, 2))
      chip:set_periodic(4)
      assert.equal("\x2E\x53", chip:read(0x0A, 2))
      assert.is_true(chip:battery_ok())
    end)

    it("refuses what it cannot do, and changes nothing", function()
      local before = chip:read(0, 12)
      assert.has_error(function() chip:set_alarm { hour = 24 } end, "hour must be")
      assert.has_error(function() chip:set_alarm { day = 1 } end, "unknown option 'day'")
      assert.has_error(function() chip:set_format { hours = 13 } end, "12 or 24")
      assert.has_error(function() chip:set_square_wave(2.5) end, "not 2.5 Hz")
      assert.has_error(function() chip:set_periodic(true) end, "frequency or false")
      assert.has_error(function() chip:read_clock() end, "m48t86 has no")
      assert.equal(before, chip:read(0, 12))
    end)

    it("meets the datasheet in all that the driver does", function()
      assert.meets_datasheet(bench:capture(function()
        chip:set_square_wave(64)
        chip:set_format { binary = true }
        chip:set_alarm {}
        chip:march_test()
        bench:set_pin("MOT", 1 - mot)
        chip:time()
      end))
    end)
  end)
end
