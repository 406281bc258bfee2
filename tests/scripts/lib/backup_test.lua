local backup = require "tickbench.backup"
local cli = require "support.cli"
local layouts = require "tickbench.clock_layouts"
local parts = require "support.parts"

local CHIPS = { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", parts.small_m48t201() }

local function registers(bench)
  return layouts[bench.part.driver].read(bench)
end

local function spoil(bench)
  bench.chip:write_ram(0, ("\x5A"):rep(bench.part.ram_size))
  bench.chip:set_time "2044-04-04T04:04:04"
  if bench.chip:has "set_calibration" then
    bench.chip:set_calibration(7)
  end
end

for _, part in ipairs(CHIPS) do
  describe(part, function()
    it("that is stopped on nonsense gets the same bytes back, and stays stopped", function()
      local bench <close> = tickbench.open { part = part }
      local layout = layouts[bench.part.driver]
      local bytes = { registers(bench):byte(1, -1) }
      bytes[layout.fields.month[1]], bytes[layout.fields.min[1]] = 0x1F, 0x7A
      layout.write(bench, bytes)
      local ram = bench.chip:read_ram()
      local copy = backup.take(bench)
      spoil(bench)
      assert.equal(0, backup.restore(bench, copy))
      bench:wait "3s"
      assert.same(bytes, { registers(bench):byte(1, -1) })
      assert.is_true(ram == bench.chip:read_ram())
      assert.is_false(bench.chip:running())
    end)

    it("that runs comes back as if it had been left alone", function()
      local tested <close> = tickbench.open { part = part }
      local alone <close> = tickbench.open { part = part }
      for _, bench in ipairs { tested, alone } do
        bench.chip:set_time "2027-12-31T23:50:00"
        if bench.chip:has "set_format" then
          bench.chip:set_format { hours = 12, binary = bench.part.driver == "m48t86" or nil }
        end
        if bench.chip:has "set_alarm" then
          bench.chip:set_alarm { hour = 19, min = 30, sec = 0 }
        end
        -- A weekday of the owner's own.
        local layout, bytes = layouts[bench.part.driver], { registers(bench):byte(1, -1) }
        bytes[layout.fields.wday[1]] = bytes[layout.fields.wday[1]] & ~7 | 7
        layout.write(bench, bytes)
        bench:wait "0.3s"
      end
      local copy = backup.take(tested)
      spoil(tested)
      tested:wait "13.2h"
      backup.restore(tested, copy)
      -- Both sides of a tick, a twentieth of a second away from it.
      for _, phase in ipairs { 0.95, 0.1 } do
        tested:wait(phase - (phase > 0.5 and 1 - layouts[tested.part.driver].first_tick_s or 0))
        alone:wait(tested:now() - alone:now())
        assert.equal(alone.chip:time(), tested.chip:time())
      end
      assert.matches("^2028%-01%-01T13:02", tostring(tested.chip:time()))
      assert.equal(1, tested.chip:time().wday)
      assert.equal(registers(alone):sub(2), registers(tested):sub(2))
    end)
  end)
end

it("a restore counts the bytes that a bad RAM does not take", function()
  local good <close> = tickbench.open { part = "mk41t56" }
  local bad <close> = tickbench.open { part = "mk41t56", adapter = "sim:fault=stuck-bit" }
  local wrong = 0
  for _, byte in ipairs { "\x00", "\xFF" } do
    good.chip:write_ram(0, byte:rep(56))
    wrong = wrong + backup.restore(bad, backup.take(good))
  end
  assert.equal(1, wrong)
end)

describe("a backup file", function()
  -- As the first release wrote it. Every later one must open this.
  local VERSION_1 = [[{
    "format": "tickbench-backup", "version": 1, "part": "mk41t56", "driver": "mk41t56", "saved_at": 1797724800,
    "time": "2026-12-20T00:00:00", "weekday": 1, "registers": "000000012012268a",
    "ram": "]] .. ("c3"):rep(56) .. [[",
    "sha256": "5aaae2e23bc9869d773a1e267189fbc183346bac595fb44235372c379362baeb"
  }]]

  it("of version 1 is restored, with the time since it was saved", function()
    local bench <close> = tickbench.open { part = "mki41t56" }
    local copy = backup.load(cli.write("v1.json", VERSION_1))
    assert.equal(1797724800, copy.saved_at)
    copy.saved_at = os.time() - 86400
    backup.restore(bench, copy)
    assert.equal(("\xC3"):rep(56), bench.chip:read_ram())
    assert.equal(-10, (bench.chip:calibration()))
    assert.near(tickbench.time "2026-12-21T00:00:00", bench.chip:time(), 30)
    assert.equal(2, bench.chip:time().wday)
  end)

  it("holds all that was taken, and is never overwritten", function()
    local bench <close> = tickbench.open { part = "m48t86" }
    bench.chip:set_time "2026-12-20T10:00:00"
    local copy, path = backup.take(bench), backup.new_path("a/b", "x/../y")
    assert.matches("^a/b/x____y%-%d+T%d+Z%-%x+%.json$", path)
    backup.save(copy, path)
    copy.origin = nil
    assert.same(copy, backup.load(path))
    assert.has_error(function() backup.save(copy, path) end, "input error: " .. path .. " exists")
    assert.are_not.equal(path, backup.new_path("a/b", "x/../y"))
  end)

  it("is refused if it is damaged, newer, foreign or missing", function()
    for text, message in pairs {
      [VERSION_1:gsub("c3c3", "c3c2", 1)] = "the backup is damaged",
      [VERSION_1:gsub('"weekday": 1', '"weekday": []')] = "the backup is damaged",
      [VERSION_1:gsub('"version": 1', '"version": 2')] = "a backup of version 2",
      [VERSION_1:sub(1, 200)] = "not a tickbench backup",
      ["[1]"] = "not a tickbench backup",
      [""] = "not a tickbench backup",
    } do
      assert.has_error(function() backup.load(cli.write("bad.json", text)) end, "input error: bad.json: " .. message)
    end
    assert.has_error(function() backup.load "none.json" end, "input error: none.json")
  end)

  it("is refused by another chip, which it leaves alone", function()
    local bench <close> = tickbench.open { part = "m48t86" }
    local ram, copy = bench.chip:read_ram(), backup.load(cli.write("v1.json", VERSION_1))
    assert.has_error(function() backup.restore(bench, copy) end, "input error: a backup of mk41t56")
    assert.equal(ram, bench.chip:read_ram())
  end)
end)
