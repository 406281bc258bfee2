-- Wording that the register maps share.
local meaning = {}

---Sets the register's `number`, if its digits are decimal.
---@param register Register
---@param mask integer
---@return string
function meaning.bcd(register, mask)
  register.number = math.tointeger(tonumber(("%x"):format(register.value & mask):match "^%d+$" or ""))
  return register.number and tostring(register.number) or "invalid BCD"
end

---@param register Register with the fields S and calibration
---@return string
function meaning.calibration(register)
  local faster = register.S == 1
  -- In each 64 minutes, a step adds 512 cycles of the crystal or drops 256.
  local ppm = register.calibration * (faster and 512 or -256) / (64 * 60 * 32768) * 1e6
  return ("%+.1f ppm"):format(ppm)
end

return meaning
