-- Programmable supplies through libsigrok's own drivers, judged at the emulated output.
local tickbench = require "tickbench"
local emulator = require "support.emulator"
local instruments = require "support.instruments"

local LOG = "supply.log"

--- The simulator's adapter, with an emulated supply beside it.
local function start(device, keys, options)
  local rig = emulator.start(device, "log=" .. LOG, table.unpack(keys or {}))
  finally(function() rig:stop() end)
  return { part = "mk41t56", supply = instruments.spec(device, rig.port, options) }, rig
end

local function highest_volts(first)
  local highest = 0
  for _, entry in ipairs { table.unpack(instruments.supply_log(LOG), first) } do
    highest = math.max(highest, entry.volts)
  end
  return highest
end

local function answers(bench)
  return (pcall(bench.chip.read, bench.chip, 8))
end

describe("a programmable supply", function()
  for _, device in ipairs { "dp832", "korad" } do
    it(device .. " never lets an older, higher setting reach the part", function()
      local bench <close> = tickbench.open((start(device, { "volts=12" })))
      assert.equal(5, bench.supply:get())
      bench.supply:set(4.8)
      assert.equal(4.8, bench.supply:get())
      assert.has_error(function() bench.supply:set(5.6) end, "5.6 V refused")
      bench:close()
      assert.equal(5, highest_volts(1))
      for _, entry in ipairs(instruments.supply_log(LOG)) do
        assert.is_true(not entry.on or entry.amperes == 0.2)
      end
      assert.is_false(instruments.last_state(LOG).on)
    end)
  end

  it("is switched off first if it is found on above the part's range", function()
    tickbench.open((start("dp832", { "volts=12", "on=yes" }))):close()
    assert.is_false(instruments.supply_log(LOG)[2].on)
    assert.equal(5, highest_volts(2))
  end)

  it("finds the model's power-fail voltage, and ramps as the datasheet asks", function()
    local rig <close> = emulator.start("i2cdriver", "trace=pins.vcd", "dp832")
    local bench <close> = tickbench.open {
      part = "mk41t56",
      adapter = instruments.spec("i2cdriver", rig.port),
      supply = instruments.spec("dp832", rig.ports[2]),
    }
    bench.chip:write(8, 0xC3)
    local dead, alive = 3, 4.5
    while alive - dead > 0.015 do
      local volts = (dead + alive) / 2
      bench.supply:set(volts)
      if answers(bench) then
        alive = volts
      else
        dead = volts
      end
    end
    assert.near(1.25 * 3, alive, 0.02) -- the datasheet's typical figure, for a 3 V battery
    bench.supply:off()
    bench.supply:on()
    assert.equal(0xC3, bench.chip:read(8))
    bench:close()
    rig:stop()

    local verdicts = {}
    for _, row in ipairs(tickbench.load("pins.vcd", { part = "mk41t56", exact = true }):check().parameters) do
      verdicts[row.symbol] = row.verdict
    end
    assert.same({ "pass", "pass", "pass" }, { verdicts.tFB, verdicts.tRB, verdicts.tREC })
  end)

  it("takes the place of an adapter's own", function()
    local rig <close> = emulator.start("bpio2", "dp832:log=" .. LOG)
    local options = {
      part = "mk41t56",
      adapter = instruments.spec("bpio2", rig.port),
      supply = instruments.spec("dp832", rig.ports[2]),
    }
    local bench <close> = tickbench.open(options)
    assert.is_true(answers(bench))
    bench.supply:set(4.6)
    assert.equal(4.6, instruments.last_state(LOG).volts)
    bench:close()
    options.adapter = options.adapter .. ",power=on"
    assert.has_error(function() tickbench.open(options) end, "would fight")
  end)

  it("is followed by a simulated chip, and takes as long as a ramp is asked to", function()
    local bench <close> = tickbench.open((start "dp832"))
    assert.is_true(answers(bench))
    local before = #instruments.supply_log(LOG)
    bench.supply:set(3, { ramp = "600ms" })
    assert.is_false(answers(bench))
    local steps = { table.unpack(instruments.supply_log(LOG), before) }
    assert.is_true(#steps > 3)
    for i = 2, #steps do
      assert.is_true(steps[i].volts <= steps[i - 1].volts)
    end
  end)

  it("uses the channel and the limit that it is given, and is left as configured", function()
    for exit, volts in pairs { on = 5, keep = 4.7 } do
      local options = start("dp832", { "channel=2" }, ":channel=2,current_limit=50mA:exit=" .. exit)
      local bench <close> = tickbench.open(options)
      bench.supply:set(4.7)
      bench:close()
      local state = instruments.last_state(LOG)
      assert.same({ true, volts, 0.05 }, { state.on, state.volts, state.amperes })
    end
  end)

  it("does not cycle the power of a part that an earlier run left on", function()
    tickbench.open((start("dp832", { "volts=5", "on=yes" }, ":exit=on"))):close()
    for _, entry in ipairs(instruments.supply_log(LOG)) do
      assert.equal(5, entry.volts)
    end
  end)

  it("stays off if it ignores a new setting", function()
    local options = start("dp832", { "volts=12", "locked=yes" }, ":exit=on")
    assert.has_error(function() tickbench.open(options) end, "set to 0 V, but its setting reads 12 V")
    assert.equal(0, highest_volts(1))
  end)

  it("is switched off by a short circuit", function()
    local options = start("dp832", { "load=2" }, ":exit=keep")
    assert.has_error(function() tickbench.open(options) end, "its output is at 0.4 V, not 5 V; look for a short")
    assert.is_false(instruments.last_state(LOG).on)
  end)

  it("is reported when it has gone, with a warning about its output", { timeout = "30s" }, function()
    local options, rig = start "dp832"
    local bench = tickbench.open(options)
    rig:stop()
    assert.contains(assert.has_error(function() bench.supply:set(4.6) end, "bench error"), rig.port)
    assert.has_error(function() bench:close() end, "its output may still be on")
  end)

  it("is switched off over a new connection after an answer is lost", { timeout = "30s" }, function()
    local options = start("dp832", { "link=hangup", "link_at=80" })
    assert.has_error(function() tickbench.open(options) end, "bench error")
    assert.is_true(highest_volts(1) > 0)
    assert.is_false(instruments.last_state(LOG).on)
  end)

  it("on a serial port is left alone by a second bench", function()
    local options = start "korad"
    local bench <close> = tickbench.open(options)
    assert.has_error(function() tickbench.open(options) end, "the port is busy")
    assert.equal(5, bench.supply:get())
  end)

  it("is switched off when it hears but no longer answers", { timeout = "30s" }, function()
    local options = start("korad", { "link=mute", "link_at=80" })
    assert.has_error(function() tickbench.open(options) end, "no answer within")
    assert.is_true(highest_volts(1) > 0)
    assert.is_false(instruments.last_state(LOG).on)
  end)

  it("is refused with the reason, and never switched on", function()
    local options, rig = start "dp832"
    local function assert_refused(supply, reason, part)
      assert.has_error(function() tickbench.open { part = part or "mk41t56", supply = supply } end, reason)
    end
    assert_refused("korad-kaxxxxp", "say where it is, with conn=")
    assert_refused("ols:conn=" .. rig.port, "no such driver")
    assert_refused(options.supply .. ":voltage_target=12", "unknown option 'voltage_target'")
    assert_refused(options.supply .. ":channel=4", "no channel '4', only 1, 2, 3")
    assert_refused(options.supply .. ":current_limit=50", "not a current")
    assert_refused(options.supply .. ":exit=maybe", "off, on, keep")
    options.part, options.adapter = "i2c-standard", "sim:chip=mk41t56"
    assert.has_error(function() tickbench.open(options) end, "i2c-standard states no voltage")
    assert.equal(0, highest_volts(1))
  end)
end)
