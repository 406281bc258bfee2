-- Numbers and sentences that every form of report words alike.
local inspect = require "tickbench.inspect"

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

---@param value number?
---@param scale number? a difference that should show with two digits
---@return string
function wording.number(value, scale)
  if not value or value == 0 then
    return value and "0" or ""
  end
  local magnitude, digits = math.floor(math.log(math.abs(value), 10)), 7
  if scale and scale > 0 then
    digits = math.max(magnitude - math.floor(math.log(scale, 10)) + 2, 3)
  end
  return ("%%.%dg"):format(math.min(math.max(digits, magnitude + 1), 12)):format(value)
end

---@param distribution Distribution
---@param value number
---@return string with the digits in which its parts differ
function wording.among(distribution, value)
  return wording.number(value, (distribution.max - distribution.min) / 10)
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

---@param m Measurement
---@return string as in "12.5 ± 0.3 ppm"
function wording.reading(m)
  if not m.value then
    return "no value"
  end
  local doubt = m.uncertainty and m.uncertainty > 0 and tonumber(("%.2g"):format(m.uncertainty))
  local unit = m.unit and " " .. m.unit or ""
  return wording.number(m.value, m.uncertainty) .. (doubt and " ± " .. wording.number(doubt) or "") .. unit
end

---@param m Measurement|Distribution
---@return string
function wording.limits(m)
  local least, most = wording.number(m.limit_min), wording.number(m.limit_max)
  return m.limit_min and m.limit_max and (least == most and "= " .. least or least .. " to " .. most)
    or m.limit_min and "≥ " .. least
    or m.limit_max and "≤ " .. most
    or ""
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
    return run.reason or "never finished: the program was killed, or is still running"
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
  return {
    ("To be %g%% confident that fewer than %d of the %d parts (%g%%) are bad, a random sample of %d must pass "
      .. "without a failure."):format(plan.confidence * 100, plan.defectives, plan.lot_size, plan.defect_level * 100,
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
