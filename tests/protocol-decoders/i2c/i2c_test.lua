local draw = require "support.i2c_wave"
local wave = require "support.wave"

local function traffic(drawing, part, options)
  return wave.traffic(drawing:load(part or "i2c-standard", options))
end

local function traffic_of(script)
  return traffic((draw(script)))
end

describe("I2C decoding", function()
  it("gives a message its times, 7-bit address, data and acknowledges", function()
    local events = draw("S D0 A 00 A S D1 A 5A N P"):load("i2c-standard"):decode()
    assert.same({ type = "i2c", start_ns = 10000, end_ns = 225000, repeated = false, address = 0x68, read = false,
      data = { 0 }, acks = { true, true }, stop = false }, events[1])
    assert.same({ type = "i2c", start_ns = 225000, end_ns = 440000, repeated = true, address = 0x68, read = true,
      data = { 0x5A }, acks = { true, false }, stop = true }, events[2])
  end)

  it("takes START and STOP inside a byte", function()
    assert.equal("S Sr 68W A P", traffic_of "S .1 .0 .1 S D0 A P")
    assert.equal("S 68W A P S P", traffic_of "S D0 A .1 .1 P S .0 P")
  end)

  it("reads 10-bit addresses, which a following read inherits", function()
    assert.equal("S 13AW A + A Sr 13AR A 00 N P", traffic_of "S F2 A 3A A S F3 A 00 N P")
    assert.equal("S 13AW A + A P S 79R N P", traffic_of "S F2 A 3A A P S F3 N P")
  end)

  it("waits for the first START of a capture that begins mid-transfer", function()
    local begun = wave.new { SCL = 1, SDA = 0 }
    for t = 100, 900, 200 do
      begun:at(t, { SCL = 0 }):at(t + 100, { SCL = 1 })
    end
    local drawing = draw("S D0 A P", nil, begun:at(1100, { SDA = 1 }))
    assert.equal("S 68W A P", traffic(drawing))
    assert.equal("pass", drawing:check("i2c-standard").verdict)
  end)

  it("keeps the whole bytes of a capture that ends mid-transfer", function()
    assert.equal("S 68W A 12", traffic_of "S D0 A 12")
    assert.equal("unmeasured", draw("S D0 A .1"):check("mk41t56"):row("tSU:STO").verdict)
  end)

  it("puts SDA moving together with SCL into the low phase", function()
    for data_ns, doubtful in pairs { [0] = "tHD:DAT", [6000] = "tSU:DAT" } do
      local drawing = draw("S D0 A 55 A S D1 A AA N P", { data = data_ns })
      assert.equal("S 68W A 55 A Sr 68R A AA N P", traffic(drawing))
      assert.equal(doubtful, wave.rows(drawing:check("i2c-standard", { samplerate = "2MHz" }), "inconclusive"))
    end
  end)

  it("takes a stretched clock and a pulse at the acknowledge hand-over as normal", function()
    assert.equal("pass", draw("S D0 A P", { low = 30000000 }):check("mk41t56").verdict)
    local drawing, rises = draw "S D0 A 00 A P"
    drawing:at(rises[9] + 5300, { SDA = 1 }):at(rises[9] + 6248, { SDA = 0 })
    local result = drawing:check "i2c-standard"
    assert.same({ "pass", 0, 0 }, { result.verdict, result.glitches, result.finding_count })
  end)

  it("cannot pass where a line goes unknown, but takes z for high", function()
    local drawing = draw("S D0 A P", nil, wave.new { SCL = "x", SDA = "x" }:at(50, { SCL = "z", SDA = "z" }))
    assert.equal("pass", drawing:check("i2c-standard").verdict)
    local result = drawing:at(drawing.last_ns + 9000, { SDA = "x" }):check "i2c-standard"
    assert.equal("inconclusive", result.verdict)
    assert.contains(result.samples_lost, "SDA is unknown")
  end)
end)

describe("spikes", function()
  local function with_pulse(width_ns)
    local drawing, rises = draw "S D0 A 0D A P"
    return drawing:at(rises[12] - 2000, { SCL = 1 }):at(rises[12] - 2000 + width_ns, { SCL = 0 })
  end

  it("shorter than the part's filter are dropped and counted", function()
    for part, width_ns in pairs { mk41t56 = 249, ["i2c-fast"] = 20 } do
      assert.equal("S 68W A 0D A P", traffic(with_pulse(width_ns), part))
      local result = with_pulse(width_ns):check(part)
      assert.same({ "pass", 1 }, { result.verdict, result.glitches })
    end
  end)

  it("that the part would see are judged", function()
    for part, width_ns in pairs { mk41t56 = 250, ["i2c-fast"] = 200, ["i2c-standard"] = 20 } do
      assert.equal(width_ns, with_pulse(width_ns):check(part):row("tHIGH").min)
      assert.equal("S 68W A 06 N P", traffic(with_pulse(width_ns), part))
    end
  end)

  it("follow the glitch option in both directions", function()
    assert.equal("pass", with_pulse(20):check("i2c-standard", { glitch = "50ns" }).verdict)
    assert.equal("fail", with_pulse(20):check("mk41t56", { glitch = "0" }).verdict)
  end)

  it("on a ringing edge make one clock", function()
    local drawing, rises = draw "S D0 A P"
    drawing:at(rises[3] + 2, { SCL = 0 }):at(rises[3] + 4, { SCL = 1 })
    assert.equal("S 68W A P", traffic(drawing, "i2c-fast"))
  end)
end)

describe("I2C timing", function()
  local script = "S D0 A 55 A S D1 A AA N P S D0 A P"
  local function drawing_of(field)
    return function(_, ns) return (draw(script, { [field] = ns, data = 100 })) end
  end
  local drawings = {
    scl_low = drawing_of "low",
    scl_high = drawing_of "high",
    start_hold = drawing_of "start_hold",
    start_setup = drawing_of "start_setup",
    stop_setup = drawing_of "stop_setup",
    bus_free = drawing_of "bus_free",
    data_hold = function(_, ns) return (draw(script, { data = ns })) end,
    data_setup = function(_, ns) return (draw(script, { data = 6000 - ns })) end,
  }

  for _, name in ipairs { "mk41t56", "mki41t56", "i2c-standard", "i2c-fast", "i2c-fast-plus" } do
    it("judges every row of " .. name .. " to the nanosecond", function()
      -- SDA that moves before SCL falls is a START or a STOP, so no trace shows a negative hold.
      wave.try_every_limit(tickbench.part(name), drawings, { data_hold = true })
    end)
  end

  it("tells a short low time from a fast clock", function()
    assert.equal("tLOW", wave.rows(draw(script, { low = 4000, high = 6000 }):check "mk41t56", "fail"))
    local result = draw(script, { low = 5000, high = 4999 }):check "mk41t56"
    assert.equal("fSCL", wave.rows(result, "fail"))
    assert.near(100010, result:row("fSCL").max, 0.01)
  end)

  it("says where the worst case is, and how many there are", function()
    local drawing, rises = draw("S D0 A 00 A S D1 A 00 N P", { start_setup = 2500 })
    local row = drawing:check("mk41t56"):row "tSU:STA"
    assert.same({ 1, 1, -2200, rises[19] }, { row.count, row.failed, row.margin, row.worst_at_ns })
  end)

  it("lets a script break each of the simulated host's rows, and that one alone", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    for symbol, timing in pairs {
      fSCL = { fSCL = "110kHz" },
      tLOW = { tLOW = "4.6us", tHIGH = "6us" },
      tHIGH = { tHIGH = "3.9us", tLOW = "7us" },
      ["tHD:STA"] = { ["tHD:STA"] = "3.9us" },
      ["tSU:STA"] = { ["tSU:STA"] = "4.6us" },
      ["tSU:DAT"] = { ["tSU:DAT"] = "200ns" },
      ["tSU:STO"] = { ["tSU:STO"] = "4us" },
      tBUF = { tBUF = "4.6us" },
    } do
      bench:set_timing(timing)
      local trace = bench:capture(function() bench.chip:set_time "2026-12-20T12:00:00" end)
      assert.equal(symbol, wave.rows(trace:check(), "fail"))
    end
    bench:set_timing()
    assert.meets_datasheet(bench:capture(function() bench.chip:time() end))
  end)
end)
