-- What `qualify` and `lot` share: their common options, and how they end.
local errors = require "tickbench.errors"
local system = require "tickbench.system"
local verdict = require "tickbench.test.verdict"
local wording = require "tickbench.lot.wording"

local options = {}

local DEFAULT_DATABASE = "tickbench.db"
local MAX_NAME_BYTES = 1000
local REPORTS = { text = "tickbench.lot.text", json = "tickbench.lot.json", csv = "tickbench.lot.csv" }

---@param format string
---@param ... any
function options.refuse(format, ...)
  errors.refuse("%s", wording.line(format:format(...)))
end

---@param what string
---@param name string?
---@return string? name exactly as it was given
function options.name(what, name)
  if not name then
    return nil
  elseif #name > MAX_NAME_BYTES then
    options.refuse("%s may have %d bytes at most", what, MAX_NAME_BYTES)
  elseif not utf8.len(name) or name:find "\0" then
    options.refuse("%s is not UTF-8 text: %s", what, name)
  elseif not name:find "%S" then
    options.refuse("%s is empty", what)
  end
  return name
end

---@param variable string
---@return string? nil also if it is empty
function options.environment(variable)
  local value = os.getenv(variable)
  return value ~= "" and value or nil
end

---@param given table<string, string>
---@return string path
function options.database(given)
  if given.db == "" then
    options.refuse "--db is empty"
  end
  return given.db or options.environment "TICKBENCH_DB" or DEFAULT_DATABASE
end

---@class LotReport
---@field lot fun(lot: Lot, colour: boolean): string
---@field run fun(run: Run, style: { colour: boolean, brief: boolean, first: boolean }): string

---@param given table<string, string>
---@return LotReport
function options.report(given)
  local module = REPORTS[(given.format or "text"):lower()]
  return module and require(module) or options.refuse("unknown format '%s'; choose from text, json, csv", given.format)
end

---Refuses to put a report in the place of records, these or any others.
---@param path string?
function options.check_html(path)
  local file <close> = path and system.path_kind(path) == "file" and io.open(path, "rb")
  if file and file:read(16) == "SQLite format 3\0" then
    options.refuse("--html %s: that is a database, and not a place for a report", path)
  end
end

---Exit status 1 means a bad part, so no error may end in it, not even a mistake in a plan.
---@param command fun(given: table<string, string>, operands: string[]): integer
---@return function
function options.command(command)
  return function(given, operands)
    local ok, result = pcall(command, given, operands)
    if not ok then
      io.stderr:write("tickbench: ", options.cause(result), "\n")
    end
    return ok and result or verdict.STATUS.error
  end
end

---@param err any
---@return string its message, without the place in this program that passed it on
function options.cause(err)
  return wording.line((tostring(err):gsub("^tickbench/[%w/_]+%.lua:%d+: ", ""):gsub("records:[%w_]+: ", "", 1)))
end

return options
