-- Captures to make reports of, and readers for the reports.
local cli = require "support.cli"
local tickbench = require "tickbench"

local reports = {}

-- A simulated MK41T56 that is set and read, with the host's timing changed by `timing`.
function reports.i2c_trace(timing)
  local bench <close> = tickbench.open { part = "mk41t56" }
  bench:set_timing(timing)
  return bench:capture(function()
    bench.chip:set_time "2026-12-31T23:59:59"
    bench.chip:time()
    bench.chip:write(0x20, 0x5A)
  end)
end

-- The text of the page without its style sheet, script and tags.
function reports.words(html)
  return (html:gsub("<style>.-</style>", ""):gsub("<script>.-</script>", ""):gsub("<[^>]*>", ""))
end

-- The article about a row, by its place among the check's parameters.
function reports.case(html, index)
  return html:match(('id="row%%-%d">(.-)</article>'):format(index - 1))
end

local function numbers(text, pattern)
  local list = {}
  for number in text:gmatch(pattern) do
    list[#list + 1] = assert(tonumber(number), number)
  end
  return list
end

local function sum(list)
  local total = 0
  for _, number in ipairs(list) do
    total = total + number
  end
  return total
end

local function assert_histogram(case, row)
  local function total(verdict)
    return sum(numbers(case, '<rect class="bar ' .. verdict .. '"[^>]*><title>(%d+)'))
  end
  assert.equal(row.failed, total "fail", row.symbol)
  assert.equal(row.inconclusive, total "inconclusive", row.symbol)
  assert.equal(row.count, total "%a+", row.symbol)
end

local function assert_waveform(case, row)
  local marks = numbers(case, '<path class="mark" d="M(%S+) ')
  local edges = numbers(case, '<path class="%a+" d="M(%S+) [%d.]+[V ]')
  for _, x in ipairs(numbers(case, '<circle class="crossing" cx="(.-)"')) do
    edges[#edges + 1] = x
  end
  local on_edges = 0
  for i = 1, 2 do
    for _, x in ipairs(edges) do
      if math.abs(x - marks[i]) < 0.11 then
        on_edges = on_edges + 1
        break
      end
    end
  end
  -- A ramp from or to 0 V is carried on past its last threshold.
  local least = case:find("crossing", 1, true) and 1 or 2
  assert(on_edges >= least, row.symbol .. ": the interval is not marked at edges")

  if row.unit == "ns" and not case:find "middle is left out" then
    local width, size, unit = case:match '"scale" d="M%S+ %d+v3h([%d.]+)v%-3"/><text[^>]*>(%S+) (%S-)<'
    local ns_per_pixel = size * ({ ns = 1, ["µs"] = 1e3, ms = 1e6, s = 1e9 })[unit] / width
    local drawn = (marks[2] - marks[1]) * ns_per_pixel
    local error_ns = math.min(math.abs(drawn - math.abs(row.min)), math.abs(drawn - math.abs(row.max)))
    assert(row.inconclusive > 0 or error_ns < ns_per_pixel, row.symbol .. ": the interval is not to scale")
  end
end

-- Holds a page to the result of the check: its verdicts, its counts, and where it marks intervals.
function reports.assert_agrees(html, result)
  assert.equal(result.verdict, html:match 'id="verdict">(%a+)<')
  assert(not html:find "[^%a]nan[^%a]" and not html:find "[^%a]inf[^%a]", "a number is not finite")
  local next_verdict = html:match('<table id="timing">(.-)</table>'):gmatch '<span class="verdict %a+">(%a+)<'
  for index, row in ipairs(result.parameters) do
    assert.equal(row.verdict, next_verdict(), row.symbol)
    local case = reports.case(html, index)
    assert.equal(row.count > 0, case ~= nil, row.symbol)
    if case then
      assert_histogram(case, row)
      assert_waveform(case, row)
    end
  end
end

-- Strict RFC 4180, as a list of tables by the header's names.
function reports.parse_csv(text)
  local lines, cells, at = {}, {}, 1
  while at <= #text do
    local cell, quoted = "", text:sub(at, at) == '"'
    if not quoted then
      cell, at = text:match('^([^,"\r\n]*)()', at)
    end
    while quoted do
      local piece, after = text:match('^"([^"]*)"()', at)
      quoted = text:sub(after, after) == '"'
      cell, at = cell .. piece .. (quoted and '"' or ""), after
    end
    cells[#cells + 1] = cell
    if text:sub(at, at) == "," then
      at = at + 1
    else
      assert.equal("\r\n", text:sub(at, at + 1))
      lines[#lines + 1], cells, at = cells, {}, at + 2
    end
  end
  local header = table.remove(lines, 1)
  for i, line in ipairs(lines) do
    assert.equal(#header, #line)
    lines[i] = {}
    for column, name in ipairs(header) do
      lines[i][name] = line[column]
    end
  end
  return lines, header
end

-- Runs the program with `--html`, and returns the run and the page, if there is one.
function reports.run(...)
  os.remove "report.html"
  local run = cli.shell(cli.command(...) .. " --html report.html")
  return run, cli.exists "report.html" and cli.read "report.html" or nil
end

return reports
