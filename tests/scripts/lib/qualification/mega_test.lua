local cli = require "support.cli"
local emulator = require "support.emulator"
local run = require "tickbench.qualification.run"

it("an M48T86 goes through the plan on the Mega, with waivers for what that cannot do", { timeout = "5min" }, function()
  local rig <close> = emulator.start("mega", "part=m48t86")
  local bench <close> = tickbench.open { part = "m48t86", adapter = "mega:port=" .. rig.port, power = false }
  local plan = run.load(cli.write("mega.lua", [[
    return { waive = { ["write-protect"] = "a fixed supply", speed = "no analyzer" } }]]))
  local result, verdicts = run.execute(plan, bench), {}
  for i, step in ipairs(result.steps) do
    verdicts[i] = step.name .. "=" .. step.verdict
  end
  assert.equal("contact=pass identity=pass battery=pass retention=pass address-lines=pass memory=pass oscillator=pass "
    .. "rollover=pass alarm=pass interrupts=pass square-wave=pass accuracy=recorded write-protect=waived speed=waived "
    .. "restore=pass", table.concat(verdicts, " "))
  assert.equal("pass", result.verdict)
  assert.equal(0, bench.supply:get())
  bench.supply:on()
  assert.equal(require("tickbench.backup").load(result.backup).ram, bench.chip:read_ram())
  assert.is_false(bench.chip:running())
end)
