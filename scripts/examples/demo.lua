-- Sets and reads a simulated MK41T56, then judges the captured bus against its datasheet.
-- Given a path, it also writes the HTML report there.
local tickbench = require "tickbench"
local report_path = ...

local bench <close> = tickbench.open { part = "mk41t56" }
local chip = bench.chip

local trace = bench:capture(function()
  chip:set_time "2026-12-31T23:59:59"
  bench:wait "1.2s"
  print(("1.2 s after setting 2026-12-31T23:59:59, the chip says %s\n"):format(chip:time()))
end)

print(trace:decode())
print()

local result = report_path and trace:report(report_path) or trace:check()
print(result)
if report_path then
  print("\nThe report, with waveforms: " .. report_path)
end
assert(result.verdict == "pass", "the trace does not meet the datasheet")
