local wave = require "support.wave"

local part = tickbench.part "m48t86"

local function bus(motorola)
  local w = wave.new { AD = { 8, "z" }, E = 1, AS = 0, DS = motorola and 0 or 1, RW = 1, MOT = motorola and 1 or 0 }
  w.motorola = motorola
  return w
end

-- Times count from `t`. The defaults are inside every limit.
local function cycle(w, t, is_write, times)
  local e = setmetatable(times or {}, { __index = { latch = 0, address = 10, latch_end = 100, address_end = 130,
    enable = 20, direction = 30, strobe = 200, data = 230, strobe_end = 400, float = 410, enable_end = 450,
    direction_end = 440, a = 0x0B, d = 0x82 } })
  local strobe, on = (w.motorola or not is_write) and "DS" or "RW", w.motorola and 1 or 0
  w:at(t + e.latch, { AS = 1 }):at(t + e.address, { AD = e.a }):at(t + e.latch_end, { AS = 0 })
  w:at(t + e.address_end, { AD = "z" }):at(t + e.enable, { E = e.foreign and 1 or 0 }):at(t + e.enable_end, { E = 1 })
  w:at(t + e.strobe, { [strobe] = on }):at(t + e.strobe_end, { [strobe] = 1 - on })
  if w.motorola and is_write then
    w:at(t + e.direction, { RW = 0 }):at(t + e.direction_end, { RW = 1 })
  end
  return w:at(t + e.data, { AD = e.d }):at(t + e.float, { AD = "z" })
end

local function drawings_for(motorola, is_write)
  local function one(times, as_write)
    return function(_, ns) return cycle(bus(motorola), 1000, as_write == nil and is_write or as_write, times(ns)) end
  end
  local function two(first, offset, second)
    return function(_, ns)
      return cycle(cycle(bus(motorola), 1000, is_write, first), 1000 + offset + ns, is_write, second)
    end
  end
  local function quick()
    return { latch_end = 10, address = 0, address_end = 15, enable = 0, direction = 0, strobe = 20, data = 30,
      strobe_end = 100, float = 101, enable_end = 102, direction_end = 102 }
  end
  return {
    cycle = two(quick(), 0),
    strobe_idle = two(quick(), 80, quick()),
    strobe_to_latch = two({ enable_end = 401, float = 401, direction_end = 401 }, 400),
    latch_high = one(function(ns) return { latch = 100 - ns } end),
    address_setup = one(function(ns) return { address = 100 - ns } end),
    address_hold = one(function(ns) return { address_end = 100 + ns } end),
    latch_to_strobe = one(function(ns) return { strobe = 100 + ns } end),
    strobe_active = one(function(ns) return { strobe = 400 - ns } end),
    enable_setup = one(function(ns) return { enable = 200 - ns } end),
    enable_hold = one(function(ns) return { enable_end = 400 + ns } end),
    read_access = one(function(ns) return { data = 200 + ns } end, false),
    read_release = one(function(ns) return { float = 400 + ns } end, false),
    data_setup = one(function(ns) return { data = 400 - ns } end, true),
    data_hold = one(function(ns) return { float = 400 + ns } end, true),
    direction_setup = motorola and one(function(ns) return { direction = 200 - ns } end, true) or nil,
    direction_hold = motorola and one(function(ns) return { direction_end = 400 + ns } end, true) or nil,
  }
end

for mode, motorola in pairs { Intel = false, Motorola = true } do
  describe(mode .. " cycles", function()
    local function write_and_read()
      return cycle(cycle(bus(motorola), 1000, true), 2000, false, { a = 0x8C, d = 0x10 })
    end

    it("decode and pass", function()
      assert.equal("w000B=82 r008C=10", wave.traffic(write_and_read():load(part.name)))
      local result = write_and_read():check(part.name)
      assert.same({ "pass", 0 }, { result.verdict, result.finding_count })
      assert.equal(motorola and "pass" or "unmeasured", result:row("tRWS").verdict)
    end)

    it("are recognised without the MOT pin", function()
      assert.equal("w000B=82 r008C=10", wave.traffic(write_and_read():load(part.name, { map = "MOT=none" })))
      local result = write_and_read():check(part.name, { map = "MOT=none" })
      assert.equal("pass", result.verdict)
      assert.contains(result.notes[1], mode)
    end)

    it("have each row judged to the nanosecond", function()
      for _, is_write in ipairs { false, true } do
        wave.try_every_limit(part, drawings_for(motorola, is_write))
      end
    end)

    it("for another chip are neither reported nor judged", function()
      local w = cycle(write_and_read(), 3000, true, { foreign = true, latch = 95, strobe = 390 })
      assert.equal("w000B=82 r008C=10", wave.traffic(w:load(part.name)))
      assert.equal("pass", w:check(part.name).verdict)
    end)

    it("fail when strobes overlap", function()
      local early = cycle(bus(motorola), 1000, true, { strobe = 90 }):check(part.name)
      assert.equal(-10, early:row("tASD").min)
      local late = cycle(cycle(bus(motorola), 1000, true), 1395, true, { address = 30, enable = 60, direction = 60 })
      assert.equal(-5, late:check(part.name):row("tDAS").min)
    end)

    it("fail an address or data that is not there in time, under its own row", function()
      for symbol, times in pairs {
        tAS = { address = 110 },
        tAH = { address_end = 95 },
        tDW = { data = 405 },
      } do
        assert.equal(symbol, wave.rows(cycle(bus(motorola), 1000, true, times):check(part.name), "fail"))
      end
    end)

    it("show contention where data turns to x, but not where x comes before it", function()
      for x_ns, count in pairs { [1210] = 0, [1300] = 1 } do
        local w = cycle(bus(motorola), 1000, true):at(x_ns, { AD = "x" }):at(1350, { AD = 0x82 })
        assert.equal(count, w:check(part.name).finding_count)
      end
    end)

    it("do not pass a read that gets no answer", function()
      local result = cycle(bus(motorola), 1000, false, { d = "z" }):check(part.name)
      assert.same({ "inconclusive", "tOD" }, { result.verdict, wave.rows(result, "inconclusive") })
    end)

    it("fail a late release, also by way of x, or with no Hi-Z before the data", function()
      local w = cycle(bus(motorola), 1000, false, { float = 430 }):at(1405, { AD = "x" })
      assert.equal("tDHR", wave.rows(w:check(part.name), "fail"))
      w = cycle(bus(motorola), 1000, false, { float = 430, address_end = 5 })
      assert.equal("tDHR", wave.rows(w:check(part.name), "fail"))
    end)

    it("leave edges out of order in doubt where the samples are too far apart to show a gap", function()
      local w = wave.new { AD = { 8, 0 }, E = 0, AS = 0, DS = motorola and 0 or 1, RW = 1, MOT = motorola and 1 or 0 }
      w:at(125, { AS = 1 }):at(250, { DS = motorola and 1 or 0 }):at(500, { AS = 0 })
      w:at(750, { DS = motorola and 0 or 1 })
      assert.equal("inconclusive", w:check(part.name, { samplerate = "8MHz" }):row("tASD").verdict)
      assert.equal("fail", w:check(part.name, { samplerate = "40MHz" }):row("tASD").verdict)
    end)

    it("that end before their data is due are findings", function()
      local result = cycle(bus(motorola), 1000, false, { strobe = 360, data = 370 }):check(part.name)
      assert.equal(1, wave.count_findings(result, "short-read"))
    end)
  end)
end

it("an Intel read strobe of 55 to 80 ns is a finding, and no failure", function()
  local result = cycle(bus(false), 1000, false, { strobe = 330, data = 360 }):check(part.name)
  assert.same({ "pass", 1 }, { result.verdict, wave.count_findings(result, "narrow-read-strobe") })
end)

it("both Intel strobes at once are contention", function()
  local w = cycle(bus(false), 1000, true):at(1250, { DS = 0 }):at(1300, { DS = 1 })
  assert.equal(1, wave.count_findings(w:check(part.name), "bus-contention"))
end)

it("a cycle whose enable comes after its strobe stays in order with a finding about it", function()
  local w = wave.new { AD = { 8, "z" }, E = 1, AS = 0, DS = 1, RW = 1, MOT = 0, VCC = 3.5 }
  local events = cycle(w, 1000, true, { enable = 250 }):load(part.name):decode()
  assert.same({ "access-during-power-fail", 1250 }, { events[1].name, events[1].start_ns })
  assert.same({ "write", 1250 }, { events[2].type, events[2].start_ns })
end)
