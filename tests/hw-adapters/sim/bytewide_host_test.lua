-- Each kind of cycle shows the chip's rows that it is there for.
local cli = require "support.cli"
local tickbench = require "tickbench"

local function verdicts(part, timing, traffic)
  local bench <close> = tickbench.open { part = part, adapter = "sim" }
  bench:set_timing(timing)
  bench.chip:read(0)
  local result = bench:capture(function() traffic(bench.chip) end):check()
  local by_symbol = {}
  for _, row in ipairs(result.parameters) do
    by_symbol[row.symbol] = by_symbol[row.symbol] or row.verdict
  end
  return by_symbol
end

local function block(chip)
  chip:write(0x40, "\x12\xFF")
  chip:read(0x40, 4)
end

local function across_registers(chip)
  chip:read(0x7FFF8)
  chip:read(0x40)
end

describe("the byte-wide host", function()
  for _, case in ipairs {
    { "ds1643al-12", {}, block, pass = "tAA tCEA tOEA tOH tCEZ tOEZ tAH1 tAH2" },
    { "ds1643al-12", { read = "address" }, block, pass = "tAA", unmeasured = "tCEA tOEA" },
    { "ds1643al-12", { read = "enable" }, block, pass = "tCEA tCEZ", unmeasured = "tAA tOEA" },
    { "ds1643al-12", { read = "output" }, block, pass = "tOEA tOEZ", unmeasured = "tAA tCEA" },
    { "ds1643al-12", { write = "write" }, block, pass = "tDH1", unmeasured = "tDH2 tWEZ" },
    { "ds1643al-12", { write = "enable" }, block, pass = "tDH2", unmeasured = "tDH1" },
    { "m48t201y-70", { write = "output-low" }, block, pass = "tWLQZ tWHQX tWHDX" },
    { "m48t201v-85", { read = "enable" }, across_registers, pass = "tAOEL tAOEH tEPD" },
    { "ds1244y-120", { read = "held" }, block, pass = "tACC tOH" },
    { "ds1244y-120", { write = "output-low", tDH = "2ns" }, block, pass = "tODW tOEWE" },
  } do
    local part, timing, traffic = table.unpack(case)
    it(("shows %s of %s"):format(case.pass, part), function()
      local found = verdicts(part, timing, traffic)
      for _, verdict in ipairs { "pass", "unmeasured" } do
        for symbol in (case[verdict] or ""):gmatch "%S+" do
          assert.equal(symbol .. " " .. verdict, symbol .. " " .. found[symbol])
        end
      end
    end)
  end
end)

describe("the host's own march", function()
  for _, base in ipairs { "ds1643al-12", "ds1643al-15", "m48t201y-70", "m48t201v-85" } do
    it("meets every row of " .. base, function()
      local part = cli.write("./tiny.lua",
        ('return part { name = "tiny", extends = "%s", memory = { ram_size = 64 } }'):format(base))
      local bench <close> = tickbench.open { part = part }
      local trace = bench:capture(function() assert.equal("pass", bench.chip:march_test().verdict) end)
      assert.meets_datasheet(trace)
    end)
  end

  for _, fault in ipairs { "stuck-bit", "coupled-cells", "address-short" } do
    it("finds what plain cycles find of " .. fault, function()
      local function march(timing)
        local bench <close> = tickbench.open { part = "ds1643al-12", adapter = "sim:seed=5,fault=" .. fault }
        bench:set_timing(timing)
        return bench.chip:march_test()
      end
      local result = march()
      assert.equal("fail", result.verdict)
      assert.same(march { write = "enable" }, result)
    end)
  end

  it("gives way to a script's timing", function()
    local bench <close> = tickbench.open { part = "ds1643al-12" }
    bench:set_timing { tRC = "60ns" }
    assert.equal("fail", bench.chip:march_test().verdict)
  end)
end)
