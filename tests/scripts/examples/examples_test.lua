local cli = require "support.cli"
local emulator = require "support.emulator"

local function example(name, part, adapter, ...)
  return cli.run("run", ("%s/scripts/examples/%s.lua"):format(cli.source, name), "--part", part, "--adapter", adapter,
    "--", ...)
end

describe("set_clock", function()
  it("sets a chip to the host's time", function()
    local rig <close> = emulator.start "i2cdriver"
    local adapter = "i2cdriver:port=" .. rig.port
    local run = example("set_clock", "mk41t56", adapter, "utc")
    assert.equal(0, run.status, run.err)
    assert.contains(run.out, "was: stopped")
    local bench <close> = tickbench.open { part = "mk41t56", adapter = adapter }
    assert.near(tickbench.time(os.date "!*t"), bench.chip:time(), 5)
  end)

  it("takes local time by default", function()
    local run = cli.shell("TZ=XXX-9 " .. cli.command("run", cli.source .. "/scripts/examples/set_clock.lua", "--part",
      "ds1244y-120"))
    assert.near(tickbench.time(os.date "!*t") + 9 * 3600, tickbench.time(run.out:match "now: ([%dT:-]+)"), 60)
  end)

  it("does not claim to have set an empty socket", function()
    for _, part in ipairs { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70" } do
      assert.are_not.equal(0, example("set_clock", part, "sim:fault=empty-socket").status, part)
    end
  end)
end)

describe("nvram", function()
  it("carries one chip's contents to another", function()
    assert.equal(0, example("nvram", "mk41t56", "sim:seed=7", "save", "chip.json").status)
    local rig <close> = emulator.start "i2cdriver"
    local adapter = "i2cdriver:port=" .. rig.port
    assert.contains(example("nvram", "mk41t56", adapter, "restore", "chip.json").out, "restored 56 bytes")
    local source <close> = tickbench.open { part = "mk41t56", adapter = "sim:seed=7" }
    local target <close> = tickbench.open { part = "mk41t56", adapter = adapter }
    assert.equal(source.chip:read(0, 64), target.chip:read(0, 64))
  end)

  it("saves nothing from an empty socket", function()
    for _, part in ipairs { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120" } do
      assert.equal(2, example("nvram", part, "sim:fault=empty-socket", "save", "empty.json").status, part)
    end
  end)

  it("refuses to overwrite a file, and says when the chip takes nothing", function()
    assert.equal(0, example("nvram", "m48t86", "sim", "save", "once.json").status)
    assert.equal(2, example("nvram", "m48t86", "sim", "save", "once.json").status)
    assert.equal(2, example("nvram", "m48t86", "sim", "once.json").status)
    assert.contains(example("nvram", "m48t86", "sim:fault=empty-socket", "restore", "once.json").err, "did not take")
  end)
end)

describe("calibrate", function()
  it("writes the datasheet's -10 steps for a crystal that gains 20 ppm", function()
    for _, part in ipairs { "mk41t56", "m48t201y-70" } do
      local run = example("calibrate", part, "sim:ppm=20")
      assert.contains(run.out, "512.01024 Hz")
      assert.contains(run.out, "wrote -10 steps")
    end
    assert.contains(example("calibrate", "mk41t56", "sim:ppm=-20").out, "wrote +5 steps")
  end)

  it("writes nothing by a poor counter, for a hopeless crystal, or to a chip without calibration", function()
    cli.write("lab.lua", "return { part = 'mk41t56', adapter = 'sim', counter_ppm = 50 }")
    for status, run in pairs {
      [2] = cli.run("run", cli.source .. "/scripts/examples/calibrate.lua", "--bench", "lab.lua"),
      [1] = example("calibrate", "mk41t56", "sim:ppm=200"),
    } do
      assert.equal(status, run.status, run.out .. run.err)
      assert.contains(run.err, "nothing was written")
    end
    assert.contains(example("calibrate", "m48t86", "sim").err, "m48t86 has no calibration")
  end)
end)
