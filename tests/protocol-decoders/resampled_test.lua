-- Random parallel traffic as an analyzer would see it: at any rate and phase, and on some lines only.
local cli = require "support.cli"
local wave = require "support.wave"

local ROUNDS = math.tointeger(os.getenv "TICKBENCH_ROUNDS" or 30)
local RATES_MHZ = { 4, 8, 12, 16, 24, 50, 100, 200, 500 }
local PARTS = { "ds1643al-12", "ds1643al-15", "ds1244y-120", "ds1244y-200", "m48t201y-70", "m48t201v-85", "m48t86" }

local function pick(list)
  return list[math.random(#list)]
end

local function random_traffic(bench)
  local chip = bench.chip
  return bench:capture(function()
    for _ = 1, 8 do
      local offset, bytes = math.random(0, math.min(bench.part.ram_size - 8, pick { 15, 1 << 20 })), {}
      for i = 1, math.random(6) do
        bytes[i] = math.random(0, 255)
      end
      chip:write_ram(offset, string.char(table.unpack(bytes)))
      chip:read_ram(offset, math.random(6))
    end
    if math.random(4) == 1 then
      pcall(chip.time, chip) -- a new part's clock is stopped
    end
  end)
end

-- The control pins, and of the address and data lines all, the lowest few, or any few.
local function choose_pins(part, complete)
  local pins, ways = {}, {}
  for _, pin in ipairs(part.pins) do
    local line = tonumber(pin.name:match "%d+$")
    if not complete and (pin.role == "address" or pin.role == "data") then
      ways[pin.role] = ways[pin.role] or { lowest = math.random(0, 8), scattered = math.random(3) == 1 }
      local way = ways[pin.role]
      local taken = way.scattered and math.random(2) == 1 or not way.scattered and line < way.lowest
      pins[#pins + 1] = taken and pin.name or nil
    else
      pins[#pins + 1] = pin.name
    end
  end
  return pins
end

local function wires_of(trace)
  return setmetatable({}, { __index = function(known, pin)
    known[pin] = { trace:edges(pin) }
    return known[pin]
  end })
end

-- Floating lines are pulled up, or keep their charge. Also returns whether a strobe lost a pulse.
local function check_resampled(wires, part, pins, rate_mhz, keeps_charge)
  local period_ns, phase = 1000 / rate_mhz, math.random()
  local levels, changes, samples, last, lost_pulse = {}, {}, {}, 0, false
  for column, pin in ipairs(pins) do
    local edges, first, end_ns = table.unpack(wires[pin])
    levels[column], last = math.tointeger(first.level) or 1, math.ceil(end_ns / period_ns) + 2
    for _, edge in ipairs(edges) do
      local sample = math.ceil(edge.time_ns / period_ns + phase)
      samples[#samples + 1] = not changes[sample] and sample or nil
      changes[sample] = changes[sample] or {}
      lost_pulse = lost_pulse or changes[sample][column] and not pin:find "%d$"
      changes[sample][column] = math.tointeger(edge.level) or not keeps_charge and 1 or changes[sample][column]
    end
  end
  table.sort(samples)
  local rows = { "Sample," .. table.concat(pins, ","), "0," .. table.concat(levels, ",") }
  for _, sample in ipairs(samples) do
    for column, level in pairs(changes[sample]) do
      levels[column] = level
    end
    rows[#rows + 1] = sample .. "," .. table.concat(levels, ",")
  end
  rows[#rows + 1] = last .. "," .. table.concat(levels, ",") .. "\n"
  local path = cli.write("sampled.csv", table.concat(rows, "\n"))
  local sampled <close> = tickbench.load(path, { part = part.name, samplerate = rate_mhz * 1e6 })
  return sampled:check(), lost_pulse
end

-- `try` returns whether its round made a case, and most must.
local function for_each_round(try)
  local cases = 0
  for seed = 1, ROUNDS do
    math.randomseed(seed)
    local bench <close> = tickbench.open { part = pick(PARTS) }
    if bench.part.bus == "multiplexed" then
      bench:set_pin("MOT", math.random(0, 1))
    end
    cases = cases + (try(bench, ("seed %d, %s"):format(seed, bench.part.name)) and 1 or 0)
  end
  assert.is_true(cases > ROUNDS / 2, cases .. " rounds made a case")
end

local function random_cycles(part)
  return part.bus == "bytewide" and {
    read = pick { "rotate", "address", "enable", "output", not part.name:find "^ds1244" and "held" or nil },
    write = pick { "rotate", "write", "enable" },
  } or {}
end

local function random_host_row(part)
  local rows = {}
  for _, row in ipairs(part.parameters) do
    local on_the_bus = row.group ~= "power" and row.group ~= "reset" and row.symbol ~= "tRST" and row.symbol ~= "tPF"
    rows[#rows + 1] = on_the_bus and row.owner == "host" and row.limit_min and row or nil
  end
  return pick(rows)
end

describe("a sampled parallel bus", function()
  it("with time to spare never fails, at any rate and on any lines", function()
    for_each_round(function(bench, label)
      bench:set_timing(random_cycles(bench.part))
      local exact <close> = random_traffic(bench)
      local wires = wires_of(exact)
      for _ = 1, 4 do
        local pins, rate_mhz = choose_pins(bench.part, math.random(4) == 1), pick(RATES_MHZ)
        local result = check_resampled(wires, bench.part, pins, rate_mhz, math.random(2) == 1)
        assert.equal("", wave.rows(result, "fail"), ("%s at %d MHz"):format(label, rate_mhz))
      end
      return true
    end)
  end)

  it("just inside a limit never fails, as long as it shows each strobe pulse", function()
    for_each_round(function(bench, label)
      local row, judged = random_host_row(bench.part), false
      bench:set_timing { [row.symbol] = row.limit_min + math.random(0, 20) .. "ns" }
      local exact <close> = random_traffic(bench)
      local wires = wires_of(exact)
      for _ = 1, exact:check().verdict == "pass" and 3 or 0 do
        local rate_mhz = pick(RATES_MHZ)
        local result, lost_pulse =
          check_resampled(wires, bench.part, choose_pins(bench.part, true), rate_mhz, math.random(2) == 1)
        if not lost_pulse then
          assert.equal("", wave.rows(result, "fail"), ("%s, %s at %d MHz"):format(label, row.symbol, rate_mhz))
          judged = true
        end
      end
      return judged
    end)
  end)

  it("outside a limit never passes", function()
    for_each_round(function(bench, label)
      local row = random_host_row(bench.part)
      local length_ns = row.limit_min - math.random(math.max(10, row.limit_min // 2))
      if not pcall(bench.set_timing, bench, { [row.symbol] = length_ns .. "ns" }) then
        return false -- no cycle can be that short
      end
      local exact <close> = random_traffic(bench)
      local wires, broken = wires_of(exact), exact:check().verdict == "fail"
      for _ = 1, broken and 3 or 0 do
        local rate_mhz = pick(RATES_MHZ)
        local result = check_resampled(wires, bench.part, choose_pins(bench.part, true), rate_mhz)
        assert.are_not.equal("pass", result.verdict, ("%s, %s at %d MHz"):format(label, row.symbol, rate_mhz))
      end
      return broken
    end)
  end)

  it("still fails a slower grade on an analyzer of 16 channels", function()
    for _, rate_mhz in ipairs { 100, 200, 500 } do
      math.randomseed(rate_mhz)
      local bench <close> = tickbench.open { part = "ds1244y-120", adapter = "sim:chip=ds1244y-200" }
      local pins = { "CE", "OE", "WE", "A0", "A1", "A2", "A3", "A4", "DQ0", "DQ1", "DQ2", "DQ3", "DQ4", "DQ5" }
      assert.equal("fail", check_resampled(wires_of(random_traffic(bench)), bench.part, pins, rate_mhz).verdict)
    end
  end)
end)
