local cli = require "support.cli"
local parts = require "support.parts"

local CHIPS = { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", parts.small_m48t201() }

local function suite(part, simulator, ...)
  return cli.run("test", "--part", part, "--adapter", simulator and "sim:" .. simulator or "sim", ...)
end

describe("on the simulator,", function()
  local good = { parts.sram(), parts.sram(true), parts.small_m48t201 "m48t201v-85" }
  for _, name in ipairs(tickbench.parts()) do
    good[#good + 1] = not name:find "^i2c" and name ~= "m48t201v-85" and name or nil
  end
  for _, part in ipairs(good) do
    it(part .. " passes its suite, with nothing skipped and no file left", function()
      local run = suite(part)
      assert.equal(0, run.status, run.out)
      assert.matches("\n%d+ passed in ", run.out)
      assert.equal("", run.err)
      assert.is_false(cli.exists "tickbench-backups")
    end)
  end

  local FAULTS = {
    ["dead-battery"] = "keeps its contents without power",
    ["stuck-bit"] = "passes March C- over its RAM",
    ["coupled-cells"] = "passes March C- over its RAM",
    ["address-short"] = "has no stuck, open or shorted address line",
    ["stopped-oscillator"] = "stops, starts and counts seconds",
    ["no-write-protect"] = "refuses writes below its trip range, and takes them above it",
  }
  for _, part in ipairs { parts.sram(true), table.unpack(CHIPS) } do
    it(part .. " fails it with each fault", function()
      for fault, test in pairs(FAULTS) do
        if not (part:find "sram" and fault == "stopped-oscillator") then
          local run = suite(part, parts.with_fault(part, fault, 1))
          assert.equal(1, run.status, fault .. "\n" .. run.out)
          assert.contains(run.out, test .. " ... FAILED")
        end
      end
    end)

    it(part .. " is not failed by an empty socket", function()
      local run = suite(part, "fault=empty-socket")
      assert.equal(2, run.status)
      assert.contains(run.out, "bench error: no contact")
      assert.does_not.contain(run.out, "FAILED")
    end)
  end

  it("a slower grade fails", function()
    assert.equal(1, suite("ds1244y-120", "chip=ds1244y-150").status)
  end)

  it("another chip fails the first test, and is spared the rest", function()
    local run = suite("ds1244y-120", "chip=ds1643al-12")
    assert.equal(1, run.status)
    assert.contains(run.out, "skipped: not run on an unknown chip")
  end)

  it("every test passes by itself", function()
    for _, part in ipairs(CHIPS) do
      for name in suite(part, nil, "--list").out:gmatch "[^\n]+" do
        local run = suite(part, nil, "--filter", name)
        assert.equal(0, run.status, run.out)
      end
    end
  end)

  it("the part can come from a bench file", function()
    local run = cli.run("test", "--bench", cli.write("lab.lua", 'return { part = "m48t86" }'))
    assert.equal(0, run.status, run.out .. run.err)
  end)

  it("a suite refuses a part that it is not for", function()
    local run = cli.run("test", cli.source .. "/scripts/suites/m48t86.lua", "--part", "mk41t56")
    assert.equal(2, run.status)
    assert.contains(run.out, "this suite is for the m48t86 driver")
  end)
end)
