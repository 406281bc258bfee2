-- One script for every bench: adapters_test.lua runs it on the simulator and through each adapter.
local tickbench = require "tickbench"
local bench <close> = tickbench.open { part = "mk41t56" }
local chip = bench.chip

assert(not chip:running(), "the chip ships stopped")

local began = bench:now()
chip:set_time "2027-02-28T23:59:59"
chip:set_calibration(-7)
assert(chip:read(7) == 0x87)

-- With every byte that means something to a serial port or an adapter.
local text = "\0\1\2\3\n\r\x11\x13\x1A\x7F\xFF@BBIO1I2C1" .. ("\x55\xAA"):rep(17) .. "\0"
chip:write_ram(0, text)
assert(chip:read_ram() == text)
assert(chip:read(8) == 0 and chip:read(18) == 0xFF)

local ok, err = pcall(bench.i2c, bench, 0x50, "\0")
assert(not ok and err:find "no acknowledge from I2C address 0x50", err)

bench:wait "1.1s"
local time = chip:time()
assert(tostring(time):find "^2027%-03%-01T00:00:", tostring(time))
assert(time.sec <= bench:now() - began - 1, "the clock ran fast")
assert(chip:read(4, 3) == "\x01\x03\x27")
print "done"
