-- Takes one part through a plan.
local tickbench = require "tickbench"
local catalog = require "tickbench.checks.catalog"
local needs = require "tickbench.test.needs"
local Session = require "tickbench.checks.session"
local system = require "tickbench.system"
local verdict = require "tickbench.test.verdict"

local run = { load = require("tickbench.qualification.plan").load }

---@class StepResult
---@field name string
---@field verdict "pass"|"fail"|"inconclusive"|"waived"|"recorded"
---@field reason string?
---@field waiver string? why the plan excuses it, if it was waived
---@field seconds number by the bench's clock
---@field measurements RecordedMeasurement[]

---@class PlanResult
---@field verdict "pass"|"fail"|"inconclusive"
---@field steps StepResult[]
---@field backup string? the file that holds the part's contents as they arrived

---@class PlanListener
---@field on_start fun(name: string)?
---@field on_step fun(step: StepResult)?
---@field on_backup fun(path: string)? also if the run then ends in an error

---What to tell the operator before the part is first powered.
---@param _ Plan
---@param part string|table a name or a path, or as from `tickbench.part`
---@return string[]
function run.warnings(_, part)
  return { catalog.profile(type(part) == "table" and part or tickbench.part(part)).warning }
end

---A contact that opens for a moment looks like a bad part, so its first failure counts only if it comes again.
---@param session Session
---@param check Check
---@return Outcome
local function run_confirmed(session, check)
  local first = session:run(check)
  local settled = first.verdict ~= "fail" or check.custom or first.trial.repeated or session.failed
  if not settled and session:run(check).verdict ~= "fail" then
    first.verdict, first.trial.blocked = "inconclusive", true
    first.reason = "failed once, but not again, so the part or its contact is intermittent: " .. first.reason
  end
  session.failed = session.failed or first.verdict == "fail"
  return first
end

---@param session Session
---@param step PlanStep
---@param checks Check[]
---@return StepResult
local function run_step(session, step, checks)
  local result, reasons = { verdict = "recorded", measurements = {} }, {}
  for _, check in ipairs(checks) do
    local lack = needs.missing(session.bench, catalog.needs(check, session.bench.part))
    local outcome = lack and { verdict = "inconclusive", reason = lack, trial = {} } or run_confirmed(session, check)
    local t = outcome.trial
    local found = outcome.verdict == "inconclusive" and step.waiver and not t.blocked and "waived"
      or outcome.verdict == "pass" and t.only_recorded and "recorded"
      or outcome.verdict
    if verdict.outweighs(found, result.verdict) then
      result.verdict, reasons = found, {}
    end
    if found == result.verdict and outcome.reason and not reasons[outcome.reason] then
      reasons[#reasons + 1], reasons[outcome.reason] = outcome.reason, true
    end
    for _, measurement in ipairs(t.measurements or {}) do
      table.insert(result.measurements, measurement)
    end
  end
  result.reason = reasons[1] and table.concat(reasons, "; ")
  result.waiver = result.verdict == "waived" and step.waiver or nil
  return result
end

---@param step PlanStep
---@param part table
---@return Check[]
local function checks_of(step, part)
  local checks = { step.check }
  for _, check in ipairs(catalog.checks(part)) do
    checks[#checks + 1] = check.step == step.name and check or nil
  end
  return checks
end

---@alias StepRecorder fun(name: string, action: fun(): StepResult): StepResult

---@param plan Plan
---@param session Session
---@param record StepRecorder
local function run_steps(plan, session, record)
  local bench = session.bench
  record("contact", function()
    if bench:abilities().supply then
      session:power_up()
    end
    session:begin()
    return { verdict = "pass", measurements = {} }
  end)
  for _, step in ipairs(plan.steps) do
    local checks = checks_of(step, bench.part)
    if #checks > 0 then
      record(step.name, function()
        if session.impostor then
          return { verdict = "inconclusive", reason = "not run on an unknown chip", measurements = {} }
        end
        return run_step(session, step, checks)
      end)
    end
  end
end

---@param steps StepResult[]
---@return "pass"|"fail"|"inconclusive"
local function conclude(steps)
  local counts = { pass = 0, fail = 0, inconclusive = 0, waived = 0, recorded = 0 }
  for _, step in ipairs(steps) do
    counts[step.verdict] = counts[step.verdict] + 1
  end
  -- Making contact and restoring, two steps, say nothing for a part.
  return counts.fail > 0 and "fail" or (counts.inconclusive > 0 or counts.pass <= 2) and "inconclusive" or "pass"
end

---Runs under system.shield, so that nothing comes between the steps and the clearing up.
---@param plan Plan
---@param bench Bench
---@param listener PlanListener
---@return PlanResult
local function execute(plan, bench, listener)
  local session, steps = Session.new(bench), {}
  ---@param name string
  ---@param action fun(): StepResult
  ---@return StepResult
  local function record(name, action)
    local _ = listener.on_start and listener.on_start(name)
    local start = bench:now()
    local step = action()
    step.name, step.seconds = name, bench:now() - start
    steps[#steps + 1] = step
    _ = listener.on_step and listener.on_step(step)
    return step
  end

  local errors = {}
  ---@param ok boolean
  ---@param err any
  local function note(ok, err)
    errors[#errors + 1] = not ok and err or nil
  end
  local how, err = system.guard(nil, run_steps, plan, session, record)
  note(how == "returned", err)
  if how == "returned" then
    note(pcall(record, "restore", function()
      local trouble = session:finish()
      return { verdict = trouble and "inconclusive" or "pass", reason = trouble, measurements = {} }
    end))
  end
  note(pcall(session.finish, session))
  if bench:abilities().supply then
    note(pcall(bench.supply.off, bench.supply))
  end
  if session.backup_path and listener.on_backup then
    listener.on_backup(session.backup_path)
  end
  for i = 2, #errors do
    io.stderr:write("tickbench: ", tostring(errors[i]), "\n")
  end
  if #errors > 0 then
    error(type(errors[1]) == "string" and errors[1]:gsub("^tickbench/lib/%S+ ", "") or errors[1], 0)
  end
  return { verdict = conclude(steps), steps = steps, backup = session.backup_path }
end

---Powers the part, saves its contents, runs the steps, puts the contents back and removes power. A broken bench, a
---lost contact or an interrupt is raised as an error, after as much of the last two as can be done.
---@param plan Plan
---@param bench Bench
---@param listener PlanListener?
---@return PlanResult
function run.execute(plan, bench, listener)
  return system.shield(execute, plan, bench, listener or {})
end

return run
