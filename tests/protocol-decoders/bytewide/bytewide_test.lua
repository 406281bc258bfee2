local wave = require "support.wave"

local names = { "ds1643al-12", "ds1643al-15", "ds1244y-120", "ds1244y-150", "ds1244y-200", "m48t201y-70",
  "m48t201v-85" }

-- A bus whose strobes go by CE, OE and WE here, whatever the part calls them.
local function bus(part)
  local st = part.name:find "^m48t201"
  local spelling = st and { CE = "E", OE = "G", WE = "W" } or {}
  local signals = { A = { math.tointeger(math.log(part.size, 2)), 0 }, DQ = { 8, "z" } }
  for _, name in ipairs { "CE", "OE", "WE", st and "ECON" or nil, st and "GCON" or nil } do
    signals[spelling[name] or name] = 1
  end
  local w = wave.new(signals)
  function w.at(self, time_ns, levels)
    for name, level in pairs(levels) do
      wave.at(self, time_ns, { [spelling[name] or name] = level })
    end
    return self
  end
  return w
end

-- Times count from `t`. The defaults are inside every part's limits.
local function read(w, t, times)
  local e = setmetatable(times or {}, { __index = { address = 0, enable = 0, output = 0, driven = 12, valid = 20,
    enable_end = 600, output_end = 600, float = 610, next = 900, a = 0x4012, d = 0x35 } })
  w:at(t + e.address, { A = e.a }):at(t + e.enable, { CE = 0 }):at(t + e.output, { OE = 0 })
  w:at(t + e.driven, { DQ = ~e.d }):at(t + e.valid, { DQ = e.d }):at(t + e.float, { DQ = "z" })
  return w:at(t + e.enable_end, { CE = 1 }):at(t + e.output_end, { OE = 1 }):at(t + e.next, { A = e.next_a or 0x4000 })
end

-- WE makes the write, unless `by_enable` swaps the two strobes.
local function write(w, t, times, by_enable)
  local e = setmetatable(times or {}, { __index = { address = 0, outer = 50, inner = 300, data = 100, inner_end = 600,
    outer_end = 650, float = 700, next = 900, a = 0x4056, d = 0x79 } })
  local inner, outer = by_enable and "CE" or "WE", by_enable and "WE" or "CE"
  w:at(t + e.address, { A = e.a }):at(t + e.outer, { [outer] = 0 }):at(t + e.inner, { [inner] = 0 })
  w:at(t + e.data, { DQ = e.d }):at(t + e.inner_end, { [inner] = 1 }):at(t + e.outer_end, { [outer] = 1 })
  return w:at(t + e.float, { DQ = "z" }):at(t + e.next, { A = e.next_a or 0x4000 })
end

local function unlock(part, times)
  local w = read(bus(part), 1000)
  for bit = 0, 63 do
    write(w, 2000 + bit * 1000, { d = 0x5CA33AC55CA33AC5 >> bit & 1, inner = times and times.inner })
  end
  return w, 70000
end

local function ram(part)
  return bus(part), 1000
end

local function drawings_for(begin)
  local function reading(times)
    return function(part, ns)
      local w, t = begin(part)
      return read(w, t, times(ns))
    end
  end
  local function writing(times, by_enable)
    return function(part, ns)
      local w, t = begin(part)
      return write(w, t, times(ns), by_enable)
    end
  end
  local function twice(first, second, gap_from)
    return function(part, ns)
      local w, t = begin(part)
      first(w, t, { outer_end = 600, float = 605, next = 0, next_a = 0x4056, a = 0x4056 })
      return second(w, t + gap_from + ns, { outer = 0, inner = 0, a = 0x4056 })
    end
  end
  local drawings = {
    address_access = reading(function(ns) return { address = 5, valid = 5 + ns } end),
    enable_access = reading(function(ns) return { enable = 50, driven = 62, valid = 50 + ns } end),
    output_access = reading(function(ns) return { output = 300, driven = 312, valid = 300 + ns } end),
    enable_to_driven = reading(function(ns) return { enable = 50, driven = 50 + ns, valid = 70 } end),
    output_to_driven = reading(function(ns) return { output = 50, driven = 50 + ns, valid = 70 } end),
    enable_to_hiz = reading(function(ns) return { enable_end = 500, float = 500 + ns } end),
    output_to_hiz = reading(function(ns) return { output_end = 500, float = 500 + ns } end),
    write_width = writing(function(ns) return { inner = 600 - ns } end),
    write_low = writing(function(ns) return { inner = 600 - ns } end),
    enable_low = writing(function(ns) return { inner = 600 - ns } end, true),
    write_recovery = twice(write, write, 600),
    read_recovery = twice(read, read, 600),
  }
  for strobe, by_enable in pairs { write = false, enable = true } do
    drawings["address_to_" .. strobe .. "_low"] = writing(function(ns) return { address = 300 - ns } end, by_enable)
    drawings["address_to_" .. strobe .. "_high"] =
      writing(function(ns) return { address = 600 - ns, inner = 590 } end, by_enable)
    drawings["data_to_" .. strobe .. "_high"] = writing(function(ns) return { data = 600 - ns, d = 0 } end, by_enable)
    drawings[strobe .. "_high_to_address"] = writing(function(ns) return { next = 600 + ns } end, by_enable)
    drawings[strobe .. "_high_to_data"] = writing(function(ns) return { float = 600 + ns } end, by_enable)
  end
  return drawings
end

local drawings = drawings_for(ram)
for measure, drawing in pairs(drawings_for(unlock)) do
  drawings["clock." .. measure] = drawing
end

local function held_low(part)
  return bus(part):at(100, { CE = 0, OE = 0 }):at(112, { DQ = 0x11 })
end
function drawings.read_cycle(part, ns)
  return held_low(part):at(1000, { A = 1 }):at(1000 + ns, { A = 2 }):at(2000, { OE = 1 })
end
function drawings.output_hold(part, ns)
  return held_low(part):at(1000, { A = 1 }):at(1000 + ns, { DQ = 0x22 }):at(2000, { OE = 1 })
end
function drawings.write_to_hiz(part, ns)
  return held_low(part):at(1000, { WE = 0 }):at(1000 + ns, { DQ = "z" }):at(1200, { DQ = 5 }):at(1500, { WE = 1 })
end
function drawings.write_to_driven(part, ns)
  return drawings.write_to_hiz(part, 10):at(1501, { DQ = "z" }):at(1500 + ns, { DQ = 5 }):at(2000, { OE = 1 })
end
function drawings.write_cycle(part, ns)
  return write(bus(part), 1000, { outer = 1, inner = 2, data = 2, inner_end = 60, outer_end = 61, next = ns })
end
for measure, cycle in pairs { ["clock.read_cycle"] = read, ["clock.write_cycle"] = write } do
  drawings[measure] = function(part, ns)
    local w, t = unlock(part)
    local function short()
      return { outer = 0, inner = 0, data = 0, inner_end = 100, outer_end = 100, enable_end = 100, output_end = 100,
        float = 110 }
    end
    return cycle(cycle(w, t, short()), t + ns, short())
  end
end
drawings["clock.reset_low"] = function(part, ns)
  local w, t = unlock(part)
  for bit = 0, 63 do -- all zeros, which makes the clock heed its reset pin
    write(w, t + bit * 1000, { d = 0 })
  end
  for _, change in ipairs(unlock(part).changes) do
    wave.at(w, 140000 + change[1], { [change[3]] = change[4] })
  end
  return w:at(210000, { A = 0 }):at(210000 + ns, { A = 0x4000 })
end

local function gate(cause, effect, before)
  return function(part, ns)
    local w = bus(part):at(100, { CE = 0 }):at(105, { ECON = 0 })
    for i, levels in ipairs(before) do
      w:at(200 + i, levels)
    end
    return w:at(1000, cause):at(1000 + ns, effect)
  end
end
drawings.enable_to_ram = gate({ CE = 1 }, { ECON = 1 }, {})
drawings.output_to_ram_on = gate({ OE = 0 }, { GCON = 0 }, {})
drawings.output_to_ram_off = gate({ OE = 1 }, { GCON = 1 }, { { OE = 0 }, { GCON = 0 } })
drawings.address_to_ram_on = gate({ A = 0x7FFEF }, { GCON = 0 }, { { A = 0x7FFF0 }, { OE = 0 } })
drawings.address_to_ram_off = gate({ A = 0x7FFF0 }, { GCON = 1 }, { { OE = 0 }, { GCON = 0 } })

-- Outputs that are on before their enable cannot be told from the host's drive.
local never_negative = { output_to_driven = true }

describe("byte-wide rows", function()
  for _, name in ipairs(names) do
    it("of " .. name .. " are each judged to the nanosecond", function()
      local part = tickbench.part(name)
      for _, row in ipairs(part.parameters) do
        if row.group ~= "power" and row.group ~= "reset" and row.group ~= "outputs" and row.symbol ~= "tPF" then
          assert.truthy(drawings[row.measures[1]], "no drawing for " .. row.symbol)
        end
      end
      wave.try_every_limit(part, drawings, never_negative)
    end)
  end
end)

describe("byte-wide cycles", function()
  local part = tickbench.part "ds1643al-12"
  local function traffic(w, options)
    return wave.traffic(w:load(part.name, options))
  end

  it("decode and pass, whichever strobe ends a write", function()
    local w = write(write(read(bus(part), 1000), 2000), 3000, { a = 0x1FF7, d = 0xFE }, true)
    assert.equal("r0012=35 w0056=79 w1FF7=FE", traffic(w))
    local result = w:check(part.name)
    assert.same({ "pass", 0 }, { result.verdict, result.finding_count })
    assert.same({ 1, 1, 2 }, { result:row("tAH1").count, result:row("tAH2").count, result:row("tDS").count })
  end)

  it("book an access to the one row that makes the data due last", function()
    local result = read(bus(part), 1000, { enable = 10, output = 20, driven = 32, valid = 131 }):check(part.name)
    assert.equal("tCEA", wave.rows(result, "fail"))
    assert.same({ 0, 0 }, { result:row("tAA").count, result:row("tOEA").count })
  end)

  it("do not blame the address for a strobe whose access time the part lacks", function()
    local sparse = require("support.cli").write("sparse.lua", [[return part { name = "sparse", extends = "ds1643al-12",
      timing = { { group = "read", row { "tOEA", unmeasured = "not given" } } } }]])
    local result = read(bus(part), 1000, { output = 300, driven = 312, valid = 350 }):check(sparse)
    assert.equal("inconclusive", result.verdict)
    assert.contains(result:row("tAA").reason, "access time the part file lacks")
  end)

  it("with the strobes held low are one read for each address", function()
    local w = held_low(part)
    for address = 1, 3 do
      w:at(address * 300, { A = address }):at(address * 300 + 110, { DQ = 0x40 + address })
    end
    assert.equal("r0000=11 r0001=41 r0002=42 r0003=43", traffic(w))
    assert.equal("pass", w:check(part.name).verdict)
  end)

  it("take lines that move a sample apart for one transition", function()
    local w = held_low(part):at(1000, { A = 1 }):at(1020, { A = 3 }):at(1100, { DQ = 0x33 }):at(2000, { OE = 1 })
    assert.equal("r0000=11 r0003=33", traffic(w, { samplerate = "50MHz" }))
    assert.equal("", wave.rows(w:check(part.name, { samplerate = "50MHz" }), "fail"))
  end)

  it("are not made of the moments around a write with OE held low", function()
    local w = write(write(bus(part):at(10, { OE = 0 }), 1000, { outer = 280 }), 2000, { outer = 280 })
    assert.equal("w0056=79 w0056=79", traffic(w))
    assert.same({ "pass", 0 }, { w:check(part.name).verdict, w:check(part.name).finding_count })
  end)

  it("keep the data from before the sample in which the strobe ends", function()
    local w = write(bus(part), 1000, { d = 0xC2 }):at(1600, { DQ = 0x8C })
    assert.equal("w0056=C2", traffic(w))
  end)

  it("cannot settle a hold time that is within a sample of its limit", function()
    local w = write(bus(part), 1000, { outer = 40, outer_end = 660, float = 620 }, true)
    assert.equal("tDH2", wave.rows(w:check(part.name, { samplerate = "50MHz" }), "inconclusive"))
  end)

  it("leave a hold in doubt if it matters which of two simultaneous strobes was first", function()
    local result = write(bus(part), 1000, { outer_end = 600, next = 610 }):check(part.name)
    assert.same({ "pass", "inconclusive" }, { result:row("tAH1").verdict, result:row("tAH2").verdict })
  end)

  it("that end before their data is due are findings, and say nothing of the chip", function()
    local result = read(bus(part), 1000, { enable_end = 100, output_end = 100, float = 110 }):check(part.name)
    assert.equal(1, wave.count_findings(result, "short-read"))
    assert.equal("unmeasured", result:row("tAA").verdict)
  end)

  it("show contention, but allow a model's x while its outputs settle", function()
    local clash = held_low(part):at(1000, { WE = 0 }):at(1060, { DQ = "x" }):at(1100, { DQ = 5 }):at(1500, { WE = 1 })
    assert.equal(1, wave.count_findings(clash:check(part.name), "bus-contention"))
    local settling = read(bus(part), 1000):at(1012, { DQ = "x" }):at(1602, { DQ = "x" })
    assert.equal(0, settling:check(part.name).finding_count)
  end)

  it("do not hold the frequency test on DQ0 against the chip", function()
    local function toggling(address)
      return read(bus(part), 1000, { a = address }):at(1400, { DQ = 0x34 }):check(part.name).verdict
    end
    assert.same({ "pass", "fail" }, { toggling(0x1FF9), toggling(0x1FFA) })
  end)

  it("of a partial capture are judged on the lines that are there", function()
    local w = write(read(bus(part), 1000, { valid = 140 }), 2000)
    local result = w:check(part.name, { map = "A3..A12=none,DQ2..DQ7=none" })
    assert.equal("tAA", wave.rows(result, "fail"))
    assert.contains(result.notes[1], "covers A0..A2, DQ0..DQ1, CE, OE, WE")
    result = w:check(part.name, { map = "A0..A12=none,DQ0..DQ7=none" })
    assert.equal("A0..A12 not captured", result:row("tRC").reason)
    assert.equal("DQ0..DQ7 not captured", result:row("tDS").reason)
    assert.equal("pass", result:row("tWEW").verdict)
    assert.has_error(function() w:check(part.name, { map = "WE=none" }) end, "no channel for WE")
  end)
end)

describe("byte-wide data", function()
  local part = tickbench.part "ds1643al-12"

  it("that arrives just as an address on the limit moves on belongs to that address", function()
    for _, shows_x in ipairs { false, true } do
      local w = held_low(part)
      for address = 1, 3 do
        local t = 880 + address * 120
        w:at(t, { A = address }):at(t + 5, shows_x and { DQ = "x" } or {}):at(t + 120, { DQ = 0x40 + address })
      end
      assert.equal("r0000=11 r0001=41 r0002=42 r0003=43", wave.traffic(w:load(part.name)))
      assert.same({ "pass", 120 }, { w:check(part.name).verdict, w:check(part.name):row("tAA").min })
    end
  end)

  it("that is late fails, even if the capture ends before the read does", function()
    local function last_read(ns)
      return held_low(part):at(1000, { A = 1 }):at(1000 + ns, { DQ = 2 }):check(part.name)
    end
    assert.same({ "fail", "unmeasured" }, { last_read(121):row("tAA").verdict, last_read(120):row("tAA").verdict })
  end)

  it("that turns to x once it is due is contention", function()
    local w = read(bus(part), 1000):at(1300, { DQ = "x" }):at(1350, { DQ = 0x35 })
    assert.equal(1, wave.count_findings(w:check(part.name), "bus-contention"))
  end)

  it("that may still be arriving is not held against the output hold time", function()
    local w = held_low(part):at(1000, { A = 1 }):at(1010, { DQ = 0 }):at(1120, { A = 2, DQ = 1 }):at(2000, { OE = 1 })
    assert.equal("", wave.rows(w:check(part.name, { samplerate = "200MHz" }), "fail"))
  end)

  it("that never comes in a read does not pass, unless the chip has no power", function()
    local function unanswered(signals)
      signals.DQ, signals.CE, signals.OE, signals.WE = { 8, "z" }, 1, 1, 1
      return wave.new(signals):at(1000, { CE = 0, OE = 0 }):at(1200, { CE = 1, OE = 1 }):check(part.name):row "tCEA"
    end
    assert.same({ "inconclusive", 200 }, { unanswered({}).verdict, unanswered({}).max })
    assert.equal("unmeasured", unanswered({ PFO = 0 }).verdict)
  end)

  it("that never comes in a write has no setup time", function()
    for _, level in ipairs { "z", "x" } do
      local w = write(read(bus(part), 1000), 2000, { d = level })
      assert.same({ "tDS", 0 }, { wave.rows(w:check(part.name), "fail"), w:check(part.name):row("tDS").min })
      assert.equal("r0012=35 w0056=FF", wave.traffic(w:load(part.name)))
    end
    assert.equal("tDS", wave.rows(write(bus(part), 1000, { data = 610 }):check(part.name), "fail"))
  end)

  it("may be x until the host sets it, and has lost its hold once it is x again", function()
    local late = write(bus(part), 1000, { data = 400 }):at(1310, { DQ = "x" }):check(part.name)
    assert.same({ "pass", 0 }, { late.verdict, late.finding_count })
    local early = write(bus(part), 1000):at(1590, { DQ = "x" }):check(part.name)
    assert.same({ "tDH1", -10 }, { wave.rows(early, "fail"), early:row("tDH1").min })
  end)

  it("that floats late fails, also by way of x, or if the outputs came on unseen", function()
    local by_x = read(bus(part), 1000, { enable_end = 700, float = 650 }):at(1605, { DQ = "x" }):check(part.name)
    assert.same({ "tOEZ", 50 }, { wave.rows(by_x, "fail"), by_x:row("tOEZ").max })
    local begun = wave.new { DQ = { 8, 5 }, CE = 0, OE = 0, WE = 1 }:at(30, { OE = 1 }):at(80, { DQ = "z" })
    assert.equal("tOEZ", wave.rows(begun:check(part.name), "fail"))
  end)

  it("is timed from an address that moves as a write ends", function()
    local w = held_low(part):at(1000, { WE = 0 }):at(1010, { DQ = "z" }):at(1100, { DQ = 5 })
    w:at(1500, { WE = 1, A = 1, DQ = "z" }):at(1630, { DQ = 6 }):at(2000, { OE = 1 })
    assert.equal(130, w:check(part.name):row("tAA").max)
  end)

  it("is not called late where an address line that was not captured may be the cause", function()
    local w = read(bus(part), 1000, { next_a = 0x4012 })
    read(w, 2000, { a = 0x5012, enable = -100, valid = 115 })
    assert.equal("pass", w:check(part.name).verdict)
    local result = w:check(part.name, { map = "A12=none" })
    assert.same({ "", "tOEA" }, { wave.rows(result, "fail"), wave.rows(result, "inconclusive") })

    w = held_low(part):at(1000, { A = 1 }):at(1070, { DQ = 1 }):at(1130, { A = 0x1001 }):at(1200, { DQ = 2 })
    assert.equal("", wave.rows(w:at(1300, { A = 2 }):check(part.name, { map = "A12=none" }), "fail"))

    w = read(bus(part), 1000, { valid = 110, enable_end = 250, output_end = 250, float = 260 })
    w:at(1125, { A = 0x5012 }):at(1135, { DQ = 0 }):at(1235, { DQ = 2 })
    assert.equal("pass", w:check(part.name).verdict)
    assert.equal("tAA", wave.rows(w:check(part.name, { map = "A12=none" }), "inconclusive"))
  end)

  it("is not called late where a coarse capture shows that it may have missed a pause", function()
    local function access(pause_ns, samplerate)
      local w = read(bus(part), 1000, { driven = 50, valid = 300, float = 650 })
      w:at(3000, { CE = 0 }):at(3200, { CE = 1 }):at(3200 + pause_ns, { CE = 0 }):at(3500, { CE = 1 })
      return w:check(part.name, { samplerate = samplerate }):row "tAA"
    end
    assert.same({ "inconclusive", 0, 1 }, { access(50, "20MHz").verdict, access(50, "20MHz").failed,
      access(50, "20MHz").inconclusive })
    assert.contains(access(50, "20MHz").reason, "pause between two cycles was missed")
    assert.same({ "fail", "fail" }, { access(100, "20MHz").verdict, access(10, "100MHz").verdict })
  end)
end)

describe("byte-wide controls", function()
  local part = tickbench.part "ds1643al-12"

  it("that are wide enough but barely overlap are a finding", function()
    local function overlapping(ns)
      local result = write(bus(part), 1000, { outer_end = 300 + ns }):check(part.name)
      return { result.verdict, wave.count_findings(result, "short-write") }
    end
    assert.same({ { "pass", 1 }, { "pass", 0 } }, { overlapping(74), overlapping(75) })
  end)

  it("may be x while the chip is deselected, but not once it is selected", function()
    local function unset() return wave.new { DQ = { 8, 0 }, CE = 1, OE = "x", WE = "x" } end
    local w = unset():at(100, { CE = 0, OE = 1, WE = 0 }):at(150, { CE = 1, WE = 1 })
    assert.equal("tCEW tWEW", wave.rows(w:check(part.name), "fail"))
    assert.contains(unset():at(100, { CE = 0 }):check(part.name).samples_lost, "OE, WE")
  end)

  it("held low make no cycle of an x between two addresses", function()
    local w = held_low(part):at(1000, { A = "x" }):at(1020, { A = 1 }):at(1100, { DQ = 7 }):at(2000, { OE = 1 })
    assert.same({ "r0000=11 r0001=07", "pass" }, { wave.traffic(w:load(part.name)), w:check(part.name).verdict })
  end)

  it("that are decoded from the address may outlast it", function()
    local w = read(bus(part), 1000, { next = 560 })
    assert.same({ "r0012=35", 0 }, { wave.traffic(w:load(part.name)), w:check(part.name).finding_count })
  end)

  it("of an exact trace in round numbers still show a short cycle", function()
    local w = bus(part):at(100, { CE = 0, OE = 0 }):at(200, { DQ = 1 }):at(1000, { A = 1 }):at(1100, { A = 3 })
    assert.equal(100, w:at(2000, { A = 0 }):check(part.name):row("tRC").min)
  end)
end)

describe("a phantom clock", function()
  local part = tickbench.part "ds1244y-120"

  it("has one occurrence a cycle in the RAM's rows that name two edges", function()
    local w = read(write(bus(part), 1000), 2000, { enable = 10, output = 100, driven = 112, valid = 120 })
    local recovery, active = w:check(part.name):row("tWR", "ram"), w:check(part.name):row("tCOE", "ram")
    assert.same({ 1, 300, 1, 12 }, { recovery.count, recovery.max, active.count, active.max })
  end)

  it("does not count its recovery from a write to another chip", function()
    local w, t = unlock(part)
    write(w, t):at(t + 800, { WE = 0 }):at(t + 995, { WE = 1 })
    assert.equal("pass", read(w, t + 1000):check(part.name):row("tWR", "clock").verdict)
  end)

  it("leaves a short reset pulse in doubt until it is known whether the pin is heeded", function()
    for ns, verdict in pairs { [199] = "inconclusive", [200] = "pass" } do
      local w, t = unlock(part)
      assert.equal(verdict, w:at(t, { A = 0 }):at(t + ns, { A = 0x4000 }):check(part.name):row("tRST").verdict)
    end
  end)

  it("has its pattern held to both tables, and other writes to the RAM's alone", function()
    assert.equal("pass", write(read(bus(part), 1000), 2000, { inner = 505, d = 1 }):check(part.name).verdict)
    local result = unlock(part, { inner = 505 }):check(part.name)
    assert.same({ "pass", 64 }, { result:row("tWP", "ram").verdict, result:row("tWP", "clock").failed })
  end)

  it("has its 64 data cycles held to its own table alone", function()
    local w, t = unlock(part)
    for cycle = 0, 64 do
      read(w, t + cycle * 1000, { output = 300, driven = 312, valid = 390 })
    end
    local result = w:check(part.name)
    assert.same({ "pass", 64 }, { result:row("tOE", "clock").verdict, result:row("tOE", "clock").count })
    assert.equal(1, result:row("tOE", "ram").failed)
  end)
end)
