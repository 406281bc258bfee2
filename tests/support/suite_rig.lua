-- Runs a part's conformance suite through an emulated adapter. It waits in real time, so each has a file of its own.
local backup = require "tickbench.backup"
local cli = require "support.cli"
local emulator = require "support.emulator"

-- `rig` has the emulator's name and keys, `options` follows the port, and `skipped` counts what the bench cannot do.
return function(setup)
  it(("the suite passes on %s through %s, and leaves it as it was"):format(setup.part, setup.rig[1]),
    { timeout = "5min" }, function()
      local rig <close> = emulator.start(table.unpack(setup.rig))
      local adapter = ("%s:port=%s%s"):format(setup.rig[1], rig.port, setup.options or "")
      local run = cli.run("test", "--part", setup.part, "--adapter", adapter)
      assert.equal(0, run.status, run.out .. run.err)
      assert.contains(run.out, (" passed, %d skipped in "):format(setup.skipped))

      local saved = backup.load(run.err:match "saved in (%S+)")
      local bench <close> = tickbench.open { part = setup.part, adapter = adapter }
      local found = backup.take(bench)
      assert.is_true(saved.ram == found.ram)
      assert.equal(saved.registers, found.registers)
      assert.is_false(bench.chip:running())
    end)
end
