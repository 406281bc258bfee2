local cli = require "support.cli"

it("sigrok-cli's own decoders read the time from a capture that the simulator saved", function()
  local bench <close> = tickbench.open { part = "mk41t56" }
  bench.chip:set_time "2026-12-20T23:59:59"
  bench:wait "1.2s"
  bench:capture(function() bench.chip:time() end):save "read.sr"

  local run = cli.shell "sigrok-cli -i read.sr -P i2c:scl=SCL:sda=SDA,ds1307 -A ds1307"
  assert.equal(0, run.status, run.err)
  assert.contains(run.out, "Read date/time: Monday, 21.12.2026 00:00:00")
  assert.meets_datasheet(tickbench.load("read.sr", { part = "mk41t56" }))
end)
