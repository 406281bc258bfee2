-- How many bus cycles a second a script gets, one chip:read or chip:write at a time.
local tickbench = require "tickbench"

local ROUNDS, PAIRS = 8, 100000

for _, part in ipairs { "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70" } do
  local bench <close> = tickbench.open { part = part, adapter = "sim" }
  local chip = bench.chip
  local best = 0
  for _ = 1, ROUNDS do
    local start = os.clock()
    for i = 1, PAIRS do
      local address = 16 + (i & 63)
      chip:write(address, i & 255)
      if chip:read(address) ~= i & 255 then
        error(part .. " lost a byte")
      end
    end
    best = math.max(best, 2 * PAIRS / (os.clock() - start))
  end
  print(("%-12s %4.1f million bus cycles a second"):format(part, best / 1e6))
end
