-- What a test needs, and whether a bench has it.
local needs = {}

local EQUIPMENT = {
  analyzer = "an analyzer",
  supply = "a supply that can be switched",
  adjustable_supply = "an adjustable supply",
  level_shifted = "an adapter whose levels follow the supply",
  low_supply_access = "an adapter that may address a part whose supply is lowered",
  timing = "an adapter whose timing can be set",
  simulator = "the simulator",
}
local PIN_VERBS = { readable = "read", drivable = "drive", countable = "count edges on", captured = "capture" }
local CHOICES = "analyzer, supply, adjustable_supply, level_shifted, low_supply_access, timing, simulator, "
  .. "readable:PIN, drivable:PIN, countable:PIN, captured:PIN, chip:METHOD"

---@param need any
---@return string kind
---@return string? name
local function parse(need)
  local kind, name = tostring(need):match "^(%a+):(.+)$"
  if PIN_VERBS[kind] or kind == "chip" then
    return kind, name
  end
  kind = tostring(need):gsub("[ -]", "_")
  if not EQUIPMENT[kind] then
    error(("unknown need '%s'; choose from %s"):format(need, CHOICES), 0)
  end
  return kind
end

---Refuses a mistyped need, which would otherwise skip its test for ever.
---@param list string|string[]|nil
---@return string[]
function needs.validate(list)
  list = type(list) == "table" and list or { list }
  for key, need in pairs(list) do
    parse(math.type(key) and need or ("%s = %s"):format(key, need))
  end
  return list
end

---@param bench Bench
---@param need string
---@return string? what
local function lacking(bench, need)
  local kind, name = parse(need)
  if kind == "chip" then
    if not bench.chip[name] then
      error(("unknown need '%s': no chip has such a method"):format(need), 0)
    end
    return not bench.chip:has(name) and ("chip:%s, which %s lacks"):format(name, bench.part.name) or nil
  end
  local ability = kind == "simulator" and bench.simulated or bench:abilities()[kind]
  if not name then
    return not ability and EQUIPMENT[kind] or nil
  end
  for pin in pairs(ability) do
    if pin:upper() == name:upper() then
      return nil
    end
  end
  return ("to %s pin %s"):format(PIN_VERBS[kind], name)
end

---Why a bench will not do, or nil if it will.
---@param bench Bench
---@param list string|string[]|nil
---@return string? reason
function needs.missing(bench, list)
  local missing = {}
  for _, need in ipairs(needs.validate(list)) do
    missing[#missing + 1] = lacking(bench, need)
  end
  return missing[1] and "needs " .. table.concat(missing, " and ")
end

return needs
