-- The write-protection check on benches that cannot make it: none of them may blame the part.
local cli = require "support.cli"
local emulator = require "support.emulator"
local instruments = require "support.instruments"

local function check_through(rig, adapter_options, supply_options)
  return cli.run("test", "--filter", "refuses writes", "--part", "mk41t56",
    "--adapter", instruments.spec(rig.name, rig.port, adapter_options),
    "--supply", instruments.spec("dp832", rig.ports[2], supply_options))
end

describe("the MK41T56's write-protection check", function()
  it("is skipped on a Mega without level shifting", function()
    local rig <close> = emulator.start("mega", "part=mk41t56", "switch=off", "dp832")
    local result = check_through(rig)
    assert.contains(result.out, "skipped: needs an adapter that may address a part whose supply is lowered")
    assert.equal("", result.err)
  end)

  it("passes on a Mega with it, and stays where the Mega can read a high", function()
    local rig <close> = emulator.start("mega", "part=mk41t56", "switch=off", "dp832:log=supply.log")
    local result = check_through(rig, ",level_shifted=on", ":exit=keep")
    assert.contains(result.out, "1 passed")
    local lowest, was_up = math.huge, false
    for _, entry in ipairs(instruments.supply_log "supply.log") do
      was_up = was_up or entry.on and entry.volts == 5
      lowest = was_up and math.min(lowest, entry.volts) or lowest
    end
    assert.equal(3.12, lowest)
  end)

  it("is inconclusive where the supply does not feed the part", function()
    local rig <close> = emulator.start("i2cdriver", "dp832:volts=5,on=yes")
    local result = check_through(rig, nil, ":channel=2")
    assert.contains(result.out, "something else feeds it")
    assert.equal(3, result.status)
  end)
end)
