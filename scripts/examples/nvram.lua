-- Saves a chip's RAM, clock and settings to a file, or puts them back. It also takes the files that suites and plans
-- leave in tickbench-backups.
--
--   tickbench run nvram.lua --part ds1643al-12 --adapter mega:port=/dev/ttyACM0 -- save FILE
--   tickbench run nvram.lua --part ds1643al-12 --adapter mega:port=/dev/ttyACM0 -- restore FILE
local tickbench = require "tickbench"
local backup = require "tickbench.backup"

local action, path = ...
if action ~= "save" and action ~= "restore" or not path then
  error("input error: usage: nvram.lua save|restore FILE", 0)
end

if action == "save" then
  local bench <close> = tickbench.open()
  local copy = backup.take(bench)
  -- An empty socket can be read too, and gives one value everywhere. So can a blank RAM, but no clock.
  local all = copy.ram .. (copy.registers or ""):sub(1, 8)
  if all == all:sub(1, 1):rep(#all) then
    if bench.chip:has "time" then
      error(("bench error: every byte reads %02Xh, so no chip answers; nothing was saved"):format(all:byte()), 0)
    end
    print(("every byte reads %02Xh: is the chip there?"):format(copy.ram:byte()))
  end
  backup.save(copy, path)
  print(("saved %d bytes of RAM in %s"):format(#copy.ram, path))
else
  local copy = backup.load(path)
  local bench <close> = tickbench.open()
  local wrong = backup.restore(bench, copy)
  assert(wrong == 0, ("%d bytes of RAM did not take their contents"):format(wrong))
  print(("restored %d bytes of RAM from %s"):format(#copy.ram, path))
end
