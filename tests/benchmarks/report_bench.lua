-- What --html adds to the check of a long parallel capture: time, memory and the report's size.
local cli = require "support.cli"
local tickbench = require "tickbench"

local cycles = 1000000
do
  local bench <close> = tickbench.open { part = "ds1244y-120" }
  local trace <close> = bench:capture(function()
    for i = 1, cycles // 2 do
      bench.chip:write(i & 0x7FFF, i & 0xFF)
      bench.chip:read(i & 0x7FFF)
    end
  end)
  trace:save "long.vcd"
end

local check = "/usr/bin/time -f '%U s of CPU, %M kB' " .. cli.command("check", "long.vcd", "--part", "ds1244y-120")
print(("%d cycles, %s of VCD"):format(cycles, cli.shell "du -h long.vcd".out:match "%S+"))
for _, options in ipairs { "", " --html long.html" } do
  local run = cli.shell(check .. options)
  assert(run.status == 0, run.err)
  io.write(("check%s: %s"):format(options, run.err))
end
print(("the report: %d kB"):format(#cli.read "long.html" // 1000))
