-- Measures the 512 Hz frequency test of an MK41T56 or M48T201, and writes the calibration that cancels its error.
-- The bench's counter must be good to 2 ppm, which is one step: state its error as counter_ppm in the bench file.
--
--   tickbench run calibrate.lua --bench lab.lua
--   tickbench run calibrate.lua --part mk41t56 --adapter sim:ppm=20
local tickbench = require "tickbench"

local TEST_HZ, STEP_PPM = 512, 2.035

local bench <close> = tickbench.open()
local chip = bench.chip
if not chip:has "set_calibration" then
  error(("input error: %s has no calibration"):format(bench.part.name), 0)
end
local pin = bench.part.driver == "m48t201" and "IRQ" or "OUT"

---@return number hz
---@return number uncertainty_hz
local function measure()
  local was_running = chip:running()
  local _ <close> = setmetatable({}, {
    __close = function()
      chip:set_frequency_test(false)
      if not was_running then
        chip:stop()
      end
    end,
  })
  chip:start()
  chip:set_frequency_test(true)
  bench:wait "4s" -- for the output to settle
  return bench:frequency(pin, "4s")
end

local hz, uncertainty_hz = measure()
local error_ppm, uncertainty_ppm = (hz / TEST_HZ - 1) * 1e6, uncertainty_hz / TEST_HZ * 1e6
assert(hz > 0, pin .. " is still: check its wire, and that no alarm or watchdog has the pin")
print(("%s gives %.5f Hz: %+.1f ± %.1f ppm"):format(pin, hz, error_ppm, uncertainty_ppm))
if uncertainty_ppm > STEP_PPM then
  error("bench error: the counter is not known to be good enough to calibrate by; nothing was written", 0)
end

local steps, correction_ppm = tickbench.calibration_for(error_ppm)
assert(math.abs(error_ppm + correction_ppm) <= 2 * STEP_PPM, "that is beyond calibration; nothing was written")
chip:set_calibration(steps)
print(("wrote %+d steps, which leaves %+.1f ppm"):format(chip:calibration(), error_ppm + correction_ppm))
