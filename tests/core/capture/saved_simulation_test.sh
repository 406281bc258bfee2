#!/usr/bin/env bash
# A simulated capture, saved and loaded again, shows the same traffic and gets the same verdicts.
set -euo pipefail
tickbench=$TICKBENCH_BUILD/tickbench

cat >save.lua <<'LUA'
local tickbench = require "tickbench"
local bench <close> = tickbench.open { part = "mk41t56" }
bench.chip:write(8, 0xA5)
for _, wait in ipairs { "1ms", "1.2s" } do
  local trace = bench:capture(function()
    bench.chip:read(8)
    bench:wait(wait)
    bench.chip:read(8)
  end)
  local expected = trace:check()
  for _, extension in ipairs { ".vcd", ".sr" } do
    trace:save(wait .. extension)
    local found = tickbench.load(wait .. extension, { part = "mk41t56" }):check()
    assert(found.verdict == "pass", wait .. extension .. " is " .. found.verdict)
    for i, row in ipairs(expected.parameters) do
      local reloaded = found.parameters[i]
      assert(row.group ~= "bus" or (reloaded.verdict == row.verdict and reloaded.count == row.count),
        ("%s%s: %s is %s, not %s"):format(wait, extension, row.symbol, reloaded.verdict, row.verdict))
    end
  end
end
LUA
"$tickbench" run save.lua

for file in 1ms.vcd 1ms.sr 1.2s.vcd 1.2s.sr; do
    [[ $("$tickbench" decode "$file" --part i2c-standard | grep -c 'Sr 68R A A5 N P') == 2 ]]
done
for file in 1ms.sr 1.2s.sr; do
    [[ $(sigrok-cli -i "$file" -P i2c:scl=SCL:sda=SDA -A i2c=data-read | grep -c 'Data read: A5') == 2 ]]
done

# One direct call to libsigrok would make every run load its two dozen libraries.
[[ $(readelf --dynamic "$tickbench") != *libsigrok* ]]
