-- `tickbench test`: finds the files, runs them, and gives the exit status.
local tickbench = require "tickbench"
local errors = require "tickbench.errors"
local system = require "tickbench.system"
local reports = require "tickbench.test.reports"
local Runner = require "tickbench.test.runner"
local verdict = require "tickbench.test.verdict"

local refuse = errors.refuse
local DEFAULT_TIMEOUT_S = 120

---@class TestFile
---@field name string
---@field body function

---@param path string
---@param named boolean by the user, and not found in a folder
---@param files TestFile[]
---@param seen table<string, boolean> since links may lead in circles
local function find_files(path, named, files, seen)
  local kind, identity = system.path_kind(path)
  local wanted = named or path:find "_test%.lua$" or path:find "_spec%.lua$"
  if not kind and wanted then
    refuse("%s: no such file or folder", path)
  elseif not kind or seen[identity] then
    return
  elseif kind == "directory" then
    seen[identity] = true
    local names = system.list_directory(path)
    table.sort(names)
    for _, name in ipairs(names) do
      if not name:find "^%." then
        find_files(path:gsub("/*$", "/", 1) .. name, false, files, seen)
      end
    end
  elseif wanted then
    seen[identity] = true
    files[#files + 1] = { name = path, body = function() system.load_script(path)() end }
  end
end

---@param part string?
---@return TestFile
local function builtin_suite(part)
  if not part then
    refuse "name test files or folders, or give --part to run that part's conformance suite"
  end
  local driver = tickbench.part(part).driver
  if not (driver and system.builtin_scripts()["suites/" .. driver .. ".lua"]) then
    refuse("%s has no built-in suite", part)
  end
  return { name = "suites/" .. driver .. ".lua", body = function() require("tickbench.suites." .. driver) end }
end

---@param text string?
---@return number seconds
local function parse_timeout(text)
  local ok, seconds = pcall(tickbench.seconds, tonumber(text) or text or DEFAULT_TIMEOUT_S)
  if not ok or seconds == 0 then
    refuse("--timeout needs a duration such as 30s, not '%s'", text)
  end
  return seconds
end

---@param message string
---@return TestResult so that a reader of the JUnit file alone does not take the run for a pass
local function incomplete(message)
  return { file = "tickbench", name = "the run", verdict = "error", message = message, seconds = 0 }
end

---@param counts table<TestVerdict, integer>
---@return integer
local function exit_status(counts)
  local worst = counts.error > 0 and "error"
    or counts.fail > 0 and "fail"
    or (counts.inconclusive > 0 or counts.pass == 0) and "inconclusive"
    or "pass"
  return verdict.STATUS[worst]
end

---@param options table<string, string|true>
---@param files TestFile[]
---@param timeout number
---@return integer status
local function run(options, files, timeout)
  local format = options.list and "list" or options.format
  local out = format == "text" and io.stdout or system.reserve_stdout()
  local write_error
  local report = reports[format](function(text)
    local _, not_written = out:write(text)
    local _, not_flushed = out:flush()
    write_error = write_error or not_written or not_flushed
  end)
  local runner = Runner.new({
    filter = options.filter,
    list = options.list,
    timeout = timeout,
    patience = math.max(timeout, DEFAULT_TIMEOUT_S),
    captures = options.captures or "failed-captures",
  }, report)
  for _, file in ipairs(files) do
    if not system.signalled() then
      runner:run_file(file.name, file.body)
    end
  end

  local results = runner.results
  local counts = reports.count(results)
  report.conclude(results, system.signalled())
  if options.junit then
    local lack = system.signalled() and "interrupted" or counts.skip == #results and "no test ran"
    results[#results + 1] = lack and incomplete(lack) or nil
    system.write_file(options.junit, reports.junit(results))
  end
  if write_error then
    refuse("cannot write to standard output: %s", write_error)
  end
  return exit_status(counts)
end

---@param options table<string, string|true>
---@param paths string[]
---@return integer status
return function(options, paths)
  options.format = (options.format or "text"):lower()
  if options.format ~= "text" and options.format ~= "tap" then
    refuse("unknown format '%s'; choose from text, tap", options.format)
  elseif options.list and options.junit then
    refuse "--list runs nothing, so there is nothing for --junit to record"
  end
  local timeout = parse_timeout(options.timeout)
  local files, seen = { #paths == 0 and builtin_suite(tickbench.defaults.part) or nil }, {}
  for _, path in ipairs(paths) do
    find_files(path, true, files, seen)
  end
  -- A bad path shows before a long run, and a run that is killed leaves no earlier pass behind.
  if options.junit and system.path_kind(options.junit) ~= "other" then
    if seen[select(2, system.path_kind(options.junit))] or options.junit:find "%.lua$" then
      refuse("--junit %s: that is a place for tests, not for their report", options.junit)
    end
    system.write_file(options.junit, reports.junit { incomplete "the run did not finish" })
  end
  return system.shield(run, options, files, timeout)
end
