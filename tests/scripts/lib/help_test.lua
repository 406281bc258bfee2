local cli = require "support.cli"
local help = require "tickbench.help"
local reference = require "tickbench.help.reference"

describe("help", function()
  it("has text for every function of the module, its objects and the runner", function()
    local holders = { ["tickbench"] = tickbench, globals = require("tickbench.test.blocks").globals }
    holders.assert = require "tickbench.test.bench_checks"
    for name, metatable in pairs(debug.getregistry()) do
      holders[name] = type(name) == "string" and name:find "^tickbench%." and metatable.methods or holders[name]
    end
    local count = 0
    for owner, holder in pairs(holders) do
      for name, member in pairs(holder) do
        if type(member) == "function" then
          local entry = help.find(member)[1]
          assert.is_true(entry ~= nil and entry.text ~= "", ("%s %s lacks text in scripts/api"):format(owner, name))
          count = count + 1
        end
      end
    end
    assert.is_true(count > 60)
  end)

  it("describes only functions that exist, with each parameter's type", function()
    for _, entry in ipairs(reference.entries) do
      if entry.signature then
        assert.is_function(help.implementation(entry), entry.name)
        local names = {}
        for i, param in ipairs(entry.params) do
          names[i] = param.name:gsub("%?$", "")
        end
        assert.equal(entry.signature, ("%s(%s)"):format(entry.name, table.concat(names, ", ")))
      end
    end
  end)

  it("finds a topic by its value or any of its names", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    for _, topic in ipairs { bench.supply.set, "supply:set", "bench.supply:set", "supply.set", "set" } do
      assert.equal("supply:set", help.find(topic)[1].name)
    end
    assert.equal("Chip", help.find(bench.chip)[1].name)
    assert.same({}, help.find(print))
  end)

  it("works in a script, and lists only what the chip has", function()
    local out = cli.script("help() help(chip) help(chip.set_time) help(chip.none)", "--part", "mk41t56").out
    assert.contains(out, "chip:set_output(level)")
    assert.does_not.contain(out, "chip:set_watchdog(")
    assert.contains(out, "Refuses a date")
    assert.contains(out, "No help for nil")
  end)

  it("is the same text as docs/api.md", function()
    assert(cli.read(cli.source .. "/docs/api.md") == require "tickbench.help.markdown", "stale: run ./dev docs")
  end)
end)
