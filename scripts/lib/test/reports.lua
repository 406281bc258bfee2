-- A run as text for a terminal, as TAP, as a list of names, and as JUnit XML.
local inspect = require "tickbench.inspect"
local system = require "tickbench.system"

local reports = {}

---@class TestReport: TestListener
---@field conclude fun(results: TestResult[], interrupted: boolean)

local LABELS = { pass = "ok", fail = "FAILED", error = "ERROR", inconclusive = "INCONCLUSIVE", skip = "skipped" }
local COLOURS = { pass = 32, fail = 31, error = 35, inconclusive = 33, skip = 36 }
local TOTALS = {
  { "pass", "passed" },
  { "fail", "failed" },
  { "error", "stopped by an error" },
  { "inconclusive", "inconclusive" },
  { "skip", "skipped" },
}

---@param results TestResult[]
---@return table<TestVerdict, integer>
function reports.count(results)
  local counts = { pass = 0, fail = 0, error = 0, inconclusive = 0, skip = 0 }
  for _, result in ipairs(results) do
    counts[result.verdict] = counts[result.verdict] + 1
  end
  return counts
end

---@param results TestResult[]
---@param interrupted boolean
---@return string
local function summary(results, interrupted)
  local counts, parts, seconds = reports.count(results), {}, 0
  for _, total in ipairs(TOTALS) do
    parts[#parts + 1] = counts[total[1]] > 0 and counts[total[1]] .. " " .. total[2] or nil
  end
  for _, result in ipairs(results) do
    seconds = seconds + result.seconds
  end
  local totals = table.concat(parts, ", ")
  if interrupted then
    return "Interrupted" .. (#results > 0 and ": " .. totals or "")
  elseif counts.skip == #results then
    return "No test ran" .. (#results > 0 and ": " .. totals or "")
  end
  return ("%s in %.2f s"):format(totals, seconds)
end

---@param text string
---@return string
local function one_line(text)
  return (inspect.printable(text):gsub("[\n\t]", " "))
end

---@param prefix string
---@param text string
---@return string
local function prefixed(prefix, text)
  return prefix .. inspect.printable(text):gsub("\n", "\n" .. prefix) .. "\n"
end

---@alias Writer fun(text: string)

---@param write Writer
---@return TestReport
function reports.text(write)
  local colour = system.wants_colour(io.stdout)
  ---@param kind TestVerdict
  ---@return string
  local function label(kind)
    return colour and ("\27[%dm%s\27[0m"):format(COLOURS[kind], LABELS[kind]) or LABELS[kind]
  end
  return {
    begin = function(name) write(one_line(name) .. " ... ") end,
    finish = function(result)
      if result.verdict == "skip" then
        write(("%s: %s\n"):format(label "skip", one_line(result.message)))
      else
        write(label(result.verdict) .. "\n" .. (result.message and prefixed("    ", result.message) or ""))
      end
    end,
    conclude = function(results, interrupted)
      write(#results > 0 and "\n" or "")
      for _, result in ipairs(results) do
        if result.verdict ~= "pass" and result.verdict ~= "skip" then
          write(("%s: %s (%s)\n"):format(label(result.verdict), one_line(result.name), one_line(result.file)))
        end
      end
      write(summary(results, interrupted) .. "\n")
    end,
  }
end

---Also turns what tests `print` into comments.
---@param write Writer
---@return TestReport
function reports.tap(write)
  local number = 0
  ---@param ... any
  function _G.print(...)
    local words = table.pack(...)
    for i = 1, words.n do
      words[i] = tostring(words[i])
    end
    write(prefixed("# ", table.concat(words, "\t")))
  end
  write "TAP version 13\n"
  return {
    begin = function(name) write("# " .. one_line(name) .. "\n") end,
    finish = function(result)
      number = number + 1
      local line = ("ok %d - %s"):format(number, one_line(result.name):gsub("[\\#]", "\\%0"))
      if result.verdict == "pass" then
        write(line .. "\n")
      elseif result.verdict == "skip" then
        write(("%s # SKIP %s\n"):format(line, one_line(result.message)))
      else
        write(("not %s\n# %s\n%s"):format(line, LABELS[result.verdict], prefixed("#   ", result.message)))
      end
    end,
    conclude = function(results, interrupted)
      local text = summary(results, interrupted)
      local stopped = interrupted or #results == 0
      write(stopped and ("Bail out! %s\n"):format(text) or ("1..%d\n# %s\n"):format(number, text))
    end,
  }
end

---@param write Writer
---@return TestReport
function reports.list(write)
  return {
    begin = function() end,
    finish = function(result)
      if result.verdict == "pass" then
        write(one_line(result.name) .. "\n")
      else
        io.stderr:write("tickbench: ", one_line(result.name), ": ", inspect.printable(result.message), "\n")
      end
    end,
    conclude = function(results)
      io.stderr:write(#results == 0 and "tickbench: no test found\n" or "")
    end,
  }
end

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }
local ELEMENTS = { fail = "failure", error = "error", inconclusive = "error", skip = "skipped" }

---@param text string
---@return string
local function xml(text)
  return (inspect.printable(text):gsub('[&<>"]', ENTITIES))
end

---@param results TestResult[]
---@return string attributes
local function junit_totals(results)
  local counts, seconds = reports.count(results), 0
  for _, result in ipairs(results) do
    seconds = seconds + result.seconds
  end
  return ('tests="%d" failures="%d" errors="%d" skipped="%d" time="%.3f"'):format(
    #results, counts.fail, counts.error + counts.inconclusive, counts.skip, seconds)
end

---@param result TestResult
---@return string
local function junit_case(result)
  local head = ('    <testcase classname="%s" name="%s" time="%.3f"'):format(
    xml(result.file), xml(result.name), result.seconds)
  local element = ELEMENTS[result.verdict]
  if not element then
    return head .. "/>"
  end
  local brief = result.message:gsub("\nat .*", ""):gsub("%s+", " "):sub(1, 200)
  local kind = element == "skipped" and "" or (' type="%s"'):format(result.verdict)
  return ('%s>\n      <%s%s message="%s">%s</%s>\n    </testcase>'):format(
    head, element, kind, xml(brief), xml(result.message), element)
end

---One testsuite for each file.
---@param results TestResult[]
---@return string
function reports.junit(results)
  local suites = {}
  for i, result in ipairs(results) do
    if i == 1 or result.file ~= results[i - 1].file then
      suites[#suites + 1] = {}
    end
    table.insert(suites[#suites], result)
  end
  local lines = { '<?xml version="1.0" encoding="UTF-8"?>', ("<testsuites %s>"):format(junit_totals(results)) }
  for _, suite in ipairs(suites) do
    lines[#lines + 1] = ('  <testsuite name="%s" %s>'):format(xml(suite[1].file), junit_totals(suite))
    for _, result in ipairs(suite) do
      lines[#lines + 1] = junit_case(result)
    end
    lines[#lines + 1] = "  </testsuite>"
  end
  return table.concat(lines, "\n") .. "\n</testsuites>\n"
end

return reports
