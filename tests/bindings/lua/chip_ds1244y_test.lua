describe("a DS1244Y", function()
  it("gives its registers, its format and its reset bit", function()
    local bench <close> = tickbench.open { part = "ds1244y-120" }
    local chip = bench.chip
    chip:write_clock { 0x25, 0x57, 0x58, 0x23, 0x31, 0x20, 0x12, 0x26 }
    assert.is_false(chip:reset_pin())
    chip:set_reset_pin(true)
    chip:set_format { hours = 12 }
    assert.equal("\x25\x57\x58\xB1\x21\x20\x12\x26", chip:read_clock())
    assert.is_true(chip:reset_pin())
    assert.same({ binary = false, hours = 12 }, chip:format())
  end)

  it("says what it lacks", function()
    local bench <close> = tickbench.open { part = "ds1244y-120" }
    assert.has_error(function() bench.chip:set_format { binary = true } end, "has no binary format")
    assert.has_error(function() bench.chip:write_clock "short" end, "all 8 registers")
    assert.has_error(function() bench.chip:set_alarm {} end, "ds1244y-120 has no")
  end)

  for _, part in ipairs { "ds1244y-120", "ds1244y-150", "ds1244y-200" } do
    it("meets the tables of the " .. part .. " in all that the driver does", function()
      local bench <close> = tickbench.open { part = part }
      local chip = bench.chip
      for _, heeded in ipairs { false, true } do
        assert.meets_datasheet(bench:capture(function()
          chip:set_reset_pin(heeded)
          chip:set_time "2026-12-20T23:59:59"
          chip:write_ram(0x3F80, chip:read_ram(0, 256))
          chip:time()
        end))
      end
    end)
  end
end)
