local cli = require "support.cli"
local firmware = require "support.firmware"

local function read(pointer, bytes)
  return ("S D0 A %s A S D1 A %s N P "):format(pointer, (bytes:gsub(" ", " A ")))
end

local function write(pointer, bytes)
  return ("S D0 A %s A %s A P "):format(pointer, (bytes:gsub(" ", " A ")))
end

local TIME = "30 35 23 01 10 03 13"
local HALVES = read("00", "59 59 23") .. read("04", "21 12 26")
local STOPPED = read("00", "80 00 00 07 01 01 00")

describe("the MK41T56's registers", function()
  firmware.cases("mk41t56", {
    { "a burst", read("00", TIME), says = "read time 2013-03-10 23:35:30, weekday 1" },
    { "calibration", read("07", "80") .. write("07", "8A"), says = "calibration −10 (−20.3 ppm)" },
    { "a write that wraps", write("3E", "AA BB 15"), says = "write RAM 3Eh..3Fh: AA BB; set seconds 15" },
    { "a pointer that is not known", "S D1 A 30 A 35 N P", says = "read 2 bytes from a pointer that is not known" },
    { "a pointer left by a write", write("08", "01") .. "S D1 A 42 N P", says = "read RAM 09h: 42" },
    { "a pointer that stays on a byte not acknowledged", read("08", "01 02") .. "S D1 A 02 N P",
      says = "read RAM 09h: 02" },
    { "a pointer beyond the chip", write("6B", "7A 7A 7A"), says = "point to 6Bh, which the chip does not have" },
    { "an address not acknowledged", "S D0 N 00 N 7A N P", says = "does not acknowledge its address" },
    { "a byte not acknowledged", "S D0 A 01 A 7A N P", says = "does not acknowledge byte 2" },
    { "an invalid time that is only read", read("00", "41 39 68 06 02 02 19"), says = "hours 28h?" },
  })

  it("leave other addresses alone", function()
    local seen = firmware.run("mk41t56", "S A2 A 00 A 7A A P S A3 A 01 A P")
    assert.equal("", seen.said .. seen.found)
  end)
end)

describe("findings on the MK41T56", function()
  firmware.cases("mk41t56", {
    { "time and date in two transfers", HALVES, found = "time-read-split", tells = "in 2 transfers" },
    { "the same, a second apart", read("00", "59 59 23") .. "+1s" .. read("04", "21 12 26"),
      found = "time-read-split" },
    { "the same, again and again", (HALVES .. "+200ms"):rep(2), found = "time-read-split; time-read-split" },
    { "the same, after a burst", read("00", "59 59 23 01 20 12 26") .. HALVES, found = "time-read-split" },
    { "the same, after setting it", STOPPED .. write("00", TIME) .. HALVES, found = "time-read-split" },
    { "the same, read twice", HALVES .. HALVES .. "+1s" },
    { "the same, with the seconds read again", HALVES .. read("00", "59") .. "+1s" },
    { "the same, just after a tick", read("00", "58") .. "+100ms" .. HALVES .. "+1s" },
    { "the same, with the clock stopped", read("00", "D9 59 23") .. read("04", "21 12 26") },
    { "the same, where the capture cuts the next transfer off", HALVES .. "S D0 A 00 A S D1 A .0 .1" },
    { "the same, where the capture begins in the middle", read("02", "23") .. read("04", "21 12 26"),
      notes = "began too late" },
    { "the date, and then the time", read("04", "21 12 26") .. read("00", "59 59 23"), found = "time-read-split" },
    { "time and date a minute apart", read("00", "59 59 23") .. "+60s" .. read("04", "21 12 26") },
    { "one register, polled", (read("00", "30") .. "+300ms"):rep(3) },
    { "the date written before the time", write("04", "10 03 13") .. write("00", "30 35 23"),
      found = "time-write-split" },
    { "the time written before the date", write("00", "30 35 23") .. write("04", "10 03 13"),
      says = "set time 2013-03-10 23:35:30" },
    { "the same, in a minute's last second", write("00", "59 59 23") .. write("04", "10 03 13"),
      found = "time-write-split" },
    { "the date first, with the clock stopped", write("00", "80") .. "+60ms" .. write("04", "10 03 13") ..
      write("00", "30 35 23") },
    { "a digit above 9", write("00", "30 3A 23 01 10 03 13"), found = "invalid-bcd",
      tells = "minutes register is set to 3Ah" },
    { "hour 24", write("02", "24"), found = "impossible-time", tells = "hours register is set to 24" },
    { "month 0", write("05", "00"), found = "impossible-time" },
    { "29 February 2013", write("04", "29 02 13"), found = "impossible-time", tells = "month 2 has no such day" },
    { "29 February 2012", write("04", "29 02 12"), says = "set date 2012-02-29" },
    { "spare bits and weekday 0", write("00", "30 B5 E3 F8 D0 E3 13"), says = "set time 2013-03-10 23:35:30" },
    { "a time set with ST", write("00", "B0 35 23 01 10 03 13") .. "+2s", found = "oscillator-left-stopped" },
    { "the same, and started later", write("00", "B0 35 23 01 10 03 13") .. "+2s" .. write("00", "30") .. "+2s" },
    { "the same, at the capture's end", write("00", "B0 35 23 01 10 03 13"), notes = "the clock stopped, too early" },
    { "a clock stopped for the shelf", write("00", TIME) .. write("00", "B0") .. "+2s", says = "stop the oscillator",
      found = "oscillator-left-stopped", tells = "suits only storage" },
    { "a stopped clock, read for seconds", (STOPPED .. "+1s"):rep(3), found = "oscillator-left-stopped" },
    { "the same, between stopping and starting", write("00", "80") .. (STOPPED .. "+1s"):rep(3) .. write("00", "00") },
    { "the last byte acknowledged", "S D0 A 08 A S D1 A FF A P", found = "last-byte-acknowledged" },
    { "the same, where the capture ends", "S D0 A 08 A S D1 A FF A" },
  })

  it("a dump, a byte at a time", function()
    local script, bytes = "", (TIME .. (" 00"):rep(17)):gmatch "%x+"
    for address = 0, 23 do
      script = script .. read(("%02X"):format(address), bytes())
    end
    assert.equal("", firmware.run("mk41t56", script .. "+1s").found)
  end)

  it("change the exit status only under --strict", function()
    local path = firmware.draw("mk41t56", HALVES):save "split.vcd"
    for _, command in ipairs { "check", "decode" } do
      local lenient = cli.run(command, path, "--part", "mk41t56", "--exact")
      assert.contains(lenient.out, "! time-read-split")
      assert.equal(0, lenient.status)
      assert.equal(1, cli.run(command, path, "--part", "mk41t56", "--exact", "--strict").status)
    end
  end)

  it("need no sample rate, but assume no timing without one", function()
    local function untimed(script)
      local changes, levels, rows = firmware.draw("mk41t56", script).changes, {}, { "SCL,SDA" }
      for _, change in ipairs(changes) do
        levels[change[3]] = change[4]
        rows[#rows + 1] = levels.SCL and levels.SDA and levels.SCL .. "," .. levels.SDA or nil
      end
      local trace <close> = tickbench.load(cli.write("untimed.csv", table.concat(rows, "\n")), { part = "mk41t56" })
      return firmware.explain(trace, true).found
    end
    assert.equal("time-read-split", untimed(HALVES))
    assert.equal("", untimed(HALVES .. HALVES))
    assert.equal("", untimed(read("00", "30") .. read("05", "03")))
    assert.equal("", untimed(STOPPED:rep(4)))
  end)
end)
