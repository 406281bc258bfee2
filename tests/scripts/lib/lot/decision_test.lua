local decision = require "tickbench.lot.decision"

-- Each run is "SERIAL VERDICT", or a table of that and the fields that differ.
local function judge(list, request)
  local runs = {}
  for i, entry in ipairs(list) do
    local run = type(entry) == "table" and entry or { entry }
    run.serial, run.verdict = run[1]:match "(.*) (%a+)"
    run.id, run.part, run.simulated = i, run.part or "mk41t56", run.simulated or false
    run.plan, run.plan_digest = "incoming", run.plan_digest or "aaaa"
    local finished = run.verdict ~= "error" and run.verdict ~= "aborted"
    run.steps = { finished and { name = run.step or "memory", verdict = run.verdict, measurements = {} } or nil }
    run.steps[2] = run.waiver and { name = "speed", verdict = "waived", waiver = run.waiver, measurements = {} }
    run.failures = { (run.verdict == "fail" or run.step) and { name = run.step or "memory" } or nil }
    runs[i] = run
  end
  local lot = decision.judge("L", runs, request)
  lot.said, lot.noted = table.concat(lot.reasons, "\n"), table.concat(lot.notes, "\n")
  return lot
end

local THREE_OF_FOUR = { lot_size = 4, confidence = 0.75, defect_level = 0.25 }

it("passes a lot of passes, and says how far that goes", function()
  local lot = judge { "A pass", "B pass" }
  assert.same({ "pass", 1, "" }, { lot.verdict, lot.yield, lot.noted })
  assert.contains(lot.said, "says nothing about parts that were not tested")
end)

it("fails on one part, whatever else is wrong", function()
  local lot = judge({ "A pass", "B fail", "C inconclusive", "D error" }, THREE_OF_FOUR)
  assert.equal("fail", lot.verdict)
  assert.same({ tested = 3, pass = 1, fail = 1, inconclusive = 1, untested = 1 }, lot.counts)
  assert.equal(1 / 3, lot.yield)
end)

it("counts failures by step, once a part", function()
  local lot = judge { { "A fail", step = "speed" }, "A fail", "A fail", "B fail" }
  assert.same({ { name = "memory", serials = { "A", "B" } }, { name = "speed", serials = { "A" } } }, lot.failures)
end)

it("gives every history of three runs the verdict of the rule", function()
  local verdicts = { "pass", "fail", "inconclusive", "error", "aborted" }
  for n = 0, 124 do
    local history = { verdicts[n % 5 + 1], verdicts[n // 5 % 5 + 1], verdicts[n // 25 + 1] }
    local story = table.concat(history, " ")
    local last_finished = story:gsub("error", ""):gsub("aborted", ""):match "(%a+)%s*$"
    local lot = judge { "A " .. history[1], "A " .. history[2], "A " .. history[3] }
    assert.equal(story:find "fail" and "fail" or last_finished or "inconclusive", lot.verdict, story)
    assert.equal(last_finished and 1 or 0, lot.counts.tested, story)
    if lot.verdict == "pass" and story ~= "pass pass pass" then
      assert.contains(lot.noted, "A passed, but not in run")
    end
  end
end)

it("holds a failed step against a part whose run was stopped, but not one whose bench broke", function()
  local stopped = { "A aborted", step = "speed" }
  for _, runs in ipairs { { stopped, "A pass" }, { "A pass", stopped } } do
    local lot = judge(runs)
    assert.same({ "fail", "fail", 1 }, { lot.verdict, lot.parts[1].verdict, lot.counts.fail })
    assert.same({ { name = "speed", serials = { "A" } } }, lot.failures)
  end
  local lot = judge { { "A error", step = "speed" }, "A pass" }
  assert.same({ "pass", {} }, { lot.verdict, lot.failures })
  assert.contains(lot.noted, "speed: failed")
end)

it("says that a failure stands", function()
  assert.contains(judge({ "A fail", "A pass" }).noted, "A passed in run 2, but failed in run 1")
end)

it("does not pass over a part that was begun and never judged", function()
  local lot = judge { "A pass", "B error" }
  assert.same({ "inconclusive", 1, 0 }, { lot.verdict, lot.counts.tested, lot.counts.fail })
  assert.is_nil(judge({ "A aborted" }).yield)
end)

it("needs a whole sample of different parts", function()
  assert.equal("pass", judge({ "A pass", "B pass", "C pass" }, THREE_OF_FOUR).verdict)
  for _, third in ipairs { "A pass", "a pass", " A pass", { "C pass", simulated = true } } do
    local lot = judge({ "A pass", "B pass", third }, THREE_OF_FOUR)
    assert.same({ "inconclusive", 0.5 }, { lot.verdict, lot.sampling.risk })
    assert.contains(lot.said, "2 judged, of the 3 needed")
  end
  assert.has_error(function() judge({ "A pass", "B pass", "C pass", "D pass", "E pass" }, THREE_OF_FOUR) end,
    "input error: --lot-size is 4, but 5 parts")
end)

it("passes no mixture of types or plans, until retests end it", function()
  assert.contains(judge({ "A pass", { "B pass", part = "mki41t56" } }).said, "different types")
  assert.equal("inconclusive", judge({ "A pass", { "B pass", plan_digest = "bbbb" } }).verdict)
  assert.equal("pass", judge({ "A pass", { "B pass", plan_digest = "bbbb" }, "B pass" }).verdict)
end)

it("passes with waivers and mixed date codes, and says so", function()
  local lot = judge { { "A pass", waiver = "no analyzer", date_code = "0412" }, { "B pass", date_code = "9901" } }
  assert.equal("pass", lot.verdict)
  assert.contains(lot.said, "waived on 1 part")
  assert.contains(lot.noted, "speed (no analyzer)")
  assert.contains(lot.noted, "0412 (1 part), 9901 (1 part)")
end)

it("counts simulated runs only where there are no real ones", function()
  assert.is_true(judge({ { "A pass", simulated = true } }).simulated)
  local lot = judge { { "A fail", simulated = true }, "A pass", { "B fail", simulated = true } }
  assert.same({ "pass", false, 2, 1 }, { lot.verdict, lot.simulated, lot.simulated_runs, lot.counts.tested })
  assert.same({}, lot.failures)
  assert.is_false(lot.parts[2].counted)
  assert.equal("inconclusive", judge({ "A error", { "A pass", simulated = true } }).verdict)
end)
