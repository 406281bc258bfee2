-- Numbers and sentences that every form of report words alike.
local inspect = require "tickbench.inspect"
local measurements = require "tickbench.measurements"

local wording = {}

wording.SIMULATED = "SIMULATED: these results come from the simulator, and say nothing about any real part."

---Users' text on one line, and harmless to a terminal.
---@param text string
---@return string
function wording.line(text)
  return (inspect.printable(text):gsub("[\n\t]", { ["\n"] = "\\x0A", ["\t"] = "\\x09" }))
end

---@param count integer
---@param noun string
---@return string
function wording.count(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

---@param names string[]
---@return string the first few
function wording.list(names)
  local shown = math.min(#names, 8)
  return table.concat(names, ", ", 1, shown) .. (#names > shown and (" and %d more"):format(#names - shown) or "")
end

---@param timestamp string as in the records
---@return string to the minute
function wording.moment(timestamp)
  return (timestamp:sub(1, 16):gsub("T", " "))
end

---@param distribution Distribution
---@param value number
---@return string with the digits in which its parts differ
function wording.among(distribution, value)
  return measurements.number(value, (distribution.max - distribution.min) / 10)
end

---@param outlier Outlier
---@return string measurement
---@return string value
---@return string median
---@return string score
function wording.outlier(outlier)
  local spread, reading = outlier.distribution, outlier.reading
  return spread.name .. (outlier.others > 0 and (" (and %d more)"):format(outlier.others) or ""),
    wording.among(spread, reading.value) .. (spread.unit and " " .. spread.unit or ""),
    wording.among(spread, spread.median),
    ("%+.1f"):format(reading.score)
end

---Three digits, but never rounded to nothing or to everything.
---@param share number
---@return string
function wording.percent(share)
  if share > 0 and share < 1e-5 then
    return "under 0.001%"
  end
  return (share > 0.999 and "%.6g%%" or "%.3g%%"):format(share * 100)
end

---@param step StepResult
---@return string
function wording.step_remark(step)
  return step.waiver and step.waiver .. (step.reason and (" (%s)"):format(step.reason) or "") or step.reason or ""
end

---@param run Run
---@return string why it did not pass; empty if it did
function wording.run_remark(run)
  if run.verdict == "aborted" or run.verdict == "error" then
    local failure = run.failures[1]
    return (run.reason or "never finished: the program was killed, or is still running")
      .. (failure and ("; %s: %s"):format(failure.name, failure.reason or "failed") or "")
  end
  local names, reason = {}, nil
  for _, step in ipairs(run.verdict ~= "pass" and run.steps or {}) do
    if step.verdict == run.verdict then
      names[#names + 1], reason = step.name, reason or step.reason
    end
  end
  local others = #names > 1 and "; also " .. table.concat(names, ", ", 2) or ""
  return (names[1] or "") .. (reason and ": " .. reason or "") .. others
end

---@param plan Sampling
---@return string[] sentences
function wording.sampling(plan)
  local bad = plan.defectives == 1 and "none" or "at most " .. plan.defectives - 1
  return {
    ("To be %g%% confident that under %g%% of the lot is bad (%s of %s), a random sample of %d must pass without a "
      .. "failure."):format(plan.confidence * 100, plan.defect_level * 100, bad, wording.count(plan.lot_size, "part"),
      plan.required),
    ("With %d judged, the risk of having missed %s is %s."):format(
      plan.sampled, wording.count(plan.defectives, "bad part"), wording.percent(plan.risk)),
  }
end

---@param lot Lot
---@return string?
function wording.simulation(lot)
  return lot.simulated and wording.SIMULATED
    or lot.simulated_runs > 0 and ("SIMULATED runs are listed, %d in all. Only the real ones count."):format(
      lot.simulated_runs)
    or nil
end

return wording
