-- Which checks a part gets. The conformance suites run them all, and a plan's steps those that name the step.
local errors = require "tickbench.errors"
local system = require "tickbench.system"

local catalog = {}

---@class Check
---@field title string what a good part does
---@field run fun(t: Trial): boolean?
---@field step string? the step of a plan that it belongs to
---@field needs (string[]|fun(part: table): string[])? as for a test
---@field applies (fun(part: table, profile: Profile): any)? (default: to every part)
---@field timed boolean? a host that stalls can make it inconclusive, so it gets more tries
---@field plan_only boolean?
---@field custom boolean? a user's own

---@class Tone
---@field pin string
---@field hz number
---@field start fun(t: Trial)

---@class Profile
---@field checks Check[] the chip's own
---@field quieten fun(t: Trial)? turns off whatever could disturb a check, and leaves the oscillator as it is
---@field tone Tone? an output that shows the crystal's frequency
---@field trip_v [number, number]? if the part's own range does not hold on every bench
---@field battery_flag string? its name, if the chip has one
---@field own_block (fun(t: Trial): { address: integer, count: integer })? to time, if the RAM is another chip
---@field warning string? to be shown before first power

local SHARED = { "memory", "clock", "power", "accuracy", "timing" }

---@param part table
---@return Profile
function catalog.profile(part)
  local name = "checks/chips/" .. tostring(part.driver)
  if system.builtin_scripts()["lib/" .. name .. ".lua"] then
    return require("tickbench." .. name:gsub("/", "."))
  elseif part.driver ~= "sram" then
    errors.refuse("%s is no chip that can be checked", part.name)
  end
  return { checks = {} }
end

---@param part table
---@return Check[] checks with identity first, since the rest must not be tried on another chip
function catalog.checks(part)
  local profile, list = catalog.profile(part), {}
  ---@param checks Check[]
  local function add(checks)
    for _, check in ipairs(checks) do
      if not check.applies or check.applies(part, profile) then
        table.insert(list, check.step == "identity" and 1 or #list + 1, check)
      end
    end
  end
  for _, name in ipairs(SHARED) do
    add(require("tickbench.checks." .. name))
  end
  add(profile.checks)
  return list
end

---@param check Check
---@param part table
---@return string[]
function catalog.needs(check, part)
  return type(check.needs) == "function" and check.needs(part) or check.needs or {}
end

return catalog
