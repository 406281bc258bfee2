-- Running a plan on a simulated bench, which a test can make misbehave.
local run = require "tickbench.qualification.run"

local plans = {}

-- Stands in for a bench, a chip or a supply. A change gets the real object, and then the method's arguments.
local function wrap(real, changes, before_call)
  return setmetatable({}, {
    __index = function(_, key)
      local value = real[key]
      if type(value) ~= "function" then
        return value
      end
      return function(_, ...)
        before_call(key)
        return (changes[key] or value)(real, ...)
      end
    end,
  })
end

-- `changes` has tables of methods under `bench`, `chip` and `supply`, `abilities` to override (false removes one), and
-- `latency`, the seconds that each access to the chip takes.
function plans.altered(real, changes)
  local function no_delay() end
  local function delay(method)
    real:wait(method ~= "has" and changes.latency or 0)
  end
  local bench = wrap(real, changes.bench or {}, function(method) return method:find "pin$" and delay(method) end)
  bench.chip = wrap(real.chip, changes.chip or {}, delay)
  bench.supply = wrap(real.supply, changes.supply or {}, no_delay)
  function bench.abilities()
    local abilities = real:abilities()
    for key, value in pairs(changes.abilities or {}) do
      abilities[key] = value or nil
    end
    return abilities
  end
  return bench
end

-- Returns the result, with each step also under its name, and `not_passed` as "name=verdict ...".
-- `setup` has `part`, `sim`, `plan` and `listener`, and the changes of `altered`.
function plans.qualify(setup)
  local adapter = setup.sim and "sim:" .. setup.sim or "sim"
  local real <close> = tickbench.open { part = setup.part, adapter = adapter, power = false }
  local result = run.execute(run.load(setup.plan), plans.altered(real, setup), setup.listener)
  local not_passed = {}
  for _, step in ipairs(result.steps) do
    result[step.name] = step
    if step.verdict ~= "pass" and step.verdict ~= "recorded" then
      not_passed[#not_passed + 1] = step.name .. "=" .. step.verdict
    end
  end
  result.not_passed = table.concat(not_passed, " ")
  return result
end

function plans.measurement(step, name)
  for _, measurement in ipairs(step.measurements) do
    if measurement.name == name then
      return measurement
    end
  end
end

return plans
