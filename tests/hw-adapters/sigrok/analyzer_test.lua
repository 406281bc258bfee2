-- Live capture through libsigrok's own drivers, from emulated analyzers on an emulated adapter's bus.
local tickbench = require "tickbench"
local cli = require "support.cli"
local emulator = require "support.emulator"
local instruments = require "support.instruments"

local MAP = "SCL=D0,SDA=D1"

--- `device` is the emulated analyzer with its keys; `options` go to tickbench.
local function open(device, options, map)
  local rig = emulator.start("bpio2", device)
  finally(function() rig:stop() end)
  local bench = tickbench.open {
    part = "mk41t56",
    adapter = instruments.spec("bpio2", rig.port, ",speed=40kHz"),
    analyzer = instruments.spec(device:match "^%w+", rig.ports[2], options),
    map = map,
  }
  finally(function() bench:close() end)
  return bench, rig
end

local function messages(trace)
  local found = {}
  for _, event in ipairs(trace:decode()) do
    if event.type == "i2c" then
      found[#found + 1] = ("%02X%s %s"):format(event.address, event.read and "R" or "W", table.concat(event.data, ","))
    end
  end
  return found
end

local function write_and_read(bench)
  bench.chip:write(8, 0x5A)
  assert.equal(0x5A, bench.chip:read(8))
end
local WRITE_AND_READ = { "68W 8,90", "68W 8", "68R 90" }

local function capture_traffic(bench)
  return bench:capture(function() write_and_read(bench) end)
end

local function assert_lost(trace, reason)
  local result = trace:check()
  assert.contains(result.samples_lost, reason)
  assert.are_not.equal("pass", result.verdict)
end

local function assert_bench_error(action, ...)
  local err = assert.has_error(action, "bench error")
  for _, part in ipairs { ... } do
    assert.contains(err, part)
  end
end

describe("a streaming analyzer", function()
  it("takes a script's traffic all the way to verdicts", function()
    local bench = open("beaglelogic", "", { SCL = "P8_45", SDA = 1 })
    assert.same({ SCL = true, SDA = true }, bench:abilities().captured)
    assert.is_nil(bench:abilities().analyzer_ppm)
    for _ = 1, 2 do
      local trace <close> = capture_traffic(bench)
      assert.same({ "SCL", "SDA" }, trace:channels())
      assert.same(WRITE_AND_READ, messages(trace))
      local result = trace:check()
      assert.is_nil(result.samples_lost)
      assert.equal(100, result.resolution_ns)
      assert.equal("pass", result.verdict)
      assert.near(40e3, result:row("fSCL").max, "1%")
    end
  end)

  it("fails a clock that is too fast for the part", function()
    local rig <close> = emulator.start("i2cdriver", "beaglelogic")
    local bench <close> = tickbench.open {
      part = "i2c-fast",
      adapter = instruments.spec("i2cdriver", rig.port),
      analyzer = instruments.spec("beaglelogic", rig.ports[2], ":samplerate=10m:SCL=D0:SDA=D1"),
    }
    local trace <close> = bench:capture(function() pcall(bench.i2c, bench, 0x68, "\0") end)
    local result = trace:check { part = "mk41t56" }
    assert.equal("fail", result.verdict)
    assert.near(400e3, result:row("fSCL").max, "5%")
  end)

  it("finds SCL and SDA without a map, in samples that packets cut in two", function()
    local trace <close> = capture_traffic(open "beaglelogic:first_input=7")
    assert.equal(14, #trace:channels())
    assert.same(WRITE_AND_READ, messages(trace))
  end)

  it("judges by the rate that the device really has", function()
    local trace <close> = capture_traffic(open("beaglelogic", ",samplerate=7MHz", MAP))
    assert.near(140, trace:resolution(), 0.001)
  end)

  it("covers an action to its very end", function()
    local bench = open("beaglelogic", ":samplerate=2MHz", MAP)
    local trace <close> = bench:capture(function()
      bench:wait "200ms"
      write_and_read(bench)
    end)
    assert.same(WRITE_AND_READ, messages(trace))
    assert.is_nil(trace:check().samples_lost)
  end)

  it("marks a length that the action outlasts, also in the saved file", function()
    local bench = open("beaglelogic", ":length=50ms", MAP)
    local trace <close> = bench:capture(function()
      write_and_read(bench)
      bench:wait "60ms"
    end)
    assert_lost(trace, "the capture holds 50 ms")
    trace:save "short.sr"
    assert_lost(tickbench.load("short.sr", { part = "mk41t56" }), "the capture holds 50 ms")
  end)

  it("counts a length from the trigger, and keeps what came before", function()
    local bench = open("beaglelogic", ":samplerate=1MHz:trigger=SDA=f+SCL=1:samples=30k", MAP)
    local trace <close> = bench:capture(function()
      bench:wait "50ms"
      bench.chip:read(8)
    end)
    local edges, _, end_ns = trace:edges "SDA"
    assert.is_true(edges[1].time_ns >= 50e6)
    assert.equal(30e6, end_ns - edges[1].time_ns)
  end)

  it("marks an overrun that the driver does not report", function()
    local bench = open("beaglelogic:overrun=500ms", ":samplerate=1MHz:timeout=1s", MAP)
    assert_lost(bench:capture(function()
      bench:wait "550ms"
      write_and_read(bench)
    end), "as in an overrun")
  end)

  for name, case in pairs {
    ["a trigger that never fires"] = { "", ":trigger=OUT=0+SCL=0:timeout=700ms", "the trigger did not fire within" },
    ["an analyzer that stalls"] = { ":link=mute,link_at=30000", ":timeout=700ms", "no samples came for" },
    ["an analyzer that vanishes"] = { ":link=hangup,link_at=30000", "", "the connection was lost" },
  } do
    it("reports " .. name, { timeout = "20s" }, function()
      local bench, rig = open("beaglelogic" .. case[1], ":samplerate=1MHz" .. case[2], MAP .. ",OUT=D2")
      assert_bench_error(function() bench:capture(function() bench:wait "50ms" end) end, case[3], rig.ports[2])
      write_and_read(bench)
    end)
  end

  it("gives a capture up at once when its action fails", { timeout = "20s" }, function()
    local bench = open("beaglelogic", ":samplerate=1MHz:length=1h", MAP)
    for _ = 1, 2 do
      assert.has_error(function() bench:capture(function() error "mine" end) end, "mine")
    end
  end)
end)

describe("a SUMP analyzer", function()
  it("works with nothing but its port, after an answer that came too late", function()
    local rig <close> = emulator.start("ols", "memory=4000", "link=late", "link_at=0", "link_delay=25ms")
    local bench <close> = tickbench.open { part = "mk41t56", analyzer = instruments.spec("ols", rig.port) }
    local trace <close> = bench:capture(function() end)
    assert.equal(200, trace:resolution())
    assert.equal(8, #trace:channels())
    assert.equal(4000 * 200, select(3, trace:edges "D0"))
  end)

  it("captures from a trigger at its rounded rate, and marks a memory that is too small", function()
    local bench = open("ols:memory=4096", ":samplerate=3MHz:trigger=SDA=0", MAP)
    local trace <close> = bench:capture(function()
      bench:wait "20ms"
      bench.chip:write(8, 0x5A)
    end)
    assert.near(330, trace:resolution(), 0.001)
    assert.same({ "68W 8,90" }, messages(trace))
    assert_lost(trace, "but the action took")
  end)

  it("trusts a trigger only if no traffic can come before it", function()
    for trigger, lost in pairs { ["SDA=0"] = false, ["SCL=0"] = true } do
      local bench = open("ols:memory=4000", ":samplerate=5500:trigger=" .. trigger, MAP)
      local trace <close> = bench:capture(function()
        bench:wait "20ms"
        bench.chip:read_ram(0, 56)
      end)
      assert.equal(lost and "traffic before the trigger may be missing" or nil, trace:check().samples_lost)
    end
  end)

  it("marks a transfer that breaks off", function()
    local bench = open("ols:memory=4096,sends=0.5", "", MAP)
    assert_lost(bench:capture(function() end), "stopped early")
  end)

  for name, case in pairs {
    ["a trigger that never fires"] = { "", ":trigger=SDA=0:timeout=300ms", "the trigger did not fire within" },
    ["an analyzer that stays silent"] = { ",sends=0", ":timeout=300ms", "no capture came within" },
    ["an analyzer that is unplugged"] = { ",link=hangup,link_at=2000", ":timeout=300ms", "during the capture" },
  } do
    it("reports " .. name, { timeout = "20s" }, function()
      local bench, rig = open("ols:memory=4096" .. case[1], case[2], MAP)
      assert_bench_error(function() bench:capture(function() end) end, case[3], rig.ports[2])
    end)
  end

  it("refuses a unit that does not say how much memory it has", function()
    assert_bench_error(function() open "ols:memory=0" end, "does not report the size of its memory")
  end)
end)

describe("an analyzer's spec", function()
  local rig
  setup(function() rig = emulator.start "ols" end)
  teardown(function() rig:stop() end)

  local function assert_refused(spec, reason, part)
    local result = cli.script("print(bench)", "--part", part or "mk41t56", "--analyzer", spec)
    assert.contains(result.err, reason)
    assert.equal(2, result.status)
  end

  it("may name a port by a link with colons in its name", function()
    assert(os.execute(("ln -s %s pci-0:1:1.0"):format(rig.port)))
    local bench <close> = tickbench.open { part = "mk41t56", analyzer = "ols:conn=./pci-0:1:1.0:samplerate=1MHz" }
    assert.equal(1000, bench:capture(function() end):resolution())
  end)

  it("ties pins of a parallel bus to levels, and takes ranges", function()
    local bench <close> = tickbench.open {
      part = "ds1643al-12",
      analyzer = instruments.spec("ols", rig.port, ",samples=400,DQ0..DQ1=8..9,WE=high"),
    }
    local trace <close> = bench:capture(function() end)
    assert.same({ "DQ0", "DQ1", "WE" }, trace:channels())
    assert.equal(1, select(2, trace:edges "WE").level)
  end)

  it("is refused with the reason", function()
    local ols = instruments.spec("ols", rig.port)
    assert_refused("ols", "say where it is, with conn=")
    assert_refused("ols:conn=./absent", "./absent")
    assert_refused("sump:conn=" .. rig.port, "no such driver; choose from")
    assert_refused("korad-kaxxxxp:conn=" .. rig.port, "no such driver")
    assert_refused(ols .. ":rle=on", "unknown option 'rle'")
    assert_refused(ols .. ":samplerate=fast", "samplerate")
    assert_refused(ols .. ":samplerate=500MHz", "500 MHz refused")
    assert_refused(ols .. ":samples=1M", "its memory holds 24576 samples")
    assert_refused(ols .. ":SCL=D40", "no channel 'D40'")
    assert_refused(ols .. ":trigger=SDA=0", "say with --map which input has SDA")
    assert_refused(ols .. ":SDA=1:trigger=SDA=f", "cannot trigger on an edge of SDA")
    assert_refused(ols, "say with --map which inputs", "m48t86")
  end)
end)
