#!/usr/bin/env bash
# What Logic 2 exports is checked with no options, and an endless pipe is refused at its first fault.
set -euo pipefail
tickbench=$TICKBENCH_BUILD/tickbench

cat >export.lua <<'LUA'
local tickbench = require "tickbench"
local bench <close> = tickbench.open { part = "mk41t56" }
bench:capture(function() bench.chip:read(8) end):save("bus.sr", { samplerate = "10MHz" })
local bus = tickbench.load "bus.sr"
for number, pin in pairs { [0] = "SCL", "SDA" } do
  local edges, first, end_ns = bus:edges(pin)
  local digital <close> = assert(io.open("both/digital_" .. number .. ".bin", "wb"))
  digital:write(("<c8i4i4I4ddI8"):pack("<SALEAE>", 0, 0, first.level, 0, end_ns / 1e9, #edges))
  for _, edge in ipairs(edges) do
    digital:write(("<d"):pack(edge.time_ns / 1e9))
  end
  local analog <close> = assert(io.open("both/analog_" .. number .. ".bin", "wb"))
  local count, passed = math.floor(end_ns / 800), 0
  analog:write(("<c8i4i4dI8I8I8"):pack("<SALEAE>", 0, 1, 0, 1250000, 1, count))
  for sample = 0, count - 1 do
    while edges[passed + 1] and edges[passed + 1].time_ns <= sample * 800 do
      passed = passed + 1
    end
    analog:write(("<f"):pack(5 * (edges[passed] or first).level))
  end
end

local both = tickbench.load("both", { part = "mk41t56", map = "SCL=0,SDA=1" })
assert(both:resolution "analog_0" == 800)
assert(both:resolution "SCL" == both:check().resolution_ns and both:resolution() < 800)
assert(tickbench.load("both"):resolution() == 800)
LUA
mkdir both tables
"$tickbench" run export.lua
"$tickbench" decode both >traffic.txt 2>notes.txt
diff <(cut -c18- traffic.txt) <("$tickbench" decode bus.sr | cut -c18-)
grep -q 'Took SCL=Channel 0,SDA=Channel 1' notes.txt
grep -q 'analog channels too' notes.txt

printf 'Time [s],SCL,SDA\n0,1,1\n1,1,0\n2,0,0\n3,1,0\n4,1,1\n' >tables/digital.csv
printf 'Time [s],SCL,SDA\n0,5.0,5.0\n1,5.0,5.0\n' >tables/analog.csv
"$tickbench" decode tables --format json | grep -q '"stop": *true'

refused() {
    local status=0
    (ulimit -f 8192 && "$tickbench" check - --part i2c-standard 2>error.txt) || status=$?
    [[ $status == 2 ]] && grep -q "standard input: $1" error.txt
}
refused 'not a capture' < <(yes)
refused 'line 1: the line is longer' < <(yes 0,1 | tr -d '\n')
refused 'line 3: .* time runs backwards' < <(printf 'Time [s],SCL,SDA\n1,1,1\n' && yes 0,1,1)
