-- The built-in plan on every chip, with every fault.
local parts = require "support.parts"
local plans = require "support.plans"

local qualify = plans.qualify
local CHIPS = {
  "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", parts.small_m48t201(), parts.small_m48t201 "m48t201v-85",
}
-- The steps that must fail, in their order. A shorted address line also fails the march.
local FAULTS = {
  ["dead-battery"] = "retention",
  ["stuck-bit"] = "memory",
  ["coupled-cells"] = "memory",
  ["address-short"] = "address-lines memory",
  ["stopped-oscillator"] = "oscillator",
  ["no-write-protect"] = "write-protect",
}

local function failed_steps(result)
  local names = {}
  for name in result.not_passed:gmatch "(%S+)=fail" do
    names[#names + 1] = name
  end
  return table.concat(names, " ")
end

for _, part in ipairs(CHIPS) do
  local seeds = tickbench.part(part).size <= 128 and 12 or 3
  describe(part, function()
    it("passes when it is good", function()
      for seed = 1, seeds do
        local result = qualify { part = part, sim = ("seed=%d,ppm=%d"):format(seed, seed * 17 % 41 - 20) }
        assert.equal("", result.not_passed)
        assert.equal("pass", result.verdict)
      end
    end)

    for fault, steps in pairs(FAULTS) do
      it(("with %s fails %s, and nothing else"):format(fault, steps), function()
        for seed = 1, steps:find "memory" and seeds or 1 do
          local result = qualify { part = part, sim = parts.with_fault(part, fault, seed) }
          local flagged = fault == "dead-battery" and result.battery and "battery " or ""
          assert.equal(flagged .. steps, failed_steps(result), "seed " .. seed)
          assert.equal("fail", result.verdict)
          if steps:find "memory" then
            assert.matches("address %x+h read %x%xh, not %x%xh", result.memory.reason)
            assert.does_not.match("inconclusive", result.not_passed:gsub("restore=inconclusive", ""))
          end
        end
      end)
    end

    it("with a dead crystal says which steps that kept from a verdict", function()
      local result = qualify { part = part, sim = "fault=stopped-oscillator" }
      for _, name in ipairs { "retention", "rollover", "accuracy" } do
        assert.equal("inconclusive", result[name].verdict)
        assert.contains(result[name].reason, "the oscillator does not run")
      end
      assert.equal("pass", result.memory.verdict)
      assert.equal("pass", result["write-protect"].verdict)
    end)

    it("is not failed by an empty socket", function()
      assert.has_error(function() qualify { part = part, sim = "fault=empty-socket" } end, "bench error: no contact")
    end)

    it("has its crystal measured, and judged if the datasheet gives a figure", function()
      for _, ppm in ipairs { 90, -90 } do
        local result = qualify { part = part, sim = "ppm=" .. ppm }
        assert.equal(part == "m48t86" and "recorded" or "fail", result.accuracy.verdict)
        assert.equal(part == "m48t86" and "" or "accuracy=fail", result.not_passed)
        local measured = plans.measurement(result.accuracy, "clock error")
        assert.near(ppm, measured.value, measured.uncertainty + 0.01)
        assert.is_true(measured.uncertainty < 1.5)
      end
    end)
  end)
end

it("a crystal is judged up to its very limit, and never failed on it", function()
  local plan = require("support.cli").write("accuracy.lua", 'return { steps = { "accuracy" } }')
  for part, limit in pairs { mk41t56 = 35, ["ds1643al-12"] = 23.15, ["ds1244y-120"] = 23.15 } do
    for _, sign in ipairs { 1, -1 } do
      local function verdict(ppm)
        return qualify { part = part, plan = plan, sim = "ppm=" .. sign * ppm }.verdict
      end
      local near = part == "ds1244y-120" and 0.4 or 0.1 -- reading a phantom clock takes 129 cycles
      assert.same({ "pass", "fail" }, { verdict(limit - near), verdict(limit + near) }, part)
      assert.not_equal("fail", verdict(limit), part)
    end
  end
end)

it("each chip has the steps for what it can do", function()
  local common = "contact identity %sretention address-lines memory oscillator rollover "
    .. "%saccuracy write-protect %srestore"
  for part, steps in pairs {
    mk41t56 = common:format("", "frequency-test ", ""),
    m48t86 = common:format("battery ", "alarm interrupts square-wave ", "speed "),
    ["ds1643al-15"] = common:format("", "frequency-test ", "speed "),
    ["ds1244y-200"] = common:format("", "", "speed "),
    ["m48t201y-70"] = common:format("battery ", "alarm watchdog square-wave frequency-test ", "speed "),
    [parts.sram()] = "contact address-lines memory speed restore",
    [parts.sram(true)] = "contact retention address-lines memory write-protect speed restore",
  } do
    local result, names = qualify { part = part }, {}
    for i, step in ipairs(result.steps) do
      names[i] = step.name
    end
    assert.equal(steps, table.concat(names, " "))
    assert.equal("pass", result.verdict)
  end
end)

it("the record has the trip voltage, the access times and the calibration", function()
  local result = qualify { part = parts.small_m48t201(), sim = "ppm=20" }
  local trip = plans.measurement(result["write-protect"], "trip voltage")
  assert.near(4.35, trip.value, trip.uncertainty) -- the datasheet's typical VPFD
  assert.same({ "V", 4.1, 4.5 }, { trip.unit, trip.limit_min, trip.limit_max })
  assert.same({ name = "tAVQV", value = 63, unit = "ns", limit_max = 70, uncertainty = 0 },
    result.speed.measurements[1])
  assert.equal(-10, plans.measurement(result.accuracy, "calibration").value)
end)

describe("another chip in the socket", function()
  local SAME_OR_FASTER = {
    ["mk41t56 mki41t56"] = true,
    ["mki41t56 mk41t56"] = true,
    ["ds1643al-15 ds1643al-12"] = true,
    ["ds1244y-150 ds1244y-120"] = true,
    ["ds1244y-200 ds1244y-120"] = true,
    ["ds1244y-200 ds1244y-150"] = true,
  }
  local all = { parts.sram(true) }
  for _, name in ipairs(tickbench.parts()) do
    all[#all + 1] = not name:find "^i2c" and name or nil
  end

  for i = 2, #all do
    it("of " .. all[i] .. " passes only if it is the same, or faster", function()
      local part = all[i]:find "^m48t201" and parts.small_m48t201(all[i]) or all[i]
      for _, other in ipairs(all) do
        if other ~= all[i] then
          local ran, result = pcall(qualify, { part = part, sim = "chip=" .. other })
          assert.is_true(ran or result:find "^bench error: no contact" ~= nil, tostring(result))
          assert.equal(SAME_OR_FASTER[all[i] .. " " .. other] or false, ran and result.verdict == "pass", other)
        end
      end
    end)
  end

  it("fails on speed if it is a slower grade", function()
    local result = qualify { part = "ds1643al-12", sim = "chip=ds1643al-15" }
    assert.equal("speed=fail", result.not_passed)
    assert.contains(result.speed.reason, "tAA is 135 ns, above its maximum of 120")
  end)

  it("is no DS1643AL if it has a phantom clock, or none", function()
    assert.contains(qualify { part = "ds1643al-12", sim = "chip=ds1244y-120" }.identity.reason, "phantom clock")
    local result = qualify { part = "ds1643al-12", sim = "chip=" .. parts.sram(true, 0x2000) }
    assert.same({ "inconclusive", "fail" }, { result.identity.verdict, result.verdict })
    assert.contains(result.identity.reason, "plain RAM")
  end)

  it("fails on identity if it is a DS1307, and is spared the rest", function()
    local result = qualify {
      part = "mk41t56",
      chip = {
        write = function(chip, address, data)
          return chip:write(address, address == 7 and data & 0x93 or data)
        end,
      },
    }
    assert.equal("identity", failed_steps(result))
    assert.contains(result.identity.reason, "DS1307")
    assert.equal("not run on an unknown chip", result.memory.reason)
  end)
end)
