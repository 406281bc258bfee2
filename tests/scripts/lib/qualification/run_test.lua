-- Benches that are poor or broken, and parts with flaws that the simulator has no fault for.
local cli = require "support.cli"
local layouts = require "tickbench.clock_layouts"
local parts = require "support.parts"
local plans = require "support.plans"
local run = require "tickbench.qualification.run"

local qualify = plans.qualify
local M48T201 = parts.small_m48t201()

local function only(...)
  return cli.write("only.lua", ('return { steps = { "%s" } }'):format(table.concat({ ... }, '", "')))
end

-- The chip's methods on a bus whose reads go through a function.
local function reads_through(change)
  local function changed(value, address)
    return type(value) == "number" and change(value, address)
      or value:gsub(".", function(byte) return string.char(change(byte:byte(), address)) end)
  end
  return {
    read = function(chip, address, count) return (changed(chip:read(address, count), address)) end,
    read_ram = function(chip, offset, count) return (changed(chip:read_ram(offset, count), offset)) end,
  }
end

describe("a broken bench fails no part:", function()
  it("a floating bus that keeps the last byte written", function()
    local last = 0
    local chip = reads_through(function() return last end)
    function chip.write(_, _, byte)
      last = byte
    end
    assert.has_error(function() qualify { part = "ds1643al-12", chip = chip } end, "bench error: no contact: nothing")
  end)

  it("a socket that closes while the backup is being read", function()
    local reads = 0
    local chip = {
      read_ram = function(real, ...)
        reads = reads + 1
        return reads == 1 and ("\xFF"):rep(114) or real:read_ram(...)
      end,
    }
    assert.has_error(function() qualify { part = "m48t86", chip = chip } end,
      "bench error: no contact: the RAM does not read the same twice")
  end)

  it("a stuck data line, through which nothing is written back", function()
    local chip = reads_through(function(byte) return byte | 0x08 end)
    function chip.write_ram()
      error "the backup was written back"
    end
    assert.has_error(function() qualify { part = "ds1643al-12", chip = chip } end,
      "bench error: no contact: DQ3 is stuck")
  end)

  it("two data lines shorted together", function()
    local chip = reads_through(function(byte) return byte & 0x11 == 0x11 and byte or byte & ~0x11 end)
    assert.has_error(function() qualify { part = "m48t86", chip = chip } end, "bench error: no contact: AD0, AD4 are")
  end)

  it("an open address line", function()
    local chip = {}
    for _, method in ipairs { "read", "write", "read_ram" } do
      chip[method] = function(real, address, ...) return real[method](real, address and address & ~0x20, ...) end
    end
    assert.has_error(function() qualify { part = "ds1643al-12", chip = chip } end,
      "bench error: no contact: A5 is stuck or open")
  end)

  for _, part in ipairs { "mk41t56", "m48t86", "ds1244y-120", M48T201 } do
    it(part .. " losing contact at any step", function()
      local empty <close> = tickbench.open { part = part, adapter = "sim:fault=empty-socket" }
      for _, step in ipairs(qualify { part = part }.steps) do
        local lost, verdicts = false, {}
        local chip = setmetatable({}, {
          __index = function(_, method)
            return function(real, ...) return real[method](lost and empty.chip or real, ...) end
          end,
        })
        local listener = {
          on_start = function(name) lost = lost or name == step.name end,
          on_step = function(done) verdicts[done.verdict] = true end,
        }
        local stderr = io.stderr
        io.stderr = io.tmpfile() -- luacheck: ignore 122
        local ran, err = pcall(qualify, { part = part, chip = chip, listener = listener })
        io.stderr = stderr -- luacheck: ignore 122
        assert.is_false(ran, step.name)
        assert.equal("bench", tickbench.error_kind(err), err)
        assert.is_nil(verdicts.fail, step.name)
      end
    end)
  end

  it("a contact that opens for a moment, which no waiver excuses", function()
    local marches = 0
    local result = qualify {
      part = "mk41t56",
      plan = cli.write("waive.lua", 'return { waive = { memory = "in a hurry" } }'),
      chip = {
        march_test = function(chip, options)
          marches = marches + 1
          return marches > 1 and chip:march_test(options)
            or { verdict = "fail", count = 1, bits = 1, failures = { { address = 9, expected = 0, actual = 1 } } }
        end,
      },
    }
    assert.equal("memory=inconclusive", result.not_passed)
    assert.contains(result.memory.reason, "intermittent")
  end)

  it("one that opens during the march of a large RAM, which is repeated unless a byte was wrong twice", function()
    for second, expected in pairs { [9] = { "fail", 1 }, [10] = { "inconclusive", 2 } } do
      local marches = 0
      local function march_test()
        marches = marches + 1
        local failures = { { address = 9, expected = 0, actual = 1 }, { address = second, expected = 0, actual = 1 } }
        return marches > 1 and { verdict = "pass", count = 0, bits = 0, failures = {} }
          or { verdict = "fail", count = 2, bits = 1, failures = failures }
      end
      local result = qualify { part = "ds1244y-120", plan = only "memory", chip = { march_test = march_test } }
      assert.same(expected, { result.verdict, marches })
    end
  end)

  it("outputs that are not wired", function()
    local result = qualify {
      part = "m48t86",
      bench = { pin = function() return 1 end, frequency = function() return 0, 2 end },
      abilities = { captured = {} },
    }
    assert.equal("alarm=inconclusive interrupts=inconclusive square-wave=inconclusive", result.not_passed)
    assert.contains(result.alarm.reason, "IRQ is open or stuck")
  end)

  it("a host that breaks the timing", function()
    local function capture(bench, traffic)
      bench:set_timing { tRC = "60ns" }
      local trace = bench:capture(traffic)
      bench:set_timing()
      return trace
    end
    local setup = { part = "ds1643al-12", plan = only "speed", bench = { capture = capture } }
    assert.has_error(function() qualify(setup) end, "bench error: the adapter breaks the part's timing: tRC")
  end)

  it("an adapter that dies at a low supply, which is not write protection", function()
    local low = false
    local setup = {
      part = "mk41t56",
      plan = only "write-protect",
      supply = {
        set = function(supply, volts) low = true; supply:set(volts) end,
        on = function(supply) low = false; supply:on() end,
      },
      chip = { write = function(chip, ...) return low and error "bench error: no reply" or chip:write(...) end },
    }
    assert.has_error(function() qualify(setup) end, "bench error: no reply")
  end)
end)

describe("a poor bench passes no part:", function()
  it("a supply that switches nothing", function()
    for _, part in ipairs { "mk41t56", "m48t86" } do
      local supply = { set = function() end, get = function() return 0 end }
      local result = qualify { part = part, sim = "fault=dead-battery", plan = only "retention", supply = supply }
      assert.equal("retention=inconclusive", result.not_passed)
      assert.contains(result.retention.reason, "still has power")
    end
  end)

  it("no supply and no analyzer", function()
    local result = qualify { part = "ds1244y-120", abilities = { adjustable_supply = false, analyzer = false } }
    assert.equal("write-protect=inconclusive speed=inconclusive", result.not_passed)
    assert.equal("needs an analyzer", result.speed.reason)
    local unwired = qualify { part = "mk41t56", abilities = { countable = {}, captured = {} } }
    assert.equal("frequency-test=inconclusive", unwired.not_passed)
    assert.equal("inconclusive", result.verdict)
  end)

  it("references whose errors are unknown", function()
    local unknown = { clock_ppm = false, counter_ppm = false, analyzer_ppm = false, supply_accuracy_v = false }
    for _, part in ipairs { "mk41t56", "ds1643al-12" } do
      local result = qualify { part = part, sim = "ppm=90", abilities = unknown, bench = {
        frequency = function(bench, ...) return bench:frequency(...), math.huge end,
      } }
      assert.equal("accuracy=inconclusive write-protect=inconclusive", result.not_passed)
      assert.near(90, result.accuracy.measurements[1].value, 1)
      assert.is_nil(result.accuracy.measurements[1].uncertainty)
      assert.contains(result["write-protect"].reason, "supply_accuracy_v")
    end
    local result = qualify { part = "m48t86", sim = "fault=no-write-protect", abilities = unknown }
    assert.equal("fail", result["write-protect"].verdict)
  end)

  it("references whose errors reach a limit", function()
    for ppm, verdict in pairs { [12] = "pass", [14] = "inconclusive", [32] = "inconclusive", [34] = "fail" } do
      local setup = { part = "ds1643al-12", sim = "ppm=" .. ppm, plan = only "accuracy" }
      setup.abilities = { clock_ppm = 10 }
      assert.equal(verdict, qualify(setup).verdict, ppm .. " ppm")
    end
    -- The model trips at 4.2 V, and may up to 4.35 V.
    for volts, verdict in pairs { [0.14] = "pass", [0.16] = "inconclusive" } do
      local setup = { part = "m48t86", plan = only "write-protect", abilities = { supply_accuracy_v = volts } }
      assert.equal(verdict, qualify(setup).verdict)
    end
  end)

  it("a host whose reads show only one access time, unless it can make others pin by pin", function()
    local function speed(setup)
      setup.plan, setup.bench = only "speed", {
        capture = function(bench, traffic)
          bench:set_timing { read = "output" }
          return bench:capture(traffic)
        end,
      }
      return qualify(setup).speed
    end
    local step = speed { part = "ds1643al-12", abilities = { drivable = {} } }
    assert.equal("inconclusive", step.verdict)
    assert.contains(step.reason, "tAA is unmeasured")
    for _, part in ipairs { "ds1643al-12", "ds1244y-120", M48T201 } do
      assert.equal("pass", speed { part = part }.verdict, part)
    end
    assert.matches("tAA is 135 ns.*tCEA is 135 ns", speed { part = "ds1643al-12", sim = "chip=ds1643al-15" }.reason)
  end)
end)

describe("a part fails if", function()
  it("its clock halts without power", function()
    local result = qualify { part = "mk41t56", plan = only "retention", chip = {
      time = function(chip) return chip:time() - 2 end,
    } }
    assert.contains(result.retention.reason, "seconds counted is 0 s")
    assert.equal("fail", result.verdict)
  end)

  it("it knows no leap day", function()
    local result = qualify { part = "m48t86", plan = only "rollover", chip = {
      set_time = function(chip, time) return chip:set_time((time:gsub("^2028", "2029"))) end,
    } }
    assert.matches("after the last second of 2028%-02%-28: the time is 2029%-03%-01", result.rollover.reason)
  end)

  it("its alarm ignores the hour", function()
    local result = qualify { part = "m48t86", plan = only "alarm", chip = {
      set_alarm = function(chip, alarm) return chip:set_alarm { min = alarm.min, sec = alarm.sec } end,
    } }
    assert.equal("alarm=fail", result.not_passed)
    assert.contains(result.alarm.reason, "an alarm for hour 1, min 0, sec 0 set AF")
  end)

  it("one square wave comes from the wrong tap", function()
    local result = qualify { part = "m48t86", plan = only "square-wave", chip = {
      set_square_wave = function(chip, hz) return chip:set_square_wave(hz == 64 and 32 or hz) end,
    } }
    assert.contains(result["square-wave"].reason, "SQW at 64 Hz is 32")
    assert.equal("fail", result.verdict)
  end)

  it("its watchdog is early", function()
    local result = qualify { part = M48T201, plan = only "watchdog", chip = {
      set_watchdog = function(chip, timeout, ...) return chip:set_watchdog(timeout and timeout / 2, ...) end,
    } }
    assert.contains(result.watchdog.reason, "watchdog time-out is 0.2")
    assert.equal("fail", result.verdict)
  end)

  it("it protects itself too early", function()
    local result = qualify { part = "m48t86", plan = only "write-protect", supply = {
      set = function(supply, volts) return supply:set(volts - 0.3) end,
      get = function(supply) return supply:get() + 0.3 end,
    } }
    assert.contains(result["write-protect"].reason, "a write is refused at 4.37 V")
  end)
end)

describe("a good part passes", function()
  for _, part in ipairs { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", M48T201 } do
    it("as " .. part .. " on an adapter that takes 16 ms over each access", function()
      local result = qualify { part = part, latency = 0.016, plan = cli.write("slow.lua", [[
        return { waive = { accuracy = "the host is slow" } }]]) }
      assert.equal("", (result.not_passed:gsub("accuracy=waived", "")))
    end)
  end

  it("with an oscillator that takes three seconds to start", function()
    local real <close> = tickbench.open { part = "mk41t56", power = false }
    local result = run.execute(run.load(), plans.altered(real, { chip = {
      set_time = function(chip, time)
        if not chip:running() then
          real:wait "3s"
        end
        chip:set_time(time)
      end,
    } }))
    assert.equal("pass", result.verdict)
  end)

  it("on a bench with an analyzer and no counter", function()
    for _, part in ipairs { "mk41t56", "m48t86", M48T201 } do
      assert.equal("", qualify { part = part, abilities = { countable = {} } }.not_passed)
    end
  end)

  it("on accuracy by the analyzer or the host's clock, when the counter is poor", function()
    for _, poor in ipairs { "clock_ppm", "analyzer_ppm" } do
      local abilities = { counter_ppm = 5000, [poor] = 50 }
      local result = qualify { part = "mk41t56", sim = "ppm=30", plan = only "accuracy", abilities = abilities }
      assert.equal("pass", result.verdict)
      assert.near(30, result.accuracy.measurements[1].value, 1)
    end
  end)
end)

describe("the part", function()
  it("is never accessed at a low supply through lines that do not follow it", function()
    local real <close> = tickbench.open { part = M48T201, power = false }
    local chip = setmetatable({}, {
      __index = function(_, method)
        return function(self, ...)
          assert(method == "has" or real.supply:get() == 5, "bench error: driven without power")
          return self[method](self, ...)
        end
      end,
    })
    local result = run.execute(run.load(), plans.altered(real, { chip = chip, abilities = { level_shifted = false } }))
    assert.equal("inconclusive", result.verdict)
  end)

  for _, part in ipairs { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", M48T201 } do
    it(part .. " leaves as it came and unpowered, also after an error with the supply down", function()
      local failing = cli.write("failing.lua", [[
        return { add = { { name = "boom", run = function(t) t:set_supply(0); error "bench error: boom" end } } }]])
      for _, path in ipairs { false, failing } do
        local bench <close> = tickbench.open { part = part }
        local function contents()
          return layouts[bench.part.driver].read(bench) .. bench.chip:read_ram()
        end
        local before = contents()
        assert.equal(not path, (pcall(run.execute, run.load(path or nil), bench)))
        assert.equal(0, bench.supply:get())
        bench.supply:on()
        assert.is_true(before == contents())
      end
    end)
  end

  it("is put back after Ctrl-C", function()
    local result = cli.script [=[
      local run = require "tickbench.qualification.run"
      local system = require "tickbench.system"
      local bench = tickbench.open { part = "m48t86" }
      local before = bench.chip:read_ram()
      local _, err = system.guard(nil, run.execute, run.load(), bench, {
        on_start = function(name) return name == "rollover" and io.popen("kill -INT $PPID"):close() end,
      })
      system.shield(function()
        local volts = bench.supply:get()
        bench.supply:on()
        print(tickbench.error_kind(err), volts, before == bench.chip:read_ram(), bench.chip:running())
      end)]=]
    assert.equal("interrupted\t0.0\ttrue\tfalse\n", result.out)
  end)

  it("comes with a warning if power breaks its seal", function()
    assert.contains(run.warnings(run.load(), "ds1244y-150")[1], "freshness seal")
    assert.same({}, run.warnings(run.load(), tickbench.part "m48t86"))
  end)
end)
