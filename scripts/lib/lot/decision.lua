-- From a lot's runs to a verdict on each part and on the lot. docs/qualification.md gives the rules and their reasons.
local errors = require "tickbench.errors"
local sampling = require "tickbench.lot.sampling"
local statistics = require "tickbench.lot.statistics"
local wording = require "tickbench.lot.wording"

local decision = {}

decision.RULE = "One failed part fails the lot, and neither a retest nor aborting the run takes a failure back. "
  .. "Otherwise a part has the verdict of its last finished run, and the lot passes if every part has passed, as the "
  .. "same type and under the same plan. A serial counts once."

---@class LotPart
---@field serial string
---@field verdict "pass"|"fail"|"inconclusive"|"error"|"aborted"
---@field run Run the one that gives the verdict
---@field runs Run[]
---@field counted boolean false if it was only simulated, in a lot with real runs

---@class Group
---@field name string
---@field serials string[]

---@class Lot
---@field lot string
---@field verdict "pass"|"fail"|"inconclusive"
---@field reasons string[] for the verdict
---@field notes string[] what else its reader must know
---@field simulated boolean whether the verdict rests on simulated runs
---@field simulated_runs integer
---@field parts LotPart[] in the order of their first runs
---@field counts { tested: integer, pass: integer, fail: integer, inconclusive: integer, untested: integer }
---@field yield number? the share of the tested parts that passed
---@field sampling Sampling?
---@field failures Group[] by step, the most frequent first
---@field distributions Distribution[]

local FINISHED = { pass = true, fail = true, inconclusive = true }

---Whether a run counts against its part. Stopping it does not undo a failed step. A bench error does, since that bench
---may have caused the failure too.
---@param run Run
---@return boolean
function decision.failed(run)
  return run.verdict == "fail" or run.verdict == "aborted" and run.failures[1] ~= nil
end

---What a slip of the hand makes of one name: another letter case, or a stray space.
---@param name string
---@return string
function decision.likeness(name)
  return (name:lower():gsub("[%s%c]", ""))
end

---@param parts LotPart[]
---@param names_of fun(part: LotPart): string[]
---@return Group[] in the order of their first parts
local function group(parts, names_of)
  local groups, by_name = {}, {}
  for _, part in ipairs(parts) do
    for _, name in ipairs(names_of(part)) do
      if not by_name[name] then
        by_name[name] = { name = name, serials = {} }
        groups[#groups + 1] = by_name[name]
      end
      local serials = by_name[name].serials
      serials[#serials + 1] = serials[#serials] ~= part.serial and part.serial or nil
    end
  end
  return groups
end

---@param groups Group[]
---@return string
local function tally(groups)
  local items = {}
  for i, each in ipairs(groups) do
    items[i] = ("%s (%s)"):format(each.name, wording.count(#each.serials, "part"))
  end
  return wording.list(items)
end

---@param run Run
---@param held Run an earlier one
---@param simulated boolean which kind of run counts
---@return boolean
local function supersedes(run, held, simulated)
  if run.simulated ~= held.simulated then
    return run.simulated == simulated
  end
  return not decision.failed(held) and (decision.failed(run) or FINISHED[run.verdict] or not FINISHED[held.verdict])
end

---@param runs Run[]
---@param simulated boolean
---@return LotPart[]
local function gather_parts(runs, simulated)
  local parts, by_serial = {}, {}
  for _, run in ipairs(runs) do
    local part = by_serial[run.serial]
    if not part then
      part = { serial = run.serial, run = run, runs = {} }
      by_serial[run.serial], parts[#parts + 1] = part, part
    elseif supersedes(run, part.run, simulated) then
      part.run = run
    end
    table.insert(part.runs, run)
    part.verdict = decision.failed(part.run) and "fail" or part.run.verdict
    part.counted = part.run.simulated == simulated
  end
  return parts
end

---@param parts LotPart[]
---@param wanted fun(part: LotPart): any
---@return LotPart[]
---@return string[] serials
local function those(parts, wanted)
  local found, serials = {}, {}
  for _, part in ipairs(parts) do
    if wanted(part) then
      found[#found + 1], serials[#serials + 1] = part, part.serial
    end
  end
  return found, serials
end

---@param part LotPart
---@return string[]
local function failed_steps(part)
  local names = {}
  for _, run in ipairs(part.runs) do
    local counts = run.simulated == part.run.simulated and decision.failed(run)
    for _, failure in ipairs(counts and run.failures or {}) do
      names[#names + 1] = failure.name
    end
  end
  return names
end

---@param part LotPart
---@return string[]
local function waived_steps(part)
  local waivers = {}
  for _, step in ipairs(part.run.steps) do
    waivers[#waivers + 1] = step.verdict == "waived" and ("%s (%s)"):format(step.name, step.waiver) or nil
  end
  return waivers
end

---@param part LotPart
---@return string[]
local function likeness_of(part)
  return { decision.likeness(part.serial) }
end

---@param part LotPart
---@return string? what its other runs would otherwise hide
local function retest_note(part)
  local others = {}
  for _, run in ipairs(part.runs) do
    if run.simulated == part.run.simulated and run.verdict ~= part.verdict then
      if part.verdict == "fail" and run.verdict == "pass" then
        return ("%s passed in run %d, but failed in run %d. The failure stands."):format(
          part.serial, run.id, part.run.id)
      end
      others[#others + 1] = ("run %d (%s)"):format(run.id, wording.run_remark(run))
    end
  end
  if part.verdict == "pass" and others[1] then
    return ("%s passed, but not in %s."):format(part.serial, wording.list(others))
  end
end

---@param counted LotPart[]
---@param tested LotPart[]
---@return string[]
local function list_notes(counted, tested)
  local notes = {}
  for _, waiver in ipairs(group(tested, waived_steps)) do
    notes[#notes + 1] = ("Waived, and so not verified, on %s: %s."):format(
      wording.count(#waiver.serials, "part"), waiver.name)
  end
  for _, part in ipairs(counted) do
    notes[#notes + 1] = retest_note(part)
  end
  for _, alike in ipairs(group(counted, likeness_of)) do
    if #alike.serials > 1 then
      notes[#notes + 1] = ("'%s' differ only in letter case or spacing, and count once in a sample."):format(
        table.concat(alike.serials, "', '"))
    end
  end
  local date_codes = group(counted, function(part) return { part.run.date_code } end)
  notes[#notes + 1] = #date_codes > 1 and ("The date codes differ: %s."):format(tally(date_codes)) or nil
  return notes
end

---@param lot Lot
---@param counted LotPart[]
---@param tested LotPart[]
---@return string[] whatever stands between the lot and a pass, short of a failure
local function list_doubts(lot, counted, tested)
  local doubts = {}
  ---@param condition any
  ---@param format string
  ---@param ... any
  local function doubt(condition, format, ...)
    doubts[#doubts + 1] = condition and format:format(...) or nil
  end
  local _, unclear = those(tested, function(part) return part.verdict == "inconclusive" end)
  doubt(unclear[1], "%s inconclusive: %s.", wording.count(#unclear, "part"), wording.list(unclear))
  -- A part that is quite dead looks like an empty socket, so it cannot just be left out of the sample.
  local _, untested = those(counted, function(part) return not FINISHED[part.verdict] end)
  doubt(untested[1], "%s begun but never tested to the end: %s.", wording.count(#untested, "part"),
    wording.list(untested))
  local types = group(tested, function(part) return { part.run.part } end)
  doubt(#types > 1, "The parts were tested as different types: %s.", tally(types))
  local plans = group(tested, function(part) return { part.run.plan .. " " .. part.run.plan_digest:sub(1, 12) } end)
  doubt(#plans > 1, "The parts were tested under different plans: %s.", tally(plans))
  local plan = lot.sampling
  if plan then
    doubt(plan.sampled < plan.required, "The sample is too small: %d judged, of the %d needed.", plan.sampled,
      plan.required)
  end
  return doubts
end

---@param lot Lot
---@param counted LotPart[]
---@param tested LotPart[]
local function conclude(lot, counted, tested)
  local doubts, plan = list_doubts(lot, counted, tested), lot.sampling
  local _, failed = those(tested, function(part) return part.verdict == "fail" end)
  if failed[1] then
    lot.verdict = "fail"
    lot.reasons = { ("%s failed: %s."):format(wording.count(#failed, "part"), wording.list(failed)) }
    table.move(doubts, 1, #doubts, #lot.notes + 1, lot.notes)
  elseif doubts[1] then
    lot.verdict, lot.reasons = "inconclusive", doubts
  else
    lot.verdict = "pass"
    lot.reasons = {
      ("%s tested, and none failed."):format(wording.count(#tested, "part")),
      plan and ("The sample needed was %d."):format(plan.required)
        or "No lot size was given, so this says nothing about parts that were not tested.",
    }
    local waived = those(tested, function(part) return waived_steps(part)[1] end)
    lot.reasons[3] = waived[1] and ("Steps were waived on %s: see the notes."):format(wording.count(#waived, "part"))
  end
end

---@param counted LotPart[]
---@param request SamplingRequest
---@return Sampling
local function plan_sample(counted, request)
  local serials = #group(counted, likeness_of)
  if serials > request.lot_size then
    errors.refuse("--lot-size is %d, but %d parts are on record", request.lot_size, serials)
  end
  local judged = those(counted, function(part) return part.verdict == "pass" or part.verdict == "fail" end)
  return sampling.plan(request, #group(judged, likeness_of))
end

---@param name string
---@param runs Run[] at least one; oldest first, with their steps
---@param request SamplingRequest?
---@return Lot
function decision.judge(name, runs, request)
  local lot = { lot = name, simulated_runs = 0, counts = { pass = 0, fail = 0, inconclusive = 0 } }
  for _, run in ipairs(runs) do
    lot.simulated_runs = lot.simulated_runs + (run.simulated and 1 or 0)
  end
  lot.simulated = lot.simulated_runs == #runs
  lot.parts = gather_parts(runs, lot.simulated)

  local counted = those(lot.parts, function(part) return part.counted end)
  local tested, deciding = those(counted, function(part) return FINISHED[part.verdict] end), {}
  for i, part in ipairs(tested) do
    deciding[i], lot.counts[part.verdict] = part.run, lot.counts[part.verdict] + 1
  end
  lot.counts.tested, lot.counts.untested = #tested, #counted - #tested
  lot.yield = tested[1] and lot.counts.pass / #tested
  lot.sampling = request and plan_sample(counted, request)
  lot.distributions = statistics.distributions(deciding)
  lot.failures = group(tested, failed_steps)
  table.sort(lot.failures, function(a, b)
    return #a.serials > #b.serials or #a.serials == #b.serials and a.name < b.name
  end)
  lot.notes = list_notes(counted, tested)
  conclude(lot, counted, tested)
  return lot
end

return decision
