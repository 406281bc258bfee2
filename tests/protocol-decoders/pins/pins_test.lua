local cli = require "support.cli"
local wave = require "support.wave"

local SLOW = 10000000 -- ns per volt

local function with_role(part, role)
  for _, pin in ipairs(part.pins) do
    if pin.role == role then
      return pin.name
    end
  end
end

-- Every pin at rest, and VCC.
local function board(part, volts)
  local signals = { VCC = volts or part.supply.nominal_v }
  for _, pin in ipairs(part.pins) do
    signals[pin.name] = (pin.name == "AS" or pin.name == "MOT") and 0 or 1
  end
  return wave.new(signals)
end

local function access(w, part, from_ns, to_ns)
  local pins = { with_role(part, "sda") or with_role(part, "chip_enable"), with_role(part, "write_enable") }
  for _, pin in ipairs(pins) do
    w:at(from_ns, { [pin] = 0 }):at(to_ns, { [pin] = 1 })
  end
  return w
end

-- VCC steps just past one level, and `ns` later just past the other.
local function falling(upper, lower)
  return function(part, ns)
    return board(part):at(1000, { VCC = part.supply[upper] - 0.01 }):at(1000 + ns, { VCC = part.supply[lower] - 0.01 })
  end
end
local function rising(lower, upper)
  return function(part, ns)
    return board(part, 0):at(1000, { VCC = part.supply[lower] }):at(1000 + ns, { VCC = part.supply[upper] + 0.01 })
  end
end
local function stopping(part, ns)
  return access(board(part), part, 1000, 5000):at(5000 + ns, { VCC = 2 })
end
local function request(pin)
  return function(part, ns)
    return board(part):at(1000, { [pin] = 0 }):at(1000 + ns, { RST = 0 }):at(300000000, { [pin] = 1 })
  end
end
local function release(pin, delay_ns)
  return function(part, ns) return request(pin)(part, delay_ns):at(300000000 + ns, { RST = 1 }) end
end

local drawings = {
  fall_through_trip = falling("fail_max_v", "fail_min_v"),
  fall_to_backup = falling("fail_min_v", "backup_v"),
  rise_from_backup = rising("backup_v", "fail_min_v"),
  rise_through_trip = rising("fail_min_v", "fail_max_v"),
  idle_before_fail = stopping,
  no_write_before_fail = stopping,
  first_access = function(part, ns) return access(board(part, 0):at(1000, { VCC = 5 }), part, 1000 + ns, 9000 + ns) end,
  power_to_release = function(part, ns)
    return board(part, 0):at(0, { RST = 0 }):at(1000, { VCC = part.supply.nominal_v }):at(1000 + ns, { RST = 1 })
  end,
  request1_to_reset = request "RSTIN1",
  request2_to_reset = request "RSTIN2",
  request1_to_release = release("RSTIN1", 100),
  request2_to_release = release("RSTIN2", 50000000),
}

describe("power and reset rows", function()
  for _, name in ipairs { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70" } do
    it("of " .. name .. " are each judged to the nanosecond", function()
      wave.try_every_limit(tickbench.part(name), drawings, { rise_through_trip = true })
    end)
  end

  it("time a whole ramp from the trip point to 0 V", function()
    local part = tickbench.part "ds1244y-120"
    for ns_per_volt, verdict in pairs { [68000] = "pass", [65000] = "fail" } do
      local row = board(part):ramp(1000, 5, 0, ns_per_volt):check(part.name):row "tF"
      assert.near(4.5 * ns_per_volt, row.min, "0.5%")
      assert.equal(verdict, row.verdict)
    end
    part = tickbench.part "m48t86"
    assert.equal("tR", wave.rows(board(part, 0):ramp(1000, 0, 5, 22000):check(part.name), "fail"))
  end)

  it("say why the M48T201V has no switchover ramps", function()
    local part = tickbench.part "m48t201v-85"
    local result = board(part):ramp(1000, 3.3, 0, SLOW):check(part.name)
    assert.equal("pass", result:row("tF").verdict)
    assert.contains(result:row("tFB").reason, "no interval")
  end)

  it("fail a reset that is missing, or that answers a pulse which it should ignore", function()
    local part = tickbench.part "m48t201y-70"
    local function pulse(width_ns)
      return board(part):at(1000, { RSTIN1 = 0 }):at(1000 + width_ns, { RSTIN1 = 1 })
    end
    assert.equal("tR1", wave.rows(pulse(300):check(part.name), "fail"))
    assert.equal("", wave.rows(pulse(100):check(part.name), "fail"))
    assert.equal("tR1", wave.rows(pulse(30):at(1100, { RST = 0 }):check(part.name), "fail"))
    assert.equal("tREC", wave.rows(board(part, 0):ramp(1000, 0, 5, SLOW):check(part.name), "fail"))
  end)

  it("find accesses while power is bad or has only just returned", function()
    local part = tickbench.part "ds1643al-12"
    local w = access(board(part):ramp(1000, 5, 3.9, SLOW), part, 12000000, 12001000)
    local result = access(w:ramp(20000000, 3.9, 5, SLOW), part, 40000000, 40001000):check(part.name)
    assert.equal(1, wave.count_findings(result, "access-during-power-fail"))
    assert.equal(1, wave.count_findings(result, "access-during-recovery"))

    w = access(board(part):at(500, { PFO = 0 }), part, 1000, 2000)
    assert.equal(1, wave.count_findings(w:check(part.name, { map = "VCC=none" }), "access-during-power-fail"))
  end)
end)

describe("a power cycle on an oscilloscope", function()
  -- VCC decays with a time constant of 4 ms and returns with one of 2 ms. The lines are pulled up to it.
  local function scope(lines, noise_v)
    math.randomseed(1)
    local rows = { "Time (us),VCC," .. table.concat(lines, ",") }
    for us = 0, 36000, 5 do
      local volts = us < 1000 and 5 or us < 20000 and 5 * math.exp((1000 - us) / 4000)
        or 5 - 5 * math.exp((20000 - us) / 2000)
      local cells = { us }
      for i = 2, #lines + 2 do
        cells[i] = ("%.3f"):format(volts + noise_v * (2 * math.random() - 1))
      end
      rows[#rows + 1] = table.concat(cells, ",")
    end
    return cli.write("supply.csv", table.concat(rows, "\n") .. "\n")
  end

  it("has each ramp once, however noisy", function()
    local result = tickbench.load(scope({ "PFO" }, 0.1), { part = "ds1643al-12" }):check()
    for symbol, ns in pairs {
      tF = 4e6 * math.log(4.5 / 4),
      tFB = 4e6 * math.log(4 / 3),
      tRB = 2e6 * math.log(2),
      tR = 2e6 * math.log(2),
    } do
      assert.equal(1, result:row(symbol).count, symbol)
      assert.near(ns, result:row(symbol).min, "20%")
    end
  end)

  it("makes no traffic of lines that fall with the supply", function()
    for part, lines in pairs { mk41t56 = { "SCL", "SDA" }, ["ds1643al-12"] = { "CE", "OE", "WE" } } do
      local result = tickbench.load(scope(lines, 0.1), { part = part }):check()
      assert.same({ "pass", 0, 0 }, { result.verdict, result.transfers, result.finding_count }, part)
      assert.contains(table.concat(result.notes), "While VCC is below 3 V")
    end
  end)
end)

describe("tones", function()
  local part = tickbench.part "m48t201y-70"
  local function tone(w, pin, start_ns, hz, periods)
    for half = 0, 2 * periods + 1 do
      w:at((start_ns + half * 0.5e9 / hz) // 1, { [pin] = half % 2 })
    end
    return w
  end

  it("are judged against the nearest tap, run by run", function()
    local w = tone(tone(board(part), "SQW", 1000, 32768, 50), "SQW", 2000000, 1024.5, 10)
    local row = w:check(part.name):row "fSQW"
    assert.same({ "pass", 2 }, { row.verdict, row.count })
    assert.near(1024.5, row.min, "1ppm")
    assert.equal("fSQW", wave.rows(tone(board(part), "SQW", 1000, 1026, 10):check(part.name), "fail"))
  end)

  it("on a shared pin count only near the test frequency", function()
    assert.equal("pass", tone(board(part), "IRQ", 1000, 512.01024, 10):check(part.name):row("fFT").verdict)
    assert.equal("fail", tone(board(part), "IRQ", 1000, 500, 10):check(part.name):row("fFT").verdict)
    assert.equal("unmeasured", tone(board(part), "IRQ", 1000, 1, 10):check(part.name):row("fFT").verdict)
  end)
end)
