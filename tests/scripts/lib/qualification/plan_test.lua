local cli = require "support.cli"
local plans = require "support.plans"
local run = require "tickbench.qualification.run"

local function plan(source)
  return cli.write("plan.lua", source)
end

describe("a plan", function()
  it("has a name, and a digest that follows its text", function()
    assert.equal("incoming", run.load().name)
    assert.matches("^" .. ("%x"):rep(64) .. "$", run.load().digest)
    local first = run.load(plan "return {}")
    assert.equal("plan", first.name)
    assert.equal(first.digest, run.load(cli.write("copy.lua", "return {}")).digest)
    assert.are_not.equal(first.digest, run.load(plan "return { }").digest)
    assert.equal(run.load().digest, run.load(cli.source .. "/scripts/plans/incoming.lua").digest)
  end)

  it("always makes contact first and restores last, and tells of each step", function()
    local events = {}
    plans.qualify {
      part = "mk41t56",
      plan = plan 'return { steps = { "restore", "memory", "contact" } }',
      listener = {
        on_start = function(name) events[#events + 1] = name end,
        on_step = function(step) events[#events + 1] = step.verdict end,
      },
    }
    assert.equal("contact pass memory pass restore pass", table.concat(events, " "))
  end)

  it("is refused, with its path, if it is mistaken", function()
    for source, message in pairs {
      ["return"] = "what the plan returns must be a table",
      ["return {"] = "near <eof>",
      ["error 'no'"] = "no",
      ["return { waiver = {} }"] = "unknown key 'waiver'",
      ["return { steps = { 'memroy' } }"] = "unknown step 'memroy'",
      ["return { steps = { 'contact' } }"] = "no step that tests the part",
      ["return { steps = { 'memory', nil, 'speed' } }"] = "without names or gaps",
      ["return { add = { name = 'x', run = print } }"] = "without names or gaps",
      ["return { add = { 'memory' } }"] = "comes twice",
      ["return { add = { { name = 'speed', run = print } } }"] = "the name of a built-in step",
      ["return { add = { { name = 'x' } } }"] = "needs a name and a run function",
      ["return { add = { { name = 'x', run = print, needs = { 'scope' } } } }"] = "unknown need 'scope'",
      ["return { waive = { 'speed' } }"] = "a waiver needs a reason",
      ["return { waive = { speed = ' ' } }"] = "a waiver needs a reason",
      ["return { waive = { contact = 'why not' } }"] = "'contact' is no step of this plan that can be waived",
    } do
      local err = assert.has_error(function() run.load(plan(source)) end, "input error: plan.lua")
      assert.contains(err, message)
    end
    assert.has_error(function() run.load "none.lua" end, "input error: none.lua: no such file")
  end)
end)

describe("a waiver", function()
  local WAIVING = 'return { waive = { speed = "no analyzer here", rollover = "no time" } }'

  it("excuses a step that the bench cannot do, and is on record", function()
    local result = plans.qualify { part = "m48t86", plan = plan(WAIVING), abilities = { analyzer = false } }
    assert.equal("pass", result.verdict)
    assert.same({ "waived", "no analyzer here", "needs an analyzer" },
      { result.speed.verdict, result.speed.waiver, result.speed.reason })
    assert.equal("pass", result.rollover.verdict)
  end)

  it("excuses no failure, nor a step that a bad part held up", function()
    assert.equal("fail", plans.qualify { part = "ds1643al-12", sim = "chip=ds1643al-15", plan = plan(WAIVING) }.verdict)
    local path = plan 'return { steps = { "memory", "rollover" }, waive = { rollover = "no time" } }'
    local result = plans.qualify { part = "m48t86", sim = "fault=stopped-oscillator", plan = path }
    assert.equal("inconclusive", result.verdict)
  end)

  it("of every step passes nothing", function()
    local path = plan 'return { steps = { "speed" }, waive = { speed = "no analyzer here" } }'
    local result = plans.qualify { part = "m48t86", plan = path, abilities = { analyzer = false } }
    assert.equal("inconclusive", result.verdict)
  end)
end)

describe("a step of the user's own", function()
  local function own(body, needs)
    local source = 'return { steps = { { name = "own", needs = { %s }, run = function(t) %s end } } }'
    return plans.qualify { part = "mk41t56", plan = plan(source:format(needs or "", body)) }.own
  end

  it("gets the verdict of what it judges", function()
    for body, verdict in pairs {
      ["t:expect(t.chip:read(7) == 0x80, 'no')"] = "pass",
      ["t:expect(false, '100% wrong')"] = "fail",
      ["return false"] = "fail",
      ["require 'tickbench.test.assert'.equal(1, 2)"] = "fail",
      ["t:judge { name = 'x', value = 5, limit_max = 5 }"] = "pass",
      ["t:judge { name = 'x', value = 4, uncertainty = 2, limit_max = 5 }"] = "inconclusive",
      ["t:judge { name = 'x', value = 7, uncertainty = 2, limit_max = 5 }"] = "fail",
      ["t:judge { name = 'x', value = 0/0, limit_max = 5 }"] = "inconclusive",
      ["t:judge { name = 'x', value = 1, uncertainty = 1/0, limit_max = 5 }"] = "inconclusive",
    } do
      assert.equal(verdict, own(body).verdict, body)
    end
  end)

  it("neither passes nor fails a part by its own mistake", function()
    for _, body in ipairs {
      "t.chip:raed(0)",
      "t.chip:read(9999)",
      "t:judge { name = 'x', value = 9, max = 5 }",
      "t:judge { name = 'x', value = 9 }",
      "t:record { name = 'x', value = 'high' }",
    } do
      assert.equal("inconclusive", own(body).verdict, body)
    end
    assert.contains(own("", '"chip:set_alarm"').reason, "which mk41t56 lacks")
  end)

  it("records only finite numbers", function()
    assert.same({ { name = "x", unit = "V" } }, own("t:record { name = 'x', unit = 'V', value = 1/0 }").measurements)
  end)
end)
