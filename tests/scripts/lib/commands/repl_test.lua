local cli = require "support.cli"
local emulator = require "support.emulator"

local function pipe(input, ...)
  return cli.shell(cli.command(...) .. " <" .. cli.write("input", input))
end

local function prints(expected, input, ...)
  assert.same({ status = 0, out = expected, err = "" }, pipe(input, ...))
end

describe("piped input", function()
  it("prints the values of expressions", function()
    prints('2\nnil\n1\ttwo\n{ 1, a = { b = "\\x00" } }\n', '1 +\n1\nx = nil\nx\n1, "two"\n{ 1, a = { b = "\\0" } }')
    prints("3\n", "\u{FEFF}#!/usr/bin/env tickbench\r\n1 + 2 -- sum\r\nexit\r\n4\r\n", "repl")
  end)

  it("keeps locals as a script would", function()
    prints("2\t2\n5\t3\n24\nnil\n", [[
      local n, limit <const> = 0, 4
      local function bump() n = n + 1 return n end
      bump() bump()
      n, (function() return n end)()
      local n = 5
      n, bump()
      local function factorial(x)
        return x <= 1 and 1 or x * factorial(x - 1)
      end
      factorial(limit)
      _G.n]])
  end)

  it("closes an outermost <close> at the end, and an inner one with its block", function()
    prints("inner\nlocal x <close>\nsecond\nfirst\n", [[
      local function closer(name) return setmetatable({}, { __close = function() print(name) end }) end
      local a <close> = closer "first" -- local closer <close>
      local b<close> = closer "second" do local c <close> = closer "inner" end
      "local x <close>"
      os.exit()]])
  end)

  it("runs a script that opens its own bench, even on the prompt's port", function()
    local rig <close> = emulator.start "i2cdriver"
    prints("128\n128\n", [[
      chip:read(7)
      local tickbench = require "tickbench"
      local bench <close> = tickbench.open { part = "mk41t56" }
      local chip = bench.chip
      chip:read(7)]], "--part", "mk41t56", "--adapter", "i2cdriver:port=" .. rig.port)
  end)

  it("goes on after an error, but does not end with status 0", function()
    assert.same({ status = 1, out = "2\n", err = "tickbench: line 2: boom\n" },
      pipe '\nerror "boom"\n1 + 1\nos.exit(0)')
    assert.equal(2, pipe("x = = 1").status)
    assert.equal(2, pipe("if x then\n").status)
    assert.equal(2, pipe("bench:i2c(1)\n1", "--part", "mk41t56").status)
  end)

  it("stops once nobody reads its answers", function()
    assert.equal("1\n", cli.shell("yes 1 | " .. cli.command() .. " | head -n 1").out)
  end)

  it("says how to open a part", function()
    assert.contains(pipe("").out, "tickbench.open {")
    assert.contains(pipe("chip:time()").err, "tickbench.open {")
  end)
end)

describe("the prompt shows", function()
  it("memory as a hex dump at its address", function()
    prints([[
0008  41 41 41 41 41 41 41 41  41 41 41 41 41 41 41 41  |AAAAAAAAAAAAAAAA|
*
0038  41 41                                             |AA|
0000  00 FF                                             |..|
]], 'chip:write_ram(0, ("A"):rep(56))\nchip:read(8, 50)\n"\\0\\255"', "--part", "mk41t56")
  end)

  it("a time and a check as their text", function()
    local result = pipe('chip:set_time "2026-12-20T23:59:59"\nchip:time()\n'
      .. "bench:capture(function() chip:time() end):check()", "--part", "mk41t56")
    assert.matches("^2026%-12%-20T23:59:59\n.*tSU:STO", result.out)
  end)

  it("a trace as a waveform", function()
    cli.write("small.vcd", [[$timescale 1us $end $var wire 1 a CE $end $var wire 2 b DQ[1:0] $end
      $var wire 1 c RST $end $enddefinitions $end #0 1a bzz b 1c #4 0a #8 b10 b #12 1a #16]] .. "\n")
    assert.equal([[
trace: small.vcd
CE ‾‾‾\_______/‾‾‾‾
DQ -------|02======
steady: RST=1
0 ns to 16 µs of 16 µs, at 1 µs a column]], require "tickbench.repl.waveform"(tickbench.load "small.vcd", 20))
  end)
end)

describe("completion", function()
  local complete = require "tickbench.repl.complete"
  local scope = require("tickbench.repl.scope").new()
  local function offers(line)
    return table.concat(complete(scope, line, line:match "[%w_]*$"), " ")
  end

  it("offers names, methods, pins and parts", function()
    scope:compile 'local rig = tickbench.open { part = "mk41t56" } local text = "" ' ()
    assert.equal("rig", offers "x = 'a'..ri")
    assert.equal("off on", offers "print(rig.supply:o")
    assert.equal("set_calibration set_frequency_test set_output set_time", offers "rig.chip:set")
    assert.equal("upper", offers "text:up")
    assert.equal("SCL SDA", offers 'rig:pin("s')
    assert.equal("mk41t56 mki41t56", offers 'tickbench.open { part = "mk')
    assert.equal("", offers "nothing.here:")
  end)

  it("runs nothing, and opens no bench", function()
    scope:compile [[local called = false
      local function note() called = true end
      local trap = setmetatable({}, { __index = note, __pairs = note, __call = note })]] ()
    offers "trap.a.b"
    offers "trap():"
    assert.is_false(scope:get "called")
    assert.equal("set_time", offers "chip:set_ti")
    assert.is_nil(select(2, require("tickbench.system").open_benches()))
    local rig = scope:get "rig"
    assert.same({}, rig:capture(function() offers "rig.chip:" offers 'rig:pin "' end):edges "SCL")
  end)
end)
