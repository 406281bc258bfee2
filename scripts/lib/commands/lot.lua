-- `tickbench lot`: reads a lot's records, decides, and reports.
local decision = require "tickbench.lot.decision"
local options = require "tickbench.lot.options"
local system = require "tickbench.system"
local verdict = require "tickbench.test.verdict"
local wording = require "tickbench.lot.wording"

local DEFAULT_CONFIDENCE, DEFAULT_DEFECT_LEVEL = "95%", "5%"
local MAX_LOT_SIZE = 1000000

---The sign is required, since a bare 0.5 could mean half of the lot or a hundredth of that.
---@param option string
---@param text string
---@param least number
---@return number share
local function parse_percentage(option, text, least)
  local percent = tonumber(((text:match "^([%d.,]+) ?%%$" or ""):gsub(",", ".")))
  if not percent or percent < least or percent > 100 then
    options.refuse("--%s needs a percentage from %g%% to 100%%, with its sign, not '%s'", option, least, text)
  end
  return percent / 100
end

---@param given table<string, string>
---@return SamplingRequest?
local function parse_sampling(given)
  if not given.lot_size then
    return (given.confidence or given.defect_level) and options.refuse "a sampling plan needs --lot-size"
  end
  local lot_size = given.lot_size:find "^%d+$" and tonumber(given.lot_size)
  if not lot_size or lot_size < 1 or lot_size > MAX_LOT_SIZE then
    options.refuse("--lot-size needs a whole number from 1 to %d, not '%s'", MAX_LOT_SIZE, given.lot_size)
  end
  return {
    lot_size = lot_size,
    confidence = parse_percentage("confidence", given.confidence or DEFAULT_CONFIDENCE, 50),
    defect_level = parse_percentage("defect-level", given.defect_level or DEFAULT_DEFECT_LEVEL, 0.0001),
  }
end

---@param path string
---@param name string
---@return Run[]
---@return string[] lots all in the file
local function read_lot(path, name)
  local records <close> = system.open_records(path)
  local runs, lots = records:runs(name), {}
  for _, run in ipairs(runs) do
    -- One that was under way may have finished since, and must not be given steps without its verdict.
    run.steps = run.finished_at and records:steps(run.id) or {}
  end
  for i, row in ipairs(records:lots()) do
    lots[i] = row.lot
  end
  if not runs[1] then
    options.refuse("%s has no lot '%s'%s", path, name, lots[1] and "; it has " .. wording.list(lots) or "")
  end
  return runs, lots
end

return options.command(function(given, operands)
  local name, report, request = options.name("the lot", operands[1]), options.report(given), parse_sampling(given)
  options.check_html(given.html)
  local runs, lots = read_lot(options.database(given), name)
  local lot = decision.judge(name, runs, request)
  for _, other in ipairs(lots) do
    if other ~= name and decision.likeness(other) == decision.likeness(name) then
      table.insert(lot.notes, ("There is also a lot '%s', whose parts are not counted here."):format(other))
    end
  end
  if given.html then
    system.write_file(given.html, require("tickbench.lot.html").lot(lot))
  end
  io.stdout:write(report.lot(lot, system.wants_colour(io.stdout)))
  return verdict.STATUS[lot.verdict]
end)
