-- Sets the chip's clock from this computer's, in local time or in UTC.
--
--   tickbench run set_clock.lua --part mk41t56 --adapter buspirate:port=/dev/ttyUSB0 [-- utc]
local tickbench = require "tickbench"

local zone = ...
if zone and zone ~= "utc" then
  error("input error: usage: set_clock.lua [utc]", 0)
end

local bench <close> = tickbench.open()
local chip = bench.chip

local valid, before = pcall(chip.time, chip)
if not valid and tickbench.error_kind(before) ~= "script" then
  error(before, 0)
end
print("was: " .. (valid and tostring(before) or "stopped, or no valid time"))

-- os.time counts whole seconds, so wait for the next to begin. The simulator's time is not the host's.
local second = os.time()
while os.time() == second and not bench.simulated do
  bench:wait "5ms"
end
local wanted = tickbench.time(os.date(zone and "!*t" or "*t"))
chip:set_time(wanted)

local now = chip:time()
assert(math.abs(now - wanted) <= 2, ("the chip says %s after being set to %s"):format(now, wanted))
print("now: " .. tostring(now))
