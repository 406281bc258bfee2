local firmware = require "support.firmware"

local TIME = "1FF9=30,35,23,01,10,03,13 "
local READ, WRITE, CLEAR = "r" .. TIME, "w" .. TIME, "r1FF8=00 "
local R, W, RESUME = "w1FF8=40 ", "w1FF8=80 ", "w1FF8=00 "

describe("reading a DS1643AL", function()
  firmware.cases("ds1643al-12", {
    { "under R", R .. READ .. RESUME .. "+2s",
      says = "halt updates: R set; read time 2013-03-10 23:35:30, weekday 1; resume updates" },
    { "under R, slowly", R .. "r1FF9=30 +600ms r1FFA=35 +600ms r1FFB=23 " .. RESUME },
    { "with R clear", CLEAR .. READ, found = "time-read-without-r", tells = "while R is clear" },
    { "with R cleared too soon", R .. "r1FF9=30 " .. RESUME .. "r1FFA=35,23", found = "time-read-without-r" },
    { "with R clear, after a read under it", R .. READ .. RESUME .. READ, found = "time-read-without-r" },
    { "with R never touched", (READ .. "+200ms "):rep(2), found = "time-read-without-r", tells = "no write that sets" },
    { "with R not seen", READ, says = "(R was not seen)", notes = "began too late" },
    { "with R set before the capture", "+2s " .. READ .. RESUME .. "+2s" },
    { "twice", CLEAR .. READ .. READ .. "+2s" },
    { "twice, and then cut off in the first pass", CLEAR .. READ .. READ .. "+200ms " .. READ,
      notes = "ends too early" },
    { "one register", CLEAR .. ("r1FF9=30 "):rep(30), says = "read seconds 30; read it 29 more times, unchanged" },
    { "the stop and test bits", CLEAR .. "r1FF9=30 r1FFC=01 +2s" },
    { "a stopped clock", CLEAR .. "r1FF9=B0,35,23" },
    { "all of the memory", CLEAR .. "r1FE0=" .. ("00,"):rep(25) .. "30,35,23,01,10,03,13 +2s" },
    { "bytes that are no time", CLEAR .. "r1FF9=3C,C9,ED,21" },
    { "with some address lines missing", CLEAR .. READ .. "w1FFA=7A", notes = "Without A3..A12", widths = { A = 3 } },
    { "with some data lines missing", CLEAR .. READ .. "w1FFA=7A", notes = "Without DQ4..DQ7", widths = { DQ = 4 } },
  })
end)

describe("writing a DS1643AL", function()
  firmware.cases("ds1643al-12", {
    { "under W", W .. WRITE .. RESUME .. "+2s", says = "W set; set time 2013-03-10 23:35:30, weekday 1; resume" },
    { "with W clear", CLEAR .. WRITE, found = "time-written-without-w" },
    { "under R", R .. WRITE .. RESUME, found = "time-written-without-w" },
    { "the seconds alone, with W clear", CLEAR .. "r1FF9=12 w1FF9=30", found = "time-written-without-w" },
    { "with W never touched", "+2s " .. WRITE .. "+2s", found = "time-written-without-w" },
    { "with W not seen", WRITE, says = "(W was not seen)", notes = "written under W" },
    { "with W set before the capture", "+2s " .. WRITE .. RESUME },
    { "the stop and test bits", CLEAR .. "w1FF9=80 w1FF9=00 r1FFC=03 w1FFC=43 w1FFC=03 +2s",
      says = "stop the oscillator; start the oscillator; read weekday 3; frequency test on; frequency test off" },
    { "a spare bit", CLEAR .. "r1FFE=03 w1FFE=83" },
    { "31 April", W .. "w1FFD=31,04 " .. RESUME, found = "impossible-time" },
    { "31 April, on the way to 31 May", W .. "w1FFD=31,04 w1FFE=05 " .. RESUME },
    { "31 April, where the capture ends", W .. "w1FFD=31,04", notes = "ends with W set" },
    { "a binary number", W .. "w1FFE=0C " .. RESUME, found = "invalid-bcd" },
    { "with OSC set", W .. "w1FF9=B0,35,23 " .. RESUME .. "+2s", found = "oscillator-left-stopped" },
    { "while power has failed", CLEAR .. "PFO=0 w1FFA=7A PFO=1 " .. READ, found = "access-during-power-fail" },
    { "bytes that the trace does not show", W .. "w1FFE=x " .. RESUME, found = "bus-contention" },
  })
end)

describe("a halt of a DS1643AL", function()
  firmware.cases("ds1643al-12", {
    { "by R, left", R .. READ .. "+2s", found = "updates-left-halted", tells = "R is still set 2 s" },
    { "by W, left", W .. WRITE .. "+2s r0000=00", found = "updates-left-halted", tells = "W is still set" },
    { "by R, left and read under", R .. (READ .. "+400ms "):rep(4), found = "updates-left-halted" },
    { "by R, set again", R .. READ .. "+1ms " .. R .. READ, found = "updates-left-halted", tells = "set again" },
    { "by R, left until power fails", R .. READ .. "+2s PFO=0", found = "updates-left-halted" },
    { "by R, where the capture ends", R .. READ, notes = "ends with R set" },
    { "by R, where the trace goes blind", R .. READ .. "CE=x +1ms CE=1 +2s r0000=00 +2s" },
    { "that a floating bus shows", "r1FF8=FF,FF,FF,FF +2s" },
  })
end)

describe("the M48T201's registers", function()
  firmware.cases("m48t201y-70", {
    { "the century", "w7FFF8=80 w7FFF9=59,59,23,06,31,12,99 w7FFF1=19 w7FFF8=00",
      says = "set time 1999-12-31 23:59:59" },
    { "29 February 2100", "w7FFF8=80 w7FFFD=29,02,00 w7FFF1=21 w7FFF8=00", found = "impossible-time" },
    { "the datasheet's watchdog", "w7FFF7=0E w7FFF7=8E", says = "watchdog 3 s, to IRQ; watchdog 3 s, to RST" },
    { "calibration", "r7FFF8=00 w7FFF8=25", says = "calibration +5 (+20.3 ppm)" },
    { "flags", "r7FFF0=D6", says = "read flags: WDF AF BL" },
    { "a yearly alarm", "w7FFF2=05,30,07,24,92", says = "every year at month 12, day 24, 07:30:05, to IRQ" },
    { "an hourly alarm", "w7FFF2=05,30,80,C0,00", says = "every hour at :30:05" },
    { "a repeat code that is not listed", "w7FFF2=80,30,07,24,12", says = "not a listed one" },
    { "an alarm seen in part", "w7FFF3=30", says = "its other registers were not seen" },
    { "a bit that must be 0", "w7FFF8=80 w7FFFB=52 w7FFF8=00", found = "must-be-zero-bit",
      tells = "52h is written to 7FFFBh" },
    { "another, beside the alarm's hours", "w7FFF4=47", found = "must-be-zero-bit" },
    { "the bits next to those", "w7FFF4=87 w7FFFC=41 w7FFF0=0F" },
  })
end)

describe("RAM accesses", function()
  firmware.cases("ds1643al-12", {
    { "in ranges", "w0100=01,02,03 r0100=" .. ("00,"):rep(20) .. " r0005=AA r0004=BB",
      says = "write RAM 0100h..0102h: 01 02 03; read RAM 0100h..0113h, 20 bytes; read RAM 0005h..0004h: AA BB" },
    { "all over", ("r0010=00 w0800=00 "):rep(50), says = "use RAM within 0010h..0800h: 46 read, 46 written" },
    { "in the middle of the time", R .. "r1FF9=30,35,23 w0100=00 r1FFD=10,03,13 " .. RESUME,
      says = "read time 23:35:30; write RAM 0100h: 00; read time 2013-03-10 23:35:30" },
  })

  it("are folded in the text alone, unless it is raw", function()
    local trace <close> = firmware.draw("ds1643al-12", "r0000=" .. ("00,"):rep(17)):load "ds1643al-12"
    assert.matches("^[^\n]* 17 cycles %(%-%-raw lists them%)\n[^\n]*read RAM 0000h..0010h, 17 bytes$",
      tostring(trace:decode()))
    assert.equal(18, #trace:decode())
    assert.equal(17, select(2, tostring(trace:decode { raw = true }):gsub(" %-> 00", "")))
    assert.equal(tostring(trace:decode()), tostring(trace:decode { raw = 0 }))
  end)
end)
