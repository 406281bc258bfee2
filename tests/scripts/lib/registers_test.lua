-- Bytes are written raw, as the datasheets' register maps give them.
describe("chip:registers", function()
  for _, part in ipairs { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70" } do
    it("shows the time on " .. part, function()
      local bench <close> = tickbench.open { part = part }
      bench.chip:set_time "2026-12-24T21:43:58"
      local registers, numbers = bench.chip:registers(), {}
      for i, name in ipairs { "year", "month", "date", "day", "hours", "minutes", "seconds" } do
        numbers[i] = registers[name].number
      end
      assert.same({ 26, 12, 24, 5, 21, 43, 58 }, numbers)
    end)
  end

  it("names the MK41T56's bits, and owns up to bad BCD", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    bench.chip:write(0, 0x9E)
    bench.chip:write(7, 0x4A)
    local registers = bench.chip:registers()
    assert.same({ name = "control", address = 7, value = 0x4A, OUT = 0, FT = 1, S = 0, calibration = 10 }, registers[8])
    assert.contains(tostring(registers), "0x00  seconds  0x9E  invalid BCD; ST=1\n")
    assert.contains(tostring(registers), "-20.3 ppm")
  end)

  it("follows the M48T86's format, and spares its flags unless asked", function()
    local bench <close> = tickbench.open { part = "m48t86" }
    local chip = bench.chip
    chip:set_time "2026-01-01T00:00:00"
    bench:wait "1s"
    for _, write in ipairs { { 0x0B, 0x04 }, { 0x04, 0x8B }, { 0x05, 0xC0 }, { 0x0A, 0x23 } } do
      chip:write(write[1], write[2])
    end
    assert.matches("0x8B  11 PM\n.*0xC0  any\n.*running, 8192 Hz.*not read", tostring(chip:registers()))
    assert.equal(1, chip:registers({ flags = true }).C.UF)
    assert.equal(0, chip:registers({ flags = true }).C.UF)
  end)

  it("reads the M48T201's watchdog, and spares its flags unless asked", function()
    local bench <close> = tickbench.open { part = "m48t201y-70" }
    bench.chip:set_time "2026-01-01T00:00:00"
    bench.chip:write(0x7FFF7, 0x0E)
    bench.chip:write(0x7FFF0, 0x06)
    bench:wait "4s"
    assert.contains(tostring(bench.chip:registers()), "3 s; WDS=0 BMB=3 RB=2")
    assert.contains(tostring(bench.chip:registers { flags = true }), "512 Hz; WDF=1 AF=0 BL=0 RS=6")
  end)

  it("reads the DS1244Y's twelve-hour mode", function()
    local bench <close> = tickbench.open { part = "ds1244y-120" }
    bench.chip:write_clock { 0, 0, 0, 0xB2, 0x31, 1, 1, 0 }
    assert.matches("12 PM; 12/24=1\n.*OSC=1 RESET=1", tostring(bench.chip:registers()))
  end)
end)
