-- Checks that only the suites run, on parts with flaws that the simulator has no fault for.
local catalog = require "tickbench.checks.catalog"
local cli = require "support.cli"
local parts = require "support.parts"
local plans = require "support.plans"
local Session = require "tickbench.checks.session"

local function run(title, setup)
  local real <close> = tickbench.open { part = setup.part, adapter = setup.adapter }
  local session = Session.new(plans.altered(real, setup))
  session:begin()
  for _, check in ipairs(catalog.checks(real.part)) do
    if check.title == title then
      return session:run(check)
    end
  end
end

describe("UIP", function()
  local TITLE = "raises UIP before an update"

  it("leads the update by 244 µs", function()
    local outcome = run(TITLE, { part = "m48t86" })
    assert.equal("pass", outcome.verdict)
    assert.near(244e-6, outcome.trial.measurements[1].value, outcome.trial.measurements[1].uncertainty)
  end)

  it("fails a part in which it never rises", function()
    local function read(chip, address, count)
      return address == 0x0A and not count and chip:read(address) & 0x7F or chip:read(address, count)
    end
    local outcome = run(TITLE, { part = "m48t86", chip = { read = read } })
    assert.same({ "fail", "UIP does not rise before an update" }, { outcome.verdict, outcome.reason })
  end)

  it("is not looked for through a slow adapter", function()
    assert.is_true(run(TITLE, { part = "m48t86", latency = 0.001 }).lacking)
  end)
end)

describe("tR1", function()
  local TITLE = "follows RSTIN1 within tR1"

  it("is measured", function()
    local outcome = run(TITLE, { part = parts.small_m48t201() })
    assert.same({ "pass", 125 }, { outcome.verdict, outcome.trial.measurements[1].value })
  end)

  it("fails a part that is slower than its table", function()
    local strict = cli.write("./strict.lua", [[
      return part { name = "strict", extends = "m48t201y-70", memory = { ram_size = 0x1FF0 },
        timing = { { group = "reset", row { "tR1", min = "50ns", max = "100ns" } } } }]])
    local outcome = run(TITLE, { part = strict, adapter = "sim:chip=m48t201y-70" })
    assert.same({ "fail", "tR1 is 125 ns, outside its limits (50 to 100)" }, { outcome.verdict, outcome.reason })
  end)
end)
