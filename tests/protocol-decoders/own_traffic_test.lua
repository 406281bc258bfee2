-- The decoders against the simulator's chips and hosts.
local wave = require "support.wave"

local function exercise(bench)
  local chip = bench.chip
  return bench:capture(function()
    chip:set_time "2026-12-20T23:59:59"
    chip:write_ram(0, "tickbench")
    chip:read_ram(0, 9)
    chip:time()
  end)
end

describe("simulated traffic", function()
  for _, name in ipairs(tickbench.parts()) do
    local modes = name == "m48t86" and { 0, 1 } or tickbench.part(name).driver and { false } or {}
    for _, mot in ipairs(modes) do
      it(("of %s%s passes its tables, also once saved"):format(name, mot and " with MOT at " .. mot or ""), function()
        local bench <close> = tickbench.open { part = name }
        if mot then
          bench:set_pin("MOT", mot)
        end
        local trace = exercise(bench)
        local result = trace:check()
        assert.same({ "pass", 0 }, { result.verdict, result.finding_count }, tostring(result))
        trace:save "own.vcd"
        assert.same(result.parameters, tickbench.load("own.vcd", { part = name }):check().parameters)
        trace:save "own.sr"
        local sampled = tickbench.load("own.sr", { part = name })
        assert.equal(wave.traffic(trace), wave.traffic(sampled))
        assert.meets_datasheet(sampled)

        local cycled = bench:capture(function()
          bench.chip:read_ram(0, 1)
          bench.supply:off()
          bench.supply:on()
          bench.chip:read_ram(0, 1)
        end):check()
        assert.same({ "pass", "pass", 0 }, { cycled.verdict, cycled:row("tREC").verdict, cycled.finding_count })
      end)
    end
  end

  it("of a slower grade fails the access rows, and only rows of the chip", function()
    for name, slower in pairs { ["ds1643al-12"] = "ds1643al-15", ["ds1244y-150"] = "ds1244y-200" } do
      local bench <close> = tickbench.open { part = name, adapter = "sim:chip=" .. slower }
      local result = exercise(bench):check()
      assert.matches(name == "ds1643al-12" and "tAA tCEA.* tOEA" or "tACC tOE tCO", wave.rows(result, "fail"))
      for _, row in ipairs(result.parameters) do
        assert.is_false(row.verdict == "fail" and row.owner ~= "chip", row.symbol)
      end
    end
  end)

  it("fails the power rows when a script breaks the sequence", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    local result = bench:capture(function()
      bench:set_pin("SDA", 0)
      bench.supply:off { ramp = "100us", sequence = false }
      bench:set_pin("SDA", 1)
      bench.supply:on { ramp = "100us", sequence = false }
      pcall(bench.chip.read, bench.chip, 0)
    end):check()
    assert.matches("tPD tFB tRB tREC", wave.rows(result, "fail"))
  end)
end)
