-- The MK41T56's own checks.
local features = require "tickbench.checks.features"

local CONTROL, OUT, CALIBRATION = 7, 0x80, 0x3F
local UNDEFINED_ON_DS1307 = 0x0C

---@type Tone
local tone = { pin = "OUT", hz = 512, start = function(t) t.chip:set_frequency_test(true) end }

---@param t Trial
local function check_identity(t)
  t.chip:write(CONTROL, OUT | UNDEFINED_ON_DS1307)
  t:expect(t.chip:read(CONTROL) & UNDEFINED_ON_DS1307 ~= 0,
    "bits 3 and 2 of the control register stay 0, as on a DS1307 or DS1338")
  features.expect_storage(t, "the control register", CONTROL, CALIBRATION, OUT)
end

---@param t Trial
local function check_pointer(t)
  local first, data = t.part.ram_start, "\x12\x34\x56\x78"
  for i = 1, #data do
    t.chip:write(first + i - 1, data:byte(i))
  end
  t:expect(t.chip:read(first, #data) == data, "a burst does not read what single bytes wrote")
  t.bench:i2c(t.part.i2c_address, { first + 2 })
  t:expect(t.bench:i2c(t.part.i2c_address, nil, 2) == data:sub(3), "a read does not start at the stored pointer")
end

---@param t Trial
local function check_output(t)
  for _, level in ipairs { 0, 1 } do
    t.chip:set_output(level)
    t:expect_steady("OUT", level, ("with the OUT bit at %d"):format(level))
  end
end

---@type Profile
return {
  quieten = function(t) t.chip:write(CONTROL, OUT) end,
  tone = tone,
  -- The trip point is 1.2 to 1.285 times the battery's voltage, which the bench cannot see: 2.6 to 3.5 V.
  trip_v = { 1.2 * 2.6, 1.285 * 3.5 },
  checks = {
    { step = "identity", title = "stores a calibration, unlike a DS1307", run = check_identity },
    { title = "steps its address pointer, and keeps it between transfers", run = check_pointer },
    { step = "frequency-test", title = "drives OUT as told", needs = { "readable:OUT" }, run = check_output },
    features.frequency_test(tone),
  },
}
