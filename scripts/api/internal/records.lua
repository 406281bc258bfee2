---@meta
-- What `system.open_records` returns. docs/records.md explains the fields.

---@class RunDetails
---@field lot string
---@field serial string
---@field part string
---@field date_code string?
---@field operator string?
---@field station string?
---@field plan string
---@field plan_digest string
---@field adapter string
---@field bench string its settings, in JSON
---@field simulated boolean

---@class RunResult
---@field verdict "pass"|"fail"|"inconclusive"|"error"|"aborted"
---@field reason string?
---@field backup string?
---@field steps StepResult[]?

---@class Run: RunDetails, RunResult
---@field id integer
---@field program_version string
---@field started_at string
---@field finished_at string?
---@field failures { name: string, reason: string? }[] the steps that failed, also if it never finished

---Declare it `<close>`.
---@class Records
local records = {}

---Adds a run, which counts as aborted until it is finished.
---@param details RunDetails
---@return integer id
function records:begin_run(details) end

---Notes a failed step while its run goes on.
---@param id integer
---@param step StepResult
function records:add_failure(id, step) end

---Adds a run's result, whole or not at all.
---@param id integer
---@param result RunResult
function records:finish_run(id, result) end

---The lots, the one tested last first.
---@return { lot: string }[]
function records:lots() end

---A lot's runs without their steps, oldest first.
---@param lot string
---@param serial string?
---@return Run[]
function records:runs(lot, serial) end

---A run's steps.
---@param id integer
---@return StepResult[]
function records:steps(id) end
