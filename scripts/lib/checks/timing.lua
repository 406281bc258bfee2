-- The bus, captured and held to the datasheet's tables.
local layouts = require "tickbench.clock_layouts"
local verdict = require "tickbench.test.verdict"

-- Hosts take up to four kinds of read in turn. Against a period of three, each meets both levels and a change.
local PATTERN = ("\x00\xFF\x00"):rep(16)

---@param part table
---@return table[] rows those that make a speed grade: how soon the chip's data is valid
local function access_rows(part)
  local rows = {}
  for _, row in ipairs(part.parameters) do
    local measure = row.measures[1] or ""
    rows[#rows + 1] = row.owner == "chip" and row.limit_max and measure:find "^%a+_access$" and row or nil
  end
  return rows
end

---@param row table of a check's result
---@return string
local function describe_failure(row)
  local over = row.limit_max and row.max > row.limit_max
  return ("%s is %.6g %s, %s of %.6g"):format(row.symbol, over and row.max or row.min, row.unit,
    over and "above its maximum" or "below its minimum", over and row.limit_max or row.limit_min)
end

---Raises a bench error if the host broke a rule, after which nothing that the chip did can be held against it.
---@param t Trial
---@param traffic function
---@return Result
local function capture(t, traffic)
  local result = t.bench:capture(traffic):check { rule = "guarded" }
  for _, row in ipairs(result.parameters) do
    if row.owner ~= "chip" and row.verdict == "fail" then
      error("bench error: the adapter breaks the part's timing: " .. describe_failure(row), 0)
    end
  end
  return result
end

---@param t Trial
---@param role string
---@return string[]? names nil unless the bench can drive them all
local function drivable_pins(t, role)
  local names = {}
  for _, pin in ipairs(t.part.pins) do
    if pin.role == role and not t.abilities.drivable[pin.name] then
      return nil
    end
    names[#names + 1] = pin.role == role and pin.name or nil
  end
  return names[1] and names
end

---An adapter whose output enable always comes last shows only that access time. Reads made pin by pin show the others.
---@param t Trial
---@param address integer whose byte differs from that one A0 away
---@return Result?
local function capture_by_hand(t, address)
  local lines, enable = drivable_pins(t, "address"), drivable_pins(t, "chip_enable")
  local output = drivable_pins(t, "output_enable")
  if not (lines and enable and output) then
    return nil
  end
  for bit, line in ipairs(lines) do
    t:drive(line, address >> bit - 1 & 1)
  end
  local a0, ce, oe = lines[1], enable[1], output[1]
  local moves = {
    { oe, 0 }, { a0, 0 }, { ce, 0 }, { ce, 1 }, { a0, 1 }, { ce, 0 }, { a0, 0 }, { a0, 1 }, { ce, 1 }, { oe, 1 },
  }
  return capture(t, function()
    for _, move in ipairs(moves) do
      t:drive(move[1], move[2])
      t.bench:wait "2us"
    end
  end)
end

---@param results Result[]
---@param wanted table a row of the part's
---@return table row the worst that any capture shows
---@return Result
local function worst_row(results, wanted)
  local worst, source
  for _, result in ipairs(results) do
    local row = result:row(wanted.symbol, wanted.group)
    if not worst or verdict.outweighs(row.verdict, worst.verdict) then
      worst, source = row, result
    end
  end
  return worst, source
end

---@param t Trial
---@return Result[]
local function capture_reads(t)
  local block = t.session.profile.own_block and t.session.profile.own_block(t)
  if not block then
    block = { address = t.part.ram_start, count = math.min(#PATTERN, t.part.ram_size) }
    t.chip:write_ram(0, PATTERN:sub(1, block.count))
  end
  -- One access and nothing before it, since a fast analyzer's memory is soon full.
  local results = { capture(t, function() t.chip:read(block.address, block.count) end) }
  for _, wanted in ipairs(access_rows(t.part)) do
    if worst_row(results, wanted).verdict == "unmeasured" then
      results[2] = capture_by_hand(t, block.address + block.count - 1)
      break
    end
  end
  return results
end

---@param t Trial
local function check_speed(t)
  local results, failures, doubts = capture_reads(t), {}, {}
  for _, wanted in ipairs(access_rows(t.part)) do
    local row, result = worst_row(results, wanted)
    t:record {
      name = row.symbol,
      value = row.max,
      unit = row.unit,
      limit_max = row.limit_max,
      uncertainty = row.max and result.resolution_ns,
    }
    if row.verdict == "fail" then
      failures[#failures + 1] = describe_failure(row)
    elseif row.verdict ~= "pass" then
      doubts[#doubts + 1] = ("%s is %s (%s)"):format(row.symbol, row.verdict, row.reason)
    elseif result.samples_lost then
      doubts[#doubts + 1] = ("%s comes from a capture that lost samples (%s)"):format(row.symbol, result.samples_lost)
    end
  end
  t:expect(#failures == 0, "too slow for a %s: %s", t.part.name, table.concat(failures, "; "))
  t.doubt = doubts[1] and table.concat(doubts, "; ")
end

---@param t Trial
local function check_bus(t)
  local layout, data = layouts[t.part.driver], PATTERN:sub(1, math.min(12, t.part.ram_size))
  local result = capture(t, function()
    t.chip:write(t.part.ram_start, data)
    t.chip:read(t.part.ram_start, #data)
    local _ = layout and layout.read(t.bench)
  end)
  t:expect(result.verdict ~= "fail", "%s", result)
  t.doubt = result.verdict ~= "pass" and tostring(result) or nil
end

---@type Check[]
return {
  {
    step = "speed",
    title = "gives its data as soon as its speed grade promises",
    applies = function(part) return access_rows(part)[1] end,
    needs = { "analyzer" },
    run = check_speed,
  },
  { title = "meets its timing tables on the bus", needs = { "analyzer" }, run = check_bus },
}
