-- The built-in plan on each simulated part: the median of three runs, against the time allowed.
local run = require "tickbench.qualification.run"
local system = require "tickbench.system"

local RUNS = 3

print(("%-14s %8s %8s %8s %12s"):format("part", "CPU", "wall", "allowed", "bench time"))
for _, part in ipairs(tickbench.parts()) do
  if not part:find "^i2c" then
    local cpu, wall, bench_s = {}, {}, 0
    for i = 1, RUNS do
      local cpu_start, wall_start = os.clock(), system.now()
      local bench <close> = tickbench.open { part = part, power = false }
      assert(run.execute(run.load(), bench).verdict == "pass")
      cpu[i], wall[i], bench_s = os.clock() - cpu_start, system.now() - wall_start, bench:now()
    end
    table.sort(cpu)
    table.sort(wall)
    local middle = (RUNS + 1) // 2
    print(("%-14s %6.2f s %6.2f s %6d s %10.0f s"):format(part, cpu[middle], wall[middle],
      part:find "^m48t201" and 3 or 1, bench_s))
  end
end
