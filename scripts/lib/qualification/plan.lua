-- Reading a plan, and refusing one that would not do what its author meant.
local errors = require "tickbench.errors"
local needs = require "tickbench.test.needs"
local system = require "tickbench.system"

local plan = {}

---@class PlanStep
---@field name string
---@field check Check? a user's own; a built-in step finds its checks by the part
---@field waiver string?

---@class Plan
---@field name string
---@field digest string
---@field steps PlanStep[] those between "contact" and "restore", which every plan has

local BUILT_IN = "plans/incoming.lua"
local MAX_PLAN_BYTES = 1 << 20
-- Whatever decides a step's verdict, in Lua.
local RELIED_ON = {
  "^lib/checks/", "^lib/backup%.lua$", "^lib/clock_layouts%.lua$", "^lib/errors%.lua$", "^lib/measurements%.lua$",
  "^lib/qualification/", "^lib/test/needs%.lua$", "^lib/test/verdict%.lua$", "^plans/",
}

---@param source string
---@return string
local function digest(source)
  local lines = {}
  for name, text in pairs(system.builtin_scripts()) do
    for _, pattern in ipairs(RELIED_ON) do
      lines[#lines + 1] = name:find(pattern) and system.sha256(text) .. " " .. name or nil
    end
  end
  table.sort(lines)
  return system.sha256(system.sha256(source) .. "\n" .. table.concat(lines, "\n"))
end

---@param condition any
---@param format string
---@param ... any
local function demand(condition, format, ...)
  if not condition then
    error(format:format(...), 0)
  end
end

---@param what string
---@param value any
---@param keys string[]
local function check_keys(what, value, keys)
  demand(type(value) == "table", "%s must be a table", what)
  for key in pairs(value) do
    local known = false
    for _, name in ipairs(keys) do
      known = known or key == name
    end
    demand(known, "%s has an unknown key '%s'; choose from %s", what, key, table.concat(keys, ", "))
  end
end

---@param what string
---@param list any
local function check_list(what, list)
  demand(type(list) == "table", "%s must be a list of steps", what)
  local count = 0
  for _ in pairs(list) do
    count = count + 1
    demand(list[count] ~= nil, "%s must be a list of steps, without names or gaps", what)
  end
end

---@param text any
---@return boolean
local function is_text(text)
  return type(text) == "string" and text:find "%S" ~= nil and utf8.len(text) ~= nil
end

---@param entry any
---@param built_in table<string, true>
---@return PlanStep
local function read_step(entry, built_in)
  if type(entry) == "string" then
    demand(built_in[entry], "unknown step '%s'; choose from %s", entry,
      table.concat(require("tickbench.plans.incoming").steps, ", "))
    return { name = entry }
  end
  check_keys("a step", entry, { "name", "needs", "run" })
  demand(is_text(entry.name) and type(entry.run) == "function", "a step of your own needs a name and a run function")
  demand(not built_in[entry.name], "'%s' is the name of a built-in step", entry.name)
  local check = { title = entry.name, needs = needs.validate(entry.needs), run = entry.run, custom = true }
  return { name = entry.name, check = check }
end

---@param given any what the file returned
---@return PlanStep[]
local function read_steps(given)
  check_keys("what the plan returns", given, { "name", "steps", "add", "waive" })
  local defaults, built_in = require("tickbench.plans.incoming").steps, { restore = true }
  for _, name in ipairs(defaults) do
    built_in[name] = true
  end
  local steps, by_name = {}, {}
  for _, key in ipairs { "steps", "add" } do
    local list = given[key] or key == "steps" and defaults or {}
    check_list(key, list)
    for _, entry in ipairs(list) do
      local step = read_step(entry, built_in)
      demand(not by_name[step.name], "the step '%s' comes twice", step.name)
      if step.name ~= "contact" and step.name ~= "restore" then
        by_name[step.name], steps[#steps + 1] = step, step
      end
    end
  end
  demand(#steps > 0, "the plan has no step that tests the part")
  demand(type(given.waive or {}) == "table", 'waive must be a table such as { speed = "no analyzer here" }')
  for name, reason in pairs(given.waive or {}) do
    demand(type(name) == "string" and is_text(reason), 'a waiver needs a reason, as in { speed = "no analyzer here" }')
    demand(by_name[name], "'%s' is no step of this plan that can be waived", name)
    by_name[name].waiver = reason
  end
  return steps
end

---@param path string
---@return Plan
local function read_file(path)
  -- It is read twice, so a pipe would give the digest of nothing.
  demand(system.path_kind(path) == "file", system.path_kind(path) and "a plan must be a plain file" or "no such file")
  local file <close> = assert(io.open(path, "rb"))
  local source = file:read(MAX_PLAN_BYTES + 1) or ""
  demand(#source <= MAX_PLAN_BYTES, "a plan may have %d bytes at most", MAX_PLAN_BYTES)
  local given = system.load_script(path)()
  local steps = read_steps(given)
  demand(given.name == nil or is_text(given.name), "the name must be text")
  return { name = given.name or path:match "[^/]*$":gsub("%.lua$", ""), digest = digest(source), steps = steps }
end

---@param path string? (default: the built-in plan)
---@return Plan
function plan.load(path)
  if not path then
    local given = require "tickbench.plans.incoming"
    return { name = given.name, digest = digest(system.builtin_scripts()[BUILT_IN]), steps = read_steps(given) }
  end
  local ok, result = pcall(read_file, path)
  if ok then
    return result
  end
  local cause = tostring(result):gsub("^.-input error: ", ""):gsub("^system%.load_script: ", "")
  errors.refuse("%s%s", cause:find(path, 1, true) and "" or path .. ": ", cause)
end

return plan
