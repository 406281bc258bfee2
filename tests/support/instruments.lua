-- How tickbench is told about the emulated instruments, and what they have logged.
local instruments = {}

local DRIVERS = { beaglelogic = "beaglelogic", ols = "ols", dp832 = "scpi-pps", korad = "korad-kaxxxxp" }

--- The spec for an emulated device on a port; `options` follow as they are.
function instruments.spec(device, port, options)
  local form = DRIVERS[device] and DRIVERS[device] .. ":conn=" or device .. ":port="
  return form .. port .. (options or "")
end

--- A supply's log=FILE, as a list of { on, volts, amperes, driven }.
function instruments.supply_log(path)
  local entries = {}
  for line in io.lines(path) do
    local state, volts, amperes, driven = line:match "^(%a+) (%S+) V (%S+) A driven: (.*)$"
    local entry = { on = state == "on", volts = tonumber(volts), amperes = tonumber(amperes), driven = driven }
    table.insert(entries, entry)
  end
  return entries
end

function instruments.last_state(path)
  local entries = instruments.supply_log(path)
  return entries[#entries]
end

return instruments
