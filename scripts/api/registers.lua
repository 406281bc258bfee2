---@meta

---One register. Each of its bit fields is a further key, named as in the datasheet: `registers.control.FT`.
---@class Register
---@field name string
---@field address integer on the DS1244Y, the clock register's number
---@field value integer? the byte; absent from flags that were not read
---@field number integer? what a time or alarm register counts; absent if it is not valid BCD

---A chip's registers, in the order of their addresses and also by name. It prints as a table.
---@alias Registers table<integer|string, Register>

---@class Chip
local chip = {}

---Reads the registers, and names their bits. The clock is not halted for this, so use `time` for a coherent time.
---@param options { flags: boolean? }? true also reads the register whose flags a read clears
---@return Registers
function chip:registers(options) end
