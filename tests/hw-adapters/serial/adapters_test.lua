-- The I2C adapters from the command line, judged at the emulated chip's pins.
local tickbench = require "tickbench"
local cli = require "support.cli"
local emulator = require "support.emulator"

local SCRIPT = cli.source .. "/tests/hw-adapters/serial/mk41t56_script.lua"

local function adapter_for(rig, options)
  return ("%s:port=%s%s"):format(rig.name, rig.port, options or "")
end

local function assert_done(result)
  assert.equal("", result.err)
  assert.equal("done\n", result.out)
  assert.equal(0, result.status)
end

local function last_level(trace, pin)
  local edges, first = trace:edges(pin)
  return (edges[#edges] or first).level
end

describe("one MK41T56 script", function()
  it("passes on the simulator", function()
    assert_done(cli.run("run", SCRIPT))
  end)

  for _, device in ipairs {
    { "buspirate", "firmware=v6.1" },
    { "buspirate", "firmware=v8.0", "hardware=v4", "vcc=on" },
    { "bpio2", "vcc=on", "minor=0" },
    { "i2cdriver" },
  } do
    it("passes through " .. table.concat(device, " "), function()
      local rig <close> = emulator.start(device[1], "trace=pins.vcd", "bare=on", table.unpack(device, 2))
      assert_done(cli.run("run", SCRIPT, "--adapter", adapter_for(rig)))
      rig:stop()

      local trace <close> = tickbench.load("pins.vcd", { part = "mk41t56", exact = true })
      local reads = 0
      for _, event in ipairs(trace:decode()) do
        if event.type == "i2c" and event.read then
          reads = reads + 1
          assert.is_true(event.repeated)
          assert.is_false(event.acks[#event.acks])
          assert.is_true(event.stop)
        end
      end
      assert.is_true(reads >= 7)
      local result = trace:check()
      for _, symbol in ipairs { "fSCL", "tLOW", "tHIGH", "tHD:STA", "tSU:STA", "tSU:STO", "tBUF" } do
        assert.equal("pass", result:row(symbol).verdict, symbol)
      end
    end)
  end
end)

describe("pull-ups to a rail above the part's range", function()
  it("are refused before the port is opened", function()
    local part = cli.write("low.lua", [[return part {
      name = "low", extends = "i2c-standard", supply = { min = 1.7, nominal = 1.8, max = 1.9 },
    }]])
    for adapter, reason in pairs {
      ["i2cdriver:port=gone"] = "pull-ups to 3.3 V refused",
      ["buspirate:port=gone,pullups=5V"] = "pull-ups to 5 V refused",
      ["i2cdriver:port=gone,pullups=off"] = "no such port",
      ["buspirate:port=gone"] = "no such port",
    } do
      assert.has_error(function() tickbench.open { part = part, adapter = adapter } end, reason)
    end
  end)
end)

for _, name in ipairs { "buspirate", "bpio2", "i2cdriver" } do
  describe(name, function()
    local spare_pin = ({ buspirate = "aux=OUT", bpio2 = "io2=OUT" })[name]

    -- Runs a script that reads for ever, and sends it a signal once it is under way.
    local function signal_a_run(rig, signal)
      cli.write("busy.lua", [[
        local bench <close> = require "tickbench".open { part = "mk41t56" }
        bench.chip:write_ram(0, "precious")
        if bench:abilities().drivable.OUT then bench:set_pin("OUT", 0) end
        print "under way"
        io.flush()
        while true do bench.chip:read_ram() end
      ]])
      local run = cli.command("run", "busy.lua", "--adapter", adapter_for(rig, spare_pin and "," .. spare_pin))
      -- A shell starts its background jobs with SIGINT ignored.
      return cli.shell(([[
        rm -f busy; mkfifo busy; env --default-signal=INT %s >busy &
        read -r line <busy; echo "$line"; sleep 0.02; kill -s %s $!; wait $!]]):format(run, signal))
    end

    for signal, number in pairs { INT = 2, TERM = 15 } do
      it("releases every pin on SIG" .. signal, function()
        local rig <close> = emulator.start(name, "trace=pins.vcd", spare_pin)
        local result = signal_a_run(rig, signal)
        assert.same({ "under way\n", 128 + number }, { result.out, result.status })
        rig:stop()
        local trace <close> = tickbench.load("pins.vcd", { part = "mk41t56" })
        assert.equal(spare_pin ~= nil, #trace:edges "OUT" > 0)
        assert.same({ 1, 1, 1 }, { last_level(trace, "SCL"), last_level(trace, "SDA"), last_level(trace, "OUT") })
      end)
    end

    it("follows a run that was killed, with the chip's contents intact", function()
      local rig <close> = emulator.start(name, spare_pin)
      assert.equal(128 + 9, signal_a_run(rig, "KILL").status)
      local real <close> = tickbench.open { part = "mk41t56", adapter = adapter_for(rig) }
      local expected <close> = tickbench.open { part = "mk41t56", adapter = "sim" }
      expected.chip:write_ram(0, "precious")
      assert.equal(expected.chip:read(0, 64), real.chip:read(0, 64))
    end)

    it("exits with status 2 and names the port when it is unplugged", function()
      local rig <close> = emulator.start(name, "link=hangup", "link_at=3000")
      local result = cli.script('local chip = require "tickbench".open().chip while true do chip:read_ram() end',
        "--part", "mk41t56", "--adapter", adapter_for(rig))
      assert.equal(2, result.status)
      assert.truthy(result.err:find(rig.port .. ": the device was unplugged", 1, true))
    end)

    it("carries on after a lost reply if the script does", function()
      local rig <close> = emulator.start(name, "link=late", "link_at=3000")
      local bench <close> = tickbench.open { part = "mk41t56", adapter = adapter_for(rig) }
      local contents = bench.chip:read_ram()
      local _, err = pcall(function()
        for _ = 1, 100 do
          assert.equal(contents, bench.chip:read_ram())
        end
      end)
      assert.equal("bench", tickbench.error_kind(err))
      assert.equal(contents, bench.chip:read_ram())
    end)
  end)
end
