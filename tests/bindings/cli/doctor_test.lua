local tickbench = require "tickbench"
local cli = require "support.cli"
local emulator = require "support.emulator"
local instruments = require "support.instruments"

--- The state of each piece, and the whole output.
local function doctor(status, ...)
  local result = cli.run("doctor", ...)
  local states = {}
  for state, piece in result.out:gmatch "\n(%a+)  +(%a+) " do
    states[piece] = states[piece] or state
  end
  assert.equal(status, result.status, result.out .. result.err)
  return states, result.out
end

local function bench_file(rig, more)
  return cli.write("bench.lua", ("return { part = 'mk41t56', adapter = %q, analyzer = %q, supply = %q, %s }"):format(
    instruments.spec("i2cdriver", rig.port),
    instruments.spec("beaglelogic", rig.ports[2]),
    instruments.spec("dp832", rig.ports[3]),
    more or ""))
end

describe("doctor", function()
  it("lists the serial ports when it is given nothing", function()
    local states, text = doctor(0)
    assert.same({}, states)
    assert.contains(text, "Serial ports:")
  end)

  it("knows the simulator by its whole name, in any letter case", function()
    assert.contains(cli.run("doctor", "--adapter", "SIM:ppm=1").out, "the simulator needs a part")
    assert.contains(cli.run("doctor", "--adapter", "simulator").out, "unknown adapter 'simulator'")
  end)

  it("passes a sound bench, and leaves its supply off", function()
    local rig <close> = emulator.start("i2cdriver", "beaglelogic", "dp832:log=supply.log")
    local states, text = doctor(0, "--bench", bench_file(rig, "map = 'SCL=D0,SDA=D1'"))
    for piece in ("bench part supply adapter analyzer power chip wiring"):gmatch "%a+" do
      assert.equal("ok", states[piece], piece)
    end
    assert.contains(text, "Rigol DP832, channel 1, limited to 200 mA")
    assert.is_false(instruments.last_state "supply.log".on)
  end)

  it("does not pass a supply that measures outside the part's range", function()
    local rig <close> = emulator.start("bpio2", "vcc=on", "sag=0.7")
    local states, text = doctor(2, "--part", "mk41t56", "--adapter", instruments.spec("bpio2", rig.port))
    assert.equal("PROBLEM", states.power)
    assert.contains(text, "4.30 V, and mk41t56 needs 4.5 to 5.5 V")
  end)

  it("says where the probes really are", function()
    local rig <close> = emulator.start("i2cdriver", "beaglelogic:first_input=4", "dp832")
    for _, map in ipairs { "SCL=D0,SDA=D1", "SCL=D5,SDA=D4" } do
      local states, text = doctor(2, "--bench", bench_file(rig), "--map", map)
      assert.equal("PROBLEM", states.wiring)
      assert.contains(text, "SCL=D4,SDA=D5")
    end
  end)

  it("names crossed probes on a parallel bus", function()
    local rig <close> = emulator.start("mega", "switch=off", "beaglelogic", "dp832")
    local _, text = doctor(2, "--part", "m48t86", "--adapter", "mega:port=" .. rig.port,
      "--analyzer", instruments.spec("beaglelogic", rig.ports[2]), "--supply", instruments.spec("dp832", rig.ports[3]),
      "--map", "AD0..AD1=D1..D0,AD2..AD7=D2..D7,E=D8,AS=D9,DS=D10,RW=D11,MOT=D12")
    assert.contains(text, "other levels than the adapter on AD0..AD1;")
    assert.contains(text, "1 problem.")
  end)

  it("writes nothing to the chip", function()
    local rig <close> = emulator.start("i2cdriver", "trace=pins.vcd")
    doctor(0, "--part", "mk41t56", "--adapter", instruments.spec("i2cdriver", rig.port))
    rig:stop()
    local reads = 0
    for _, event in ipairs(tickbench.load("pins.vcd", { part = "mk41t56" }):decode()) do
      if event.type == "i2c" then
        reads = reads + (event.read and 1 or 0)
        assert.is_true(event.read or #event.data <= 1)
      end
    end
    assert.equal(2, reads)
  end)

  it("goes on after a failure, and powers nothing that it cannot reach", function()
    local rig <close> = emulator.start("dp832", "log=supply.log")
    local states, text = doctor(2, "--part", "mk41t57", "--adapter", "bpio2:port=./no-adapter", "--analyzer",
      "ols:conn=./no-analyzer", "--supply", instruments.spec("dp832", rig.port))
    local expected = { part = "PROBLEM", supply = "ok", adapter = "PROBLEM", analyzer = "PROBLEM", chip = "skipped" }
    assert.same(expected, states)
    assert.contains(text, "./no-adapter")
    assert.contains(text, "./no-analyzer")
    assert.contains(text, "3 problems.")
    for _, entry in ipairs(instruments.supply_log "supply.log") do
      assert.is_false(entry.on)
    end
  end)

  it("tells every part from an empty socket", function()
    for _, part in ipairs { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70" } do
      assert.equal("ok", doctor(0, "--part", part).chip)
      assert.equal("PROBLEM", doctor(2, "--part", part, "--adapter", "sim:fault=empty-socket").chip)
    end
  end)

  it("reports a bench file that it cannot read", function()
    assert.equal("PROBLEM", doctor(2, "--bench", cli.write("bad.lua", "return { prat = 1 }")).bench)
  end)
end)
