local backup = require "tickbench.backup"
local cli = require "support.cli"
local emulator = require "support.emulator"
local system = require "tickbench.system"

local KEPT = ("precious"):rep(7)

-- Runs a command, and interrupts it once a line of its output matches.
local function interrupt_at(command, pattern)
  return cli.shell("bash -c " .. cli.quote(([=[
    rm -f lines; mkfifo lines; %s >lines &
    while read -r line; do
      echo "$line"
      [[ $line == *%s* ]] && { sleep 0.2; kill -s INT $!; }
    done <lines
    wait $!]=]):format(command, cli.quote(pattern))))
end

it("Ctrl-C in the middle of a suite leaves the part as it was, and on time", function()
  local rig <close> = emulator.start "i2cdriver"
  local options = { part = "mk41t56", adapter = "i2cdriver:port=" .. rig.port }
  local set_from, set_by
  do
    local bench <close> = tickbench.open(options)
    bench.chip:write_ram(0, KEPT)
    bench.chip:set_calibration(-10)
    set_from = system.now()
    bench.chip:set_time "2031-07-04T09:00:00"
    set_by = system.now()
  end

  -- After the march has overwritten the RAM, and while the next test has the clock stopped.
  local run = interrupt_at(cli.command("test", "--part", options.part, "--adapter", options.adapter), "March")
  assert.equal(130, run.status, run.out .. run.err)
  assert.does_not.contain(run.out, "rolls over")
  assert.equal(KEPT, backup.load(run.err:match "saved in (%S+)").ram)

  local bench <close> = tickbench.open(options)
  assert.equal(KEPT, bench.chip:read_ram())
  assert.equal(-10, (bench.chip:calibration()))
  local read_from = system.now()
  local passed = bench.chip:time() - tickbench.time "2031-07-04T09:00:00"
  assert.is_true(passed >= read_from - set_by - 2 and passed <= system.now() - set_from + 1, passed .. " s")
end)

it("a suite writes nothing if it cannot save its backup", function()
  local rig <close> = emulator.start "i2cdriver"
  local adapter = "i2cdriver:port=" .. rig.port
  local function contents()
    local bench <close> = tickbench.open { part = "mk41t56", adapter = adapter }
    return bench.chip:read(0, 64)
  end
  local before = contents()
  local run = cli.shell("mkdir blocked && cd blocked && touch tickbench-backups && "
    .. cli.command("test", "--part", "mk41t56", "--adapter", adapter))
  assert.equal(2, run.status)
  assert.contains(run.out, "tickbench-backups")
  assert.equal(before, contents())
end)
