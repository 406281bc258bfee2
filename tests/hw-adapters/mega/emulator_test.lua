-- The shipped program against the stand-alone rig, in real time.
local tickbench = require "tickbench"
local emulator = require "support.emulator"

local function check_file(path)
  local command = "'%s/tickbench' check %s --part ds1244y-200 >report.txt"
  return select(3, os.execute(command:format(os.getenv "TICKBENCH_BUILD", path)))
end

describe("the mega adapter", function()
  it("waits out the bootloader, and keeps the board alive through a wait longer than its lease", function()
    local rig <close> = emulator.start("mega", "part=m48t86", "boot=300ms")
    local bench <close> = tickbench.open { part = "m48t86", adapter = "mega:port=" .. rig.port }
    bench:set_pin("MOT", 1)
    bench.chip:set_time "2026-12-31T23:59:57"
    bench:wait "3.6s"
    assert.equal("2027-01-01T00:00:0", tostring(bench.chip:time()):sub(1, 18))
    assert.equal(1, bench:pin "MOT")
  end)

  it("finds the part's data again after a bench was closed", function()
    local rig <close> = emulator.start("mega", "part=ds1643al-12")
    local options = { part = "ds1643al-12", adapter = "mega:port=" .. rig.port }
    do
      local bench <close> = tickbench.open(options)
      bench.chip:write(0x123, 0xC3)
    end
    local bench <close> = tickbench.open(options)
    assert.equal(0xC3, bench.chip:read(0x123))
  end)

  for keys, status in pairs { [""] = 0, [",strobe=60ns"] = 1 } do
    it(("leaves a trace that check ends with status %d"):format(status), function()
      do
        local rig <close> = emulator.start("mega", "part=ds1244y-200", "trace=pins.vcd")
        local bench <close> = tickbench.open { part = "ds1244y-200", adapter = "mega:port=" .. rig.port .. keys }
        bench.chip:write(0x100, "\x00\xFF")
        bench.chip:read(0x100, 2)
      end
      assert.equal(status, check_file "pins.vcd")
    end)
  end
end)
