describe("a bench in Lua", function()
  local bench, chip
  before_each(function()
    bench = tickbench.open { part = "mk41t56" }
    chip = bench.chip
  end)
  after_each(function() bench:close() end)

  it("waits in every unit", function()
    chip:set_time "2026-12-20T00:00:00"
    for _, duration in ipairs { "1d", "2h", "3min", "4s", "500ms", "500000us", "1ns", 1.5 } do
      bench:wait(duration)
    end
    assert.equal("2026-12-21T02:03:06", tostring(chip:time()))
    assert.has_error(function() bench:wait "soon" end, "bench:wait: 'soon' is not a duration")
    assert.has_error(function() bench:wait(-1) end, "from 0 to")
  end)

  it("gives times that have fields, compare and subtract", function()
    chip:set_time { year = 2028, month = 2, day = 28, hour = 23, min = 59, sec = 59 }
    local before = chip:time()
    bench:wait "2s"
    local after = chip:time()
    assert.same({ 2028, 2, 29, 0, 0, 1, 3 },
      { after.year, after.month, after.day, after.hour, after.min, after.sec, after.wday })
    assert.is_true(before < after and before + 2 == after and after - before == 2)
    assert.equal("at 2028-02-29T00:00:01", "at " .. after)
  end)

  it("names the operation and the cause of each failure", function()
    for message, action in pairs {
      ["chip:set_time: impossible date 2026-02-30"] = function() chip:set_time "2026-02-30T00:00:00" end,
      ["chip:set_time: 'noon' is not a time"] = function() chip:set_time "noon" end,
      ["chip:time: the clock is stopped"] = function() chip:time() end,
      ["chip:read: 0x40 is outside the address space"] = function() chip:read(64) end,
      ["chip:write: a byte must be a whole number from 0 to 255, not 256"] = function() chip:write(8, 256) end,
      ["chip:set_watchdog: mk41t56 has no such feature"] = function() chip:set_watchdog "1s" end,
      ["bench:pin: mk41t56 has no pin 'IRQ'; its pins are SCL, SDA, OUT"] = function() bench:pin "IRQ" end,
      ["bench.supply:set: 5.6 V refused"] = function() bench.supply:set(5.6) end,
      ["bench:set_timing: mk41t56 has no timing row 'tLO'"] = function() bench:set_timing { tLO = "1us" } end,
      ["tickbench.open: unknown option 'prat'"] = function() tickbench.open { prat = "x" } end,
    } do
      assert.has_error(action, message)
    end
  end)

  it("takes 0 for off in allow_stopped, as in every other flag", function()
    local own <close> = tickbench.open { part = "mk41t56" }
    own.chip:set_time "2026-12-20T10:20:30"
    own.chip:stop()
    assert.equal("2026-12-20T10:20:30", tostring(own.chip:time { allow_stopped = 1 }))
    assert.has_error(function() own.chip:time { allow_stopped = 0 } end, "stopped")
  end)

  it("moves blocks of RAM and raw I2C bytes", function()
    chip:write_ram(54, { 0x41, 0x42 })
    assert.equal("AB", chip:read_ram():sub(55))
    assert.equal("AB", bench:i2c(0x68, { 62 }, 2))
  end)

  it("lets a loop that only polls a pin get somewhere", function()
    chip:start()
    chip:set_frequency_test(true)
    local level, start = bench:pin "OUT", bench:now()
    repeat until bench:pin "OUT" ~= level
    assert.near(0, bench:now() - start, 0.001)
  end)

  it("can capture again after the captured function fails", function()
    assert.has_error(function() bench:capture(function() error "midway" end) end, "midway")
    assert.equal(2, #bench:capture(function() chip:set_output(0); chip:set_output(1) end):edges "OUT")
  end)

  it("is independent of a second one", function()
    local other <close> = tickbench.open { part = "mk41t56", adapter = "sim:ppm=100" }
    for _, each in ipairs { bench, other } do
      each.chip:set_time "2026-01-01T00:00:00"
      each:wait "10d"
    end
    assert.equal(86, other.chip:time() - chip:time())
  end)
end)
