-- One part's stay on the bench: its backup, each check from a known state, and putting everything back.
local backup = require "tickbench.backup"
local catalog = require "tickbench.checks.catalog"
local contact = require "tickbench.checks.contact"
local system = require "tickbench.system"
local Trial = require "tickbench.checks.trial"
local verdict = require "tickbench.test.verdict"

---@class Session
---@field bench Bench
---@field profile Profile
---@field saved Backup? once there is something to put back
---@field backup_path string?
---@field resting_levels table<string, 0|1> of the pins that a check has driven
---@field levels_seen table<string, integer> on each output: 1 for low, 2 for high, 3 for both
---@field supply_moved boolean?
---@field clock "running"|"dead"|nil
---@field start { now: number, after: number, by: number }? the oscillator's last start, and bounds on its first tick
---@field failed boolean? a plan has found the part bad
---@field forgets boolean? the RAM has lost its contents without power
---@field impostor boolean? it is not the chip that was asked for, and what is safe on one may not be on another
local Session = {}
Session.__index = Session

local BACKUP_FOLDER = "tickbench-backups"
local LONGEST_RECOVERY_S = 0.22 -- of any chip, since it may not be the one on the label
local BYTES_READ_AGAIN = 256

---@param bench Bench
---@return Session
function Session.new(bench)
  local session = { bench = bench, profile = catalog.profile(bench.part), resting_levels = {}, levels_seen = {} }
  return setmetatable(session, Session)
end

---Waits for the recovery itself, since a part that trips too early needs it after a dip that should have done nothing.
function Session:power_up()
  self.bench.supply:on()
  self.supply_moved = false
  self.bench:wait((self.bench.part.supply.recovery_ns or 0) * 1.1e-9)
end

---Undoes what a check did to the bench.
function Session:settle()
  if self.supply_moved then
    self:power_up()
  end
  for pin, level in pairs(self.resting_levels) do
    self.bench:set_pin(pin, level)
  end
  self.resting_levels = {}
end

---Takes a backup, and refuses one that was begun before the part answered.
---@param bench Bench
---@return Backup
local function take_backup(bench)
  bench:wait(LONGEST_RECOVERY_S)
  local taken, saved = pcall(backup.take, bench)
  if not taken then
    local refusal = tostring(saved):match "no acknowledge from .*"
    error(refusal and ("bench error: no contact: %s: the socket is empty or unpowered"):format(refusal) or saved, 0)
  end
  local again = bench.chip:read_ram(0, math.min(BYTES_READ_AGAIN, #saved.ram))
  if backup.count_differences(again, saved.ram) > #again // 4 then
    error("bench error: no contact: the RAM does not read the same twice: the socket is empty or not closed", 0)
  end
  return saved
end

---Saves the part's contents, and then makes sure of contact. Raises a bench error if there is none.
function Session:begin()
  local bench = self.bench
  local saved = take_backup(bench)
  local path = not bench.simulated and backup.new_path(BACKUP_FOLDER, bench.part.name) or nil
  if path then
    backup.save(saved, path)
  end
  local probed, trouble, empty = pcall(contact.trouble, bench)
  if path and empty then
    os.remove(path)
  elseif path then
    self.backup_path = path
    io.stderr:write("tickbench: the part's contents are saved in ", path, "\n")
  end
  -- What was read through a bad contact would only do harm if it were written back.
  if trouble then
    error(probed and "bench error: no contact: " .. trouble or trouble, 0)
  end
  self.saved = saved
end

---Raises a bench error if contact has been lost.
function Session:confirm_contact()
  self:settle()
  local trouble = contact.trouble(self.bench)
  if trouble then
    error("bench error: contact lost: " .. trouble, 0)
  end
end

---@param check Check
---@param t Trial
function Session:perform(check, t)
  self:settle()
  if self.profile.quieten then
    -- Settings that could not be saved must not be changed.
    t:expect(self.saved.registers, "the clock's registers do not answer: this is no working %s", t.part.name)
    self.profile.quieten(t)
  end
  t:expect(check.run(t) ~= false, "the check returned false")
  if t.doubt then
    t:inconclusive(t.doubt)
  end
end

---@class Outcome
---@field verdict "pass"|"fail"|"inconclusive"
---@field reason string?
---@field lacking boolean? the bench has not got what the check needs
---@field trial Trial

---@param check Check
---@return Outcome
function Session:attempt(check)
  local t = Trial.new(self)
  local ok, err = pcall(self.perform, self, check, t)
  if ok then
    return { verdict = "pass", trial = t }
  end
  local kind, reason = verdict.of(err), tostring(err)
  if kind == "error" or kind == "interrupted" then
    error(err, 0)
  elseif kind == "skip" then
    return { verdict = "inconclusive", reason = reason, lacking = true, trial = t }
  elseif kind == "fail" and not verdict.is_judgement(err) then
    -- Only a driver's complaint about what a built-in check found is the part's fault. The rest is the script's.
    local complaint = not check.custom and reason:match "^[^\n]-:%d+: (chip:[%w_]+: .*)"
    kind, reason, t.blocked = complaint and "fail" or "inconclusive", complaint or reason, true
  end
  self:confirm_contact()
  return { verdict = kind == "fail" and kind or "inconclusive", reason = reason, trial = t }
end

local TIMED_ATTEMPTS = 3

---Runs a check whose needs are met. Raises only for the bench, or an interrupt.
---@param check Check
---@return Outcome
function Session:run(check)
  local outcome
  for _ = 1, check.timed and TIMED_ATTEMPTS or 1 do
    outcome = self:attempt(check)
    if outcome.verdict ~= "inconclusive" or outcome.trial.blocked then
      break
    end
  end
  if check.step == "identity" then
    self.impostor = outcome.verdict == "fail"
  end
  return outcome
end

---@return string? trouble
function Session:put_back()
  self:settle()
  local wrong = backup.restore(self.bench, self.saved)
  if wrong > 0 then
    self:confirm_contact()
    return ("%d byte%s of RAM did not take the saved contents back"):format(wrong, wrong == 1 and "" or "s")
  end
end

---Puts the part's contents back, and sits out one signal. Raises if the bench cannot.
---@return string? trouble if the part did not take them
function Session:finish()
  if not self.saved then
    return nil
  end
  local how, result = system.guard({ cleanup = true }, self.put_back, self)
  self.saved = nil
  local kept = self.backup_path and "; they are in " .. self.backup_path or ""
  if how == "returned" then
    return result and result .. kept
  end
  local cause = tostring(result):gsub("^.-bench error: ", "")
  error(("bench error: the part's contents were not put back (%s)%s"):format(cause, kept), 0)
end

return Session
