local tickbench = require "tickbench"

local PARTS = { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70" }

describe("a chip that does not answer", function()
  local function assert_every_call_raises(chip)
    assert.has_error(function() chip:set_time "2026-01-01T00:00:00" end, "chip:set_time")
    for _, method in ipairs { "time", "running", "start", "stop", "flags", "battery_ok" } do
      if chip:has(method) then
        assert.has_error(function() chip[method](chip) end, "chip:" .. method)
      end
    end
  end

  for _, part in ipairs(PARTS) do
    it("is reported in an empty socket: " .. part, function()
      local bench <close> = tickbench.open { part = part, adapter = "sim:fault=empty-socket" }
      assert_every_call_raises(bench.chip)
    end)

    it("is reported without power, and leaves no false flag: " .. part, function()
      local bench <close> = tickbench.open { part = part }
      local chip = bench.chip
      chip:set_time "2030-06-01T12:00:00"
      bench.supply:set(3.5)
      assert_every_call_raises(chip)
      bench.supply:on()
      assert.equal("2030-06-01T12:00:00", tostring(chip:time()))
      assert.is_false(chip:has "flags" and chip:flags().AF)
    end)
  end

  it("is not confused with a DS1643AL whose registers are all ones", function()
    local bench <close> = tickbench.open { part = "ds1643al-12" }
    bench.chip:write(0x1FF8, ("\xFF"):rep(8))
    bench.chip:set_time "2026-01-01T00:00:00"
    assert.equal("2026-01-01T00:00:00", tostring(bench.chip:time()))
  end)
end)

describe("once power is back", function()
  -- Short of the least tREC in each datasheet, with the ramp; and the most.
  for part, recovery in pairs {
    ["m48t86"] = { "15ms", "200ms" },
    ["ds1643al-15"] = { "12ms", "35ms" },
    ["m48t201y-70"] = { "35ms", "200ms" },
  } do
    local function power_cycled()
      local bench = tickbench.open { part = part }
      bench.chip:set_time "2030-06-01T12:00:00"
      bench.chip:write(0x20, 0x5A)
      bench.supply:set(0)
      return bench
    end

    it("accesses show tREC if the bench is told not to wait: " .. part, function()
      local bench <close> = power_cycled()
      bench.supply:set(5, { sequence = false })
      bench:wait(recovery[1])
      bench.chip:write(0x20, 0x11)
      assert.equal(0xFF, bench.chip:read(0x20))
      bench:wait(recovery[2])
      assert.equal(0x5A, bench.chip:read(0x20))
    end)

    it("every access waits for tREC otherwise: " .. part, function()
      local bench <close> = power_cycled()
      bench.supply:set(5)
      assert.equal(0x5A, bench.chip:read(0x20))
      bench.supply:off()
      bench.supply:on()
      assert.equal("2030-06-01T12:00:00", tostring(bench.chip:time()))
    end)
  end
end)
