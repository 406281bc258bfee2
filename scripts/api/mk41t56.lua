---@meta

---@class Chip
local chip = {}

---MK41T56: sets the level of FT/OUT, for while the frequency test is off.
---@param level 0|1|boolean
function chip:set_output(level) end
