local firmware = require "support.firmware"

local TIME = "00=30 ?02=35 ?04=23 ?06=01,10,03,13 "
local READ, WRITE = "r" .. TIME:gsub("?", "r"), "w" .. TIME:gsub("?", "w")
local B, LOW, HIGH, SET, RESUME = "+1ms r0B=02 ", "r0A=26 ", "r0A=A6 ", "w0B=82 ", "w0B=02 "
local SLOW = "r00=30 +300us r09=13 "

describe("the M48T86's registers", function()
  firmware.cases("m48t86", {
    { "flags", "r0C=A0", says = "read C: IRQF AF" },
    { "an exhausted battery", "r0D=00", says = "the battery is exhausted" },
    { "12 PM in binary", "r0B=04 r0A=26 r00=1E r02=23 r04=8C r07=0A,03,0D", says = "read time 2013-03-10 12:35:30" },
    { "12 AM in BCD", "r0B=00 r0A=26 r00=30 r02=35 r04=12", says = "read time 00:35:30, in 12-hour mode" },
    { "a format that is read last", LOW .. "r00=10 r02=10 r04=10 r0B=06", says = "read time 16:16:16" },
    { "an alarm", B .. "w01=00 w03=30 w05=C0", says = "set alarm: at **:30:00" },
    { "AD7, which is no address line", "r8C=90", says = "read C: IRQF UF" },
  })

  it("give no time for certain until the format is seen", function()
    local seen = firmware.run("m48t86", LOW .. READ)
    assert.contains(seen.said, "2013-03-10 23:35:30, weekday 1 (if BCD and 24-hour: the format was not seen)")
    assert.is_nil(seen.events[#seen.events].time)
    seen = firmware.run("m48t86", B .. LOW .. READ)
    assert.same({ "read-time", "2013-03-10T23:35:30" }, { seen.events[#seen.events].name,
      seen.events[#seen.events].time })
  end)
end)

describe("reading an M48T86", function()
  firmware.cases("m48t86", {
    { "with no look at UIP", B .. READ, found = "time-read-without-uip" },
    { "with UIP high", B .. HIGH .. READ, found = "time-read-without-uip" },
    { "with UIP low", B .. LOW .. READ .. "+2s" },
    { "for too long after UIP was low", LOW .. SLOW, found = "uip-window-overrun", tells = "after UIP was seen low" },
    { "for far too long", LOW .. "r00=30 +500ms r09=13", found = "uip-window-overrun" },
    { "for just short of that", LOW .. "r00=30 +243us r09=13 +2s" },
    { "slowly, with UIP low before each byte", B .. LOW .. "r00=30 +1ms " .. LOW .. "r02=35",
      found = "uip-window-overrun" },
    { "with UIP low often enough", B .. LOW .. "r00=30 +200us " .. LOW .. "+200us r02=35 +2s" },
    { "two things at two times", B .. LOW .. "r00=30 r02=35 +500ms " .. LOW .. "r07=10,03,13 +2s" },
    { "slowly, once UIP has fallen", HIGH .. "+200us " .. LOW .. SLOW .. "+2s" },
    { "slowly, and the seconds again", LOW .. SLOW .. LOW .. "r00=30 +2s" },
    { "as Linux does", B .. "r00=30 " .. LOW .. READ .. "+300us " .. LOW .. "r00=30 +2s" },
    { "under SET", B .. SET .. SLOW .. RESUME .. "+2s" },
    { "under a SET from before the capture", "+2s " .. SLOW .. RESUME .. "+2s" },
    { "after UF", B .. "r0C=10 +900ms " .. SLOW .. "+2s" },
    { "too long after UF", B .. "r0C=10 +1100ms " .. SLOW, found = "time-read-without-uip" },
    { "without UF", B .. "r0C=00 " .. SLOW, found = "time-read-without-uip" },
    { "in an interrupt that clears its flag last", "r0B=12 +2s " .. SLOW .. "r0C=90 +2s" },
    { "perhaps in an interrupt from before the capture", "+1ms r0B=12 " .. SLOW .. "+2s", notes = "began too late" },
    { "after PF", B .. LOW .. "+1s r0C=40 " .. SLOW .. "+2s" },
    { "too long after PF", B .. LOW .. "+1s r0C=40 +1ms " .. SLOW, found = "time-read-without-uip" },
    { "twice", B .. READ .. READ .. "+2s" },
    { "one register", B .. "r00=30 +100ms r00=30 +2s" },
    { "where UIP may have been read before the capture", "r0B=02 " .. READ, notes = "began too late" },
    { "what no such chip gives", B .. "r0C=3F " .. B .. READ .. WRITE, notes = "reads as no m48t86 does" },
  })
end)

describe("writing an M48T86", function()
  firmware.cases("m48t86", {
    { "under SET", SET .. WRITE .. RESUME .. "+2s", says = "set time 2013-03-10 23:35:30" },
    { "with SET clear", B .. WRITE, found = "time-written-without-set" },
    { "with the divider held", B .. "w0A=76 " .. WRITE .. "w0A=26 +2s" },
    { "with the divider held since before the capture", B .. WRITE .. "w0A=26 +2s" },
    { "the alarm, with SET clear", B .. "w01=00 w03=30 w05=07 +2s" },
    { "with SET left", SET .. WRITE .. "+2s", found = "updates-left-halted", tells = "SET is still set" },
    { "binary as BCD", SET .. "w00=1E " .. RESUME, found = "invalid-bcd" },
    { "binary, with DM given last", SET .. "w00=1E w0B=06", says = "set seconds 30" },
    { "BCD as binary", "w0B=86 w02=59 w0B=06", found = "impossible-time", tells = "set to 89" },
    { "hour 0 of 12", "w0B=80 w04=00 w0B=00", found = "impossible-time", tells = "12-hour mode" },
    { "in a format that is not known", "w0A=76 w00=1E w04=8C w0A=26", says = "if binary and 12-hour" },
    { "in no format at all", "w0A=76 w00=7E w0A=26", found = "impossible-time" },
    { "and never starting it", "r0A=00 " .. SET .. WRITE .. RESUME .. "+2s", found = "oscillator-left-stopped" },
    { "and leaving the divider held", LOW .. "w0A=76 " .. WRITE .. "+2s", found = "oscillator-left-stopped" },
    { "and then stopping it", LOW .. SET .. WRITE .. RESUME .. "w0A=06 +2s", found = "oscillator-left-stopped" },
  })
end)
