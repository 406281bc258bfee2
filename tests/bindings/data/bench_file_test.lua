local tickbench = require "tickbench"
local cli = require "support.cli"

local LAB = [[
return {
  part = "mk41t56",
  adapter = "sim:ppm=5",
  station = "Prüfplatz 2",
  clock_ppm = 2.5, counter_ppm = 30, analyzer_ppm = 50, supply_accuracy_v = 0.02,
}]]

local function output(script, ...)
  local result = cli.script(script, ...)
  assert.equal("", result.err)
  return result.out
end

describe("a bench file", function()
  before_each(function() cli.write("lab.lua", LAB) end)

  it("gives the station's name and the references' errors", function()
    local bench <close> = tickbench.open { bench = "lab.lua" }
    local can = bench:abilities()
    assert.equal("Prüfplatz 2", bench.station)
    assert.same({ 2.5, 30, 50, 0.02 }, { can.clock_ppm, can.counter_ppm, can.analyzer_ppm, can.supply_accuracy_v })
    assert.is_nil(tickbench.open { part = "mk41t56" }.station)
  end)

  it("gives way to the command line, and both to the script", function()
    local show = "print(bench.part.name, bench.station)"
    assert.equal("mk41t56\tPrüfplatz 2\n", output(show, "--bench", "lab.lua"))
    assert.equal("m48t86\tPrüfplatz 2\n", output(show, "--part", "m48t86", "--bench", "lab.lua"))
    local open = "local bench = tickbench.open { part = 'ds1643al-12', station = 'mine' }"
    assert.equal("ds1643al-12\tmine\n", output(open .. show, "--bench", "lab.lua", "--part", "m48t86"))
  end)

  it("opens none of its instruments when the simulator replaces its adapter", function()
    cli.write("real.lua", [[return { part = "mk41t56", adapter = "bpio2:port=./absent", counter_ppm = 30,
      analyzer = "ols:conn=./absent", supply = "korad-kaxxxxp:conn=./absent", supply_accuracy_v = 0.02 }]])
    local show = "print(bench:abilities().counter_ppm, bench:abilities().supply_accuracy_v)"
    assert.equal("0.0\t0.0\n", output(show, "--bench", "real.lua", "--adapter", "sim"))
  end)

  it("does not lend one instrument's wiring and error to another kind", function()
    cli.write("real.lua", [[return { adapter = "mega:port=./a", level_shifted = true,
      analyzer = "ols:conn=./b", analyzer_ppm = 50, map = { SCL = 0 } }]])
    local show = "local given = tickbench.defaults print(given.level_shifted, given.analyzer_ppm, given.map)"
    local function after(option, spec)
      return output(show, "--bench", "real.lua", option, spec)
    end
    assert.equal("true\t50\tSCL=0,\n", after("--analyzer", "ols:conn=./c"))
    assert.equal("true\tnil\tnil\n", after("--analyzer", "none"))
    assert.equal("nil\t50\tSCL=0,\n", after("--adapter", "bpio2:port=./a"))
  end)

  it("finds a part file beside itself", function()
    assert(os.execute "mkdir -p lab")
    cli.write("lab/mine.lua", (cli.read(cli.source .. "/scripts/parts/mk41t56.lua"):gsub('"mk41t56"', '"mine"', 1)))
    cli.write("lab/bench.lua", [[return { part = "mine.lua" }]])
    assert.equal("mine\n", output("print(bench.part.name)", "--bench", "lab/bench.lua"))
  end)

  it("is refused with its name and the line", function()
    for text, reason in pairs {
      ['return {\n  part = "mk41t56",\n  adaptor = "sim",\n}'] = "bad.lua:3: adaptor: a bench has no such field",
      ["return {\n  clock_ppm = -1 }"] = "bad.lua:2: clock_ppm: must be a number from 0",
      ["return {\n  level_shifted = 'maybe' }"] = "bad.lua:2: level_shifted: must be true or false",
      ["return { supply = 5 }"] = "bad.lua:1: supply: must be a string, not a number",
      ["return {\n\n  part = }"] = "bad.lua:3:",
      ["os.exit(0)"] = "bad.lua:1:",
    } do
      local result = cli.script("", "--bench", cli.write("bad.lua", text))
      assert.contains(result.err, reason)
      assert.equal(2, result.status)
    end
    assert.contains(cli.script("", "--bench", "absent.lua").err, "absent.lua")
  end)
end)
