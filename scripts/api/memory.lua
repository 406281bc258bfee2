---@meta

---@class MemoryFailure
---@field address integer as the datasheet numbers it
---@field expected integer
---@field actual integer

---@class MemoryResult
---@field verdict "pass"|"fail"
---@field count integer how many reads were wrong
---@field bits integer every bit that was ever wrong
---@field failures MemoryFailure[] the first 16

---@class AddressResult: MemoryResult
---@field tested_lines integer[] 0 for A0, and so on
---@field suspect_lines integer[] those that are stuck, open or shorted

---@class Chip
local chip = {}

---Runs March C- over the RAM, and puts the contents back unless `restore` is false.
---@param options { thorough: boolean?, restore: boolean? }? `thorough` also finds coupling within a byte
---@return MemoryResult
function chip:march_test(options) end

---Looks for bad address lines, and keeps the RAM's contents. Bad bits are left to `march_test`.
---@return AddressResult
function chip:address_test() end
