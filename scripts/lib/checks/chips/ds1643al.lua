-- The DS1643AL's own checks.
local features = require "tickbench.checks.features"

local W, R, CONTROL_SPARE = 0x80, 0x40, 0x3F
local FT_SAMPLES = 64

---@param t Trial
---@return integer
local function control(t)
  return t.part.size - 8
end

---Whether the pattern puts a clock in the place of the RAM for 64 reads.
---@param t Trial
---@return boolean
local function has_phantom_clock(t)
  t.chip:read(0)
  features.send_bits(t, 0, features.PHANTOM_PATTERN)
  return t.chip:read(0, 64) ~= t.chip:read(0, 64)
end

---@param t Trial
local function check_identity(t)
  features.expect_storage(t, "the control register", control(t), CONTROL_SPARE, 0)
  -- Its larger relatives have read-only flags at the top of what is RAM here. One bad cell is for the march to find.
  local flags, wrong = t.part.size - 16, 0
  for _, pattern in ipairs { 0xFF, 0x00 } do
    t.chip:write(flags, pattern)
    wrong = wrong | t.chip:read(flags) ~ pattern
  end
  t:expect(wrong & wrong - 1 == 0, "%Xh is no RAM, as on an M48T59 or M48T201", flags)
  t.chip:write(control(t), W)
  t:expect_byte("the control register", W, t.chip:read(control(t)))
  t.chip:write(control(t), 0)
  -- Every bit of its clock is RAM too, so only counting sets it apart.
  if not t:clock_runs() then
    t:expect(not has_phantom_clock(t), "it has a phantom clock, as a DS1243Y or DS1244Y does")
    t.blocked = true
    t:inconclusive "the top bytes do not count: it is plain RAM, or its crystal is dead"
  end
end

---Counting never takes bit 0 of the seconds from 1 to 0 and leaves the rest alone.
---@param t Trial
---@return boolean
local function seconds_flicker(t)
  local last = t:seconds()
  for sample = 1, FT_SAMPLES do
    t.bench:wait(0.0001 * (sample % 11))
    local seconds = t:seconds()
    if last & 1 == 1 and seconds == last - 1 then
      return true
    end
    last = seconds
  end
  return false
end

---@param t Trial
local function check_frequency_test(t)
  t:need_clock()
  t:expect(not seconds_flicker(t), "bit 0 of the seconds toggles with FT clear")
  t.chip:set_frequency_test(true)
  t:expect(seconds_flicker(t), "bit 0 of the seconds does not toggle with FT set")
end

---@type Profile
return {
  quieten = function(t)
    t.chip:write(control(t), 0)
    t.chip:set_frequency_test(false)
  end,
  checks = {
    { step = "identity", title = "has RAM up to a control register, and a clock above it", run = check_identity },
    features.halted_copy("R", function(t, on) t.chip:write(control(t), on and R or 0) end),
    { step = "frequency-test", title = "toggles bit 0 of the seconds under FT", run = check_frequency_test },
  },
}
