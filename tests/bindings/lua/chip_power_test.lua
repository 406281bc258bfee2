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
