-- Runs and lots as text for a terminal.
local measurements = require "tickbench.measurements"
local statistics = require "tickbench.lot.statistics"
local system = require "tickbench.system"
local wording = require "tickbench.lot.wording"

local text = {}

local WIDTH = 100
local STYLES = { pass = "good", fail = "bad", inconclusive = "warning", error = "warning", aborted = "warning" }

---@param rows table[] as for system.format_table
---@param alignment string
---@param colour boolean
---@return string
local function columns(rows, alignment, colour)
  for _, row in ipairs(rows) do
    for i, cell in ipairs(row) do
      row[i] = wording.line(tostring(cell))
    end
  end
  return system.format_table(rows, alignment, colour)
end

---@param sentences string[]
---@return string indented and wrapped
local function paragraphs(sentences)
  local lines = {}
  for _, sentence in ipairs(sentences) do
    lines[#lines + 1] = " "
    for spaces, word in (" " .. wording.line(sentence)):gmatch "( +)([^ ]+)" do
      if #lines[#lines] > 1 and #lines[#lines] + #word >= WIDTH then
        lines[#lines + 1] = "   "
      end
      lines[#lines] = lines[#lines] .. spaces .. word
    end
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param verdict string
---@param subject string
---@param simulated boolean
---@param colour boolean
---@return string
local function headline(verdict, subject, simulated, colour)
  local line = ("%s%s: %s"):format(verdict:upper(), simulated and " (SIMULATED)" or "", subject)
  return (columns({ { line, style = STYLES[verdict] } }, "l", colour):gsub("  ", "", 1))
end

---@param run Run
---@param style { colour: boolean, brief: boolean } brief leaves out what passed
---@return string
function text.run(run, style)
  local rows = {}
  for _, step in ipairs(run.steps) do
    local quiet = step.verdict == "pass" or step.verdict == "recorded"
    if not (style.brief and quiet) then
      rows[#rows + 1] = { step.name, step.verdict, wording.step_remark(step), style = STYLES[step.verdict] }
    end
    for _, m in ipairs(style.brief and {} or step.measurements) do
      local limits = measurements.limits(m)
      local line = ("%s: %s%s"):format(m.name, measurements.reading(m), limits ~= "" and (" (%s)"):format(limits) or "")
      rows[#rows + 1] = { "", "", line }
    end
  end
  local subject = ("%s %s of lot %s, recorded as run %d"):format(run.part, run.serial, run.lot, run.id)
  return columns(rows, "llll", style.colour) .. headline(run.verdict, subject, run.simulated, style.colour)
end

---@param lot Lot
---@return table[]
local function part_rows(lot)
  local rows = { { "serial", "verdict", "runs", "part", "tested (UTC)", "", style = "bold" } }
  for _, part in ipairs(lot.parts) do
    local run = part.run
    local remark = (run.simulated and not lot.simulated and "SIMULATED, not counted. " or "") .. wording.run_remark(run)
    local style = not part.counted and "dim" or part.verdict ~= "pass" and STYLES[part.verdict] or nil
    local when = wording.moment(run.started_at)
    rows[#rows + 1] = { part.serial, part.verdict, #part.runs, run.part, when, remark, style = style }
  end
  return rows
end

---@param lot Lot
---@return table[]
local function failure_rows(lot)
  local rows = {}
  for i, failure in ipairs(lot.failures) do
    rows[i] = { failure.name, #failure.serials, wording.list(failure.serials) }
  end
  return rows
end

---@param lot Lot
---@return table[]
local function outlier_rows(lot)
  local rows = {}
  for i, outlier in ipairs(statistics.chief_outliers(lot.distributions)) do
    local name, value, median, score = wording.outlier(outlier)
    local comparison = ("median %s, score %s"):format(median, score)
    rows[i] = { outlier.reading.serial, outlier.distribution.step .. ": " .. name, value, comparison }
  end
  return rows
end

---@param lot Lot
---@param colour boolean
---@return string
function text.lot(lot, colour)
  local pieces, counts = {}, lot.counts
  ---@param title string
  ---@param body string
  local function section(title, body)
    pieces[#pieces + 1] = title .. "\n" .. body
  end
  local simulation = wording.simulation(lot)
  pieces[1] = simulation and simulation .. "\n"
  section("Parts", columns(part_rows(lot), "llrlll", colour))
  section("Yield", paragraphs {
    ("%s: %d passed, %d failed and %d inconclusive, of %d tested."):format(
      lot.yield and wording.percent(lot.yield) or "None", counts.pass, counts.fail, counts.inconclusive, counts.tested),
  })
  if lot.failures[1] then
    section("Failures by step", columns(failure_rows(lot), "lrl", colour))
  end
  local outliers = outlier_rows(lot)
  section("Outliers", outliers[1] and columns(outliers, "llrl", colour) .. paragraphs { statistics.OUTLIER_RULE }
    or paragraphs { counts.tested < statistics.MIN_PARTS and "Too few parts to tell." or "None." })
  if lot.sampling then
    section("Sampling", paragraphs(wording.sampling(lot.sampling)))
  end
  if lot.notes[1] then
    section("Notes", paragraphs(lot.notes))
  end
  pieces[#pieces + 1] = headline(lot.verdict, "lot " .. lot.lot, lot.simulated, colour) .. paragraphs(lot.reasons)
  return table.concat(pieces, "\n")
end

return text
