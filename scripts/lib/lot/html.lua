-- A lot or a run as one printable page, which needs no other file and runs no script.
local tickbench = require "tickbench"
local decision = require "tickbench.lot.decision"
local histogram = require "tickbench.lot.histogram"
local inspect = require "tickbench.inspect"
local measurements = require "tickbench.measurements"
local statistics = require "tickbench.lot.statistics"
local system = require "tickbench.system"
local wording = require "tickbench.lot.wording"

local html = {}

local MAX_FIGURES_PER_STEP = 3

local PAGE = [[
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>%s</title>
<style>
%s
@page {
  @top-center { content: "%s"; font: bold 9pt sans-serif; }
  @bottom-left { content: "%s"; font: 8pt sans-serif; }
  @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 8pt sans-serif; }
}
td .typed { overflow-wrap: break-word; }
.totals { grid-template-columns: repeat(auto-fit, minmax(6rem, 1fr)); }
.totals dd { font-size: 1.4em; }
.signatures { grid-template-columns: repeat(3, 1fr); margin-top: 3.5rem; break-inside: avoid; }
.signatures dt { border-top: 1px solid var(--muted); }
details { margin: .3rem 0; }
details[open] { margin-bottom: 1.5rem; }
@media print {
  details:not([open]) { display: none; }
  .facts:not(.totals, .signatures) { grid-template-columns: repeat(4, 1fr); }
  .figures { grid-template-columns: repeat(2, 1fr); }
  th, td { padding-block: .15rem; }
}
</style>
</head>
<body>
<p class="kicker">%s</p>
<h1>%s</h1>
%s
<footer>Made by tickbench %s on %s.</footer>
</body>
</html>
]]

---HTML that is ready for the page. Anything else is text, and is escaped on its way in.
---@class Markup
---@field html string

---@alias Content Markup|string|number|Content[]

---@param content Content
---@return string
local function render(content)
  if type(content) ~= "table" then
    return system.html_text(tostring(content))
  elseif content.html then
    return content.html
  end
  local pieces = {}
  for i, item in ipairs(content) do
    pieces[i] = render(item)
  end
  return table.concat(pieces)
end

local INLINE = { a = true, code = true, span = true, strong = true, td = true, th = true, dt = true, dd = true }

---@param opening string the name, and any attributes; never a user's text
---@param ... Content
---@return Markup
local function tag(opening, ...)
  local name = opening:match "^%w+"
  return { html = ("<%s>%s</%s>%s"):format(opening, render { ... }, name, INLINE[name] and "" or "\n") }
end

---@param text string?
---@return Markup
local function typed(text)
  return tag('span class="typed"', text or "")
end

local VERDICTS = { pass = 1, fail = 1, inconclusive = 1, error = 1, aborted = 1, waived = 1, recorded = 1 }

---@param name string
---@return Markup
local function verdict(name)
  return tag(('span class="verdict %s"'):format(VERDICTS[name] and name or "error"), name)
end

---@param name string
---@param sentences string[]
---@return Markup[] one element for each
local function each(name, sentences)
  local elements = {}
  for i, sentence in ipairs(sentences) do
    elements[i] = tag(name, sentence)
  end
  return elements
end

local CELL_CLASSES = { l = "", r = ' class="number"', n = ' class="nowrap"' }

---@param alignment string for each column, "l", "r", or "n" for left and unbroken
---@param rows { [integer]: Content, verdict: string? }[] the headings first; a short row's last cell runs on
---@return Markup
local function grid(alignment, rows)
  local lines = {}
  for i, row in ipairs(rows) do
    local cells = {}
    for j, cell in ipairs(row) do
      local span = j == #row and #alignment - j + 1 or 1
      local attributes = span > 1 and (' colspan="%d"'):format(span) or CELL_CLASSES[alignment:sub(j, j)]
      cells[j] = tag(((i == 1 or #row == 1) and "th" or "td") .. attributes, cell)
    end
    lines[i] = tag(VERDICTS[row.verdict] and ('tr class="%s"'):format(row.verdict) or "tr", cells)
  end
  local headings = table.remove(lines, 1)
  return tag('div class="scroll"', tag("table", tag("thead", headings), tag("tbody", lines)))
end

---@param list { [1]: string, [2]: Content?, wide: boolean? }[] those without a value are left out
---@param class string?
---@return Markup
local function facts(list, class)
  local items = {}
  for _, fact in ipairs(list) do
    local opening = fact.wide and 'div class="wide"' or "div"
    items[#items + 1] = fact[2] and tag(opening, tag("dt", fact[1]), tag("dd", fact[2]))
  end
  return tag(('dl class="facts %s"'):format(class or ""), items)
end

---@param runs Run[]
---@return Markup who tested what, where and how
local function provenance(runs)
  ---@param value_of string|fun(run: Run): string?
  ---@return Markup?
  ---@return string[]
  local function distinct(value_of)
    local values, seen = {}, {}
    for _, run in ipairs(runs) do
      local value = type(value_of) == "string" and run[value_of] or type(value_of) == "function" and value_of(run)
      if value and not seen[value] then
        values[#values + 1], seen[value] = value, true
      end
    end
    table.sort(values)
    return values[1] and typed(wording.list(values)), values
  end
  local _, days = distinct(function(run) return run.started_at:sub(1, 10) end)
  local period = days[1] .. (days[2] and " to " .. days[#days] or "")
  return facts {
    { "Part", (distinct "part") },
    { "Date code", (distinct "date_code") },
    { "Tested (UTC)", #runs == 1 and wording.moment(runs[1].started_at) or period },
    { "Operator", (distinct "operator") },
    { "Station", (distinct "station") },
    { "Adapter", (distinct "adapter") },
    { "Program", (distinct(function(run) return "tickbench " .. run.program_version end)) },
    { "Plan", (distinct "plan") },
    { "Plan digest (SHA-256)", tag("code", (distinct "plan_digest")), wide = true },
  }
end

---@param run Run
---@return Content
local function run_details(run)
  local settings, described = system.json_decode(run.bench), {}
  for i, key in ipairs(inspect.sorted_keys(settings)) do
    described[i] = ("%s %s"):format(key, settings[key])
  end
  local rows = { { "Step", "Verdict", "Measurement or remark", "Value", "Limits" } }
  for _, step in ipairs(run.steps) do
    local remark, name, shown = wording.step_remark(step), step.name, verdict(step.verdict)
    if remark ~= "" or not step.measurements[1] then
      rows[#rows + 1], name, shown = { name, shown, remark, verdict = step.verdict }, "", ""
    end
    for _, m in ipairs(step.measurements) do
      rows[#rows + 1], name, shown = { name, shown, m.name, measurements.reading(m), measurements.limits(m) }, "", ""
    end
  end
  return {
    provenance { run },
    run.steps[1] and grid("nllrr", rows) or "",
    tag('p class="muted"', "Bench: ", typed(table.concat(described, "; ")), "."),
  }
end

---@param name string
---@param simulated boolean
---@param sentences string[]
---@return Markup
local function banner(name, simulated, sentences)
  return tag(('div class="banner %s"'):format(name), verdict(name), simulated and tag("strong", " (simulated)") or "",
    each("p", sentences))
end

---@param kind string
---@param title string
---@param simulation string? the notice
---@param simulated boolean
---@param body Content
---@return string
local function page(kind, title, simulation, simulated, body)
  local as_css = title:gsub(utf8.charpattern, function(letter) return ("\\%06X"):format(utf8.codepoint(letter)) end)
  return PAGE:format(render { simulated and "SIMULATED: " or "", title }, system.style_sheet(),
    simulated and "SIMULATED RESULTS" or "", as_css, kind, render(typed(title)),
    render { simulation and tag('p class="notice"', tag("strong", simulation)) or "", body }, tickbench.version,
    os.date "!%Y-%m-%d at %H:%M UTC")
end

---@param run Run
---@return string
function html.run(run)
  local remark = wording.run_remark(run)
  return page("Part qualification record", ("Serial %s of lot %s"):format(run.serial, run.lot),
    run.simulated and wording.SIMULATED or nil, run.simulated, {
      banner(run.verdict, run.simulated, { remark ~= "" and remark or nil }),
      tag("h2", "Run ", run.id),
      run_details(run),
    })
end

---@param lot Lot
---@return Content
local function summary(lot)
  local counts, plan, runs = lot.counts, lot.sampling, {}
  for _, part in ipairs(lot.parts) do
    runs[#runs + 1] = part.counted and part.run or nil
  end
  return {
    banner(lot.verdict, lot.simulated, lot.reasons),
    provenance(runs),
    lot.notes[1] and { tag("h2", "Notes"), tag("ul", each("li", lot.notes)) } or "",
    tag("h2", "Yield"),
    facts({
      { "Tested", counts.tested }, { "Passed", counts.pass }, { "Failed", counts.fail },
      { "Inconclusive", counts.inconclusive }, { "Not finished", counts.untested },
      { "Yield", tag("strong", lot.yield and wording.percent(lot.yield) or "none") },
    }, "totals"),
    plan and {
      tag("h2", "Sampling"),
      facts({
        { "Lot size", plan.lot_size }, { "Confidence", ("%g%%"):format(plan.confidence * 100) },
        { "Defect level", ("%g%%"):format(plan.defect_level * 100) }, { "Sample needed", plan.required },
        { "Sample judged", plan.sampled }, { "Risk", tag("strong", wording.percent(plan.risk)) },
      }, "totals"),
      tag('p class="muted"', table.concat(wording.sampling(plan), " "), " Both figures are hypergeometric."),
    } or "",
  }
end

---@param lot Lot
---@return Content
local function failures(lot)
  local rows = { { "Step", "Failed parts" } }
  for i, failure in ipairs(lot.failures) do
    local serials = typed(table.concat(failure.serials, ", "))
    rows[i + 1] = { failure.name, { tag("strong", #failure.serials), ": ", serials } }
  end
  return rows[2] and { tag("h2", "Failures by step"), grid("nl", rows) } or ""
end

---@param distributions Distribution[]
---@return Markup[]
local function draw_figures(distributions)
  local figures, drawn = {}, {}
  for _, spread in ipairs(distributions) do
    local limits, so_far = measurements.limits(spread), drawn[spread.step] or 0
    if measurements.number(spread.min) ~= measurements.number(spread.max) and so_far < MAX_FIGURES_PER_STEP then
      drawn[spread.step] = so_far + 1
      figures[#figures + 1] = tag("figure",
        tag("h3", spread.step, ": ", spread.name),
        { html = histogram(spread) },
        tag("figcaption", "Median ", wording.among(spread, spread.median), spread.unit and " " .. spread.unit or "",
          limits ~= "" and "; limits " .. limits or ""))
    end
  end
  return figures
end

---@param lot Lot
---@return Content
local function distributions(lot)
  local figures = draw_figures(lot.distributions)
  local outliers = { { "Serial", "Step", "Measurement", "Value", "Median", "Score" } }
  for i, outlier in ipairs(statistics.chief_outliers(lot.distributions)) do
    outliers[i + 1] = { typed(outlier.reading.serial), outlier.distribution.step, wording.outlier(outlier) }
  end
  local rows = { { "Measurement", "Unit", "Parts", "Least", "Median", "Most", "Limits" } }
  local heading
  for _, spread in ipairs(lot.distributions) do
    local above = heading
    heading = ("%s (%s)"):format(spread.step, spread.part)
    rows[#rows + 1] = heading ~= above and { heading } or nil
    rows[#rows + 1] = { spread.name, spread.unit or "", #spread.readings, wording.among(spread, spread.min),
      wording.among(spread, spread.median), wording.among(spread, spread.max), measurements.limits(spread) }
  end
  return {
    tag("h2", "Outliers"),
    outliers[2] and grid("lnlrrr", outliers)
      or tag("p", lot.counts.tested < statistics.MIN_PARTS and "Too few parts to tell." or "None."),
    tag('p class="muted"', statistics.OUTLIER_RULE),
    figures[1] and {
      tag("h2", "Distributions"),
      tag('div class="figures"', figures),
      tag('p class="muted"', "Bars count parts, ▼ marks outliers, and a dashed line is a limit near enough to draw. ",
        "Up to ", MAX_FIGURES_PER_STEP, " varying measurements of each step are drawn; the next table has them all."),
    } or "",
    rows[2] and { tag("h2", "Measurements"), grid("llrrrrr", rows) } or "",
  }
end

---@param lot Lot
---@return Content
local function parts(lot)
  local rows, details = { { "Serial", "Verdict", "Run", "Started (UTC)", "Date code", "Remark" } }, {}
  for _, part in ipairs(lot.parts) do
    for _, run in ipairs(part.runs) do
      local counts = run == part.run and part.counted
      local aside = run.simulated and not lot.simulated and "Simulated, not counted. "
        or not counts and ("Run %d decides. "):format(part.run.id)
      rows[#rows + 1] = {
        typed(run.serial), verdict(run.verdict), tag(('a href="#run-%d"'):format(run.id), run.id),
        wording.moment(run.started_at), typed(run.date_code),
        { aside and tag("strong", aside) or "", wording.run_remark(run) },
        verdict = counts and part.verdict or nil,
      }
      local label = (", run %d%s: "):format(run.id, run.simulated and " (simulated)" or "")
      details[#details + 1] = tag(counts and part.verdict == "fail" and "details open" or "details",
        tag("summary", tag("strong", typed(run.serial)), label, verdict(run.verdict)),
        tag(('div id="run-%d"'):format(run.id), run_details(run)))
    end
  end
  return {
    tag("h2", "Parts"),
    grid("llrnll", rows),
    tag('p class="muted"', decision.RULE),
    facts({ { "Inspected by", "" }, { "Approved by", "" }, { "Date", "" } }, "signatures"),
    tag(lot.counts.fail > 0 and "h2" or 'h2 class="screen-only"', "Runs in detail"),
    tag('p class="muted screen-only"', "Those that are open are printed."),
    details,
  }
end

---@param lot Lot
---@return string
function html.lot(lot)
  return page("Lot qualification report", "Lot " .. lot.lot, wording.simulation(lot), lot.simulated,
    { summary(lot), failures(lot), distributions(lot), parts(lot) })
end

return html
