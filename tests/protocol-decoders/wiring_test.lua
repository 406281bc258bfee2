-- From a capture's channels to a part's pins.
local cli = require "support.cli"
local draw = require "support.i2c_wave"
local wave = require "support.wave"

-- I2C traffic in a VCD whose two channels have these names, and any others.
local function capture(scl, sda, others)
  local text = cli.read(draw("S D0 A 00 A P S D1 A 12 N P"):save "named.vcd")
  text = text:gsub("SCL SCL", function() return "SCL " .. scl end):gsub("SDA SDA", function() return "SDA " .. sda end)
  return cli.write("named.vcd", (text:gsub("$enddefinitions", function(last) return (others or "") .. last end)))
end

local expected = "S 68W A 00 A P S 68R A 12 N P"

local function traffic(path, map)
  return wave.traffic(tickbench.load(path, { part = "mk41t56", map = map }))
end

describe("a text capture", function()
  it("opens in UTF-32 of either byte order", function()
    local text = utf8.char(0xFEFF) .. cli.read(capture("SCL", "SDA"))
    for _, unit in ipairs { "<I4", ">I4" } do
      local wide = text:gsub(utf8.charpattern, function(character) return unit:pack(utf8.codepoint(character)) end)
      assert.equal(expected, traffic(cli.write("wide.vcd", wide)), unit)
    end
  end)
end)

describe("channels", function()
  it("match pins in any letter case, with or without an active-low mark", function()
    for _, form in ipairs { "%s", "/%s", "~%s", "n%s", "%s#", "%s_N", "!%s", "PB2/%s" } do
      assert.equal(expected, traffic(capture(form:format "scl", form:format "Sda")), form)
    end
  end)

  it("match numbered pins and R/W as people spell them, but not their look-alikes", function()
    local function pins(heads)
      local path = cli.write("names.csv", heads .. "\n" .. (heads:gsub("[^,]+", "1") .. "\n"):rep(3))
      return table.concat(tickbench.load(path, { part = "m48t86", samplerate = "1MHz" }):check().pins, " ")
    end
    for _, direction in ipairs { "R/W", "R/~W", "R/nW", "R_W", "RnW", "R/W#" } do
      assert.equal("AD0 AD1 AD2 E AS DS RW", pins("AD_0,ad01,AD 2,AD30,ADD4,/E (pin 13),AS,DS," .. direction))
    end
    assert.has_error(function() pins "Channel E,AS,DS,RW" end, "no channel for E;")
  end)

  it("that have a line's name within theirs are taken if the traffic agrees", function()
    assert.equal(expected, traffic(capture("i2c_scl", "SDA1")))
    assert.has_error(function() traffic(capture("i2c_sda", "i2c_scl")) end, "--map 'SCL=i2c_sda,SDA=i2c_scl'")
  end)

  it("that are missing get an error which lists those present, and a suggestion", function()
    local run = cli.run("check", capture("CLK", "DATA"), "--part", "mk41t56")
    assert.equal(2, run.status)
    assert.matches("named.vcd: no channel for SCL, SDA; the channels are %u+, %u+;", run.err)
    assert.contains(run.err, "--map 'SCL=CLK,SDA=DATA'")
    assert.equal(expected, traffic("named.vcd", "scl=clk, SDA = DATA"))
  end)

  it("that are only numbered are found from the traffic, and can be named by number", function()
    local path = capture("D3", "D1", "$var wire 1 ! D0 $end ")
    assert.equal(expected, traffic(path))
    assert.contains(tickbench.load(path, { part = "mk41t56" }):check().notes[1], "SCL=D3,SDA=D1")
    assert.equal(expected, traffic(path, { SCL = 3, SDA = 1 }))
  end)

  it("are not guessed where two pairs carry traffic", function()
    local path = capture("D0", "D1", "$var wire 1 SCL D2 $end $var wire 1 SDA D3 $end ")
    assert.has_error(function() traffic(path) end, "several pairs")
  end)

  it("of one name are ambiguous, unless they are one signal", function()
    local scope = "$scope module dut $end $var wire 1 %s SCL $end $upscope $end "
    assert.equal(expected, traffic(capture("SCL", "SDA", scope:format "SCL")))
    local path = capture("SCL", "SDA", scope:format "!")
    assert.has_error(function() traffic(path) end, "dut.SCL; choose with --map")
    assert.is_nil(traffic(path, "SCL=dut.SCL"):find "68")
  end)

  it("are listed by the shortest names that tell them apart", function()
    local path = cli.write("namesakes.vcd", [[$timescale 1ns $end
      $scope module a $end $var wire 1 ! clk $end $var wire 1 # rst $end $var wire 1 $ q $end $upscope $end
      $scope module b $end $var wire 1 % q $end $var wire 1 ! clk $end $var wire 1 & rst $end $var wire 1 ' q $end
      $upscope $end $enddefinitions $end #0 1! #5 0!]])
    local trace <close> = tickbench.load(path)
    local labels = { "clk", "a.rst", "a.q", "@4", "clk", "b.rst", "@7" }
    assert.same(labels, trace:channels())
    assert.has_error(function() trace:edges "absent" end, table.concat(labels, ", "))
  end)

  it("that are swapped are pointed out, and not held against the part", function()
    local run = cli.run("check", capture("SDA", "SCL"), "--part", "mk41t56")
    assert.equal(3, run.status)
    assert.contains(run.out, "swapped: try --map 'SCL=SDA,SDA=SCL'")
    assert.equal(expected, traffic("named.vcd", "SCL=SDA,SDA=SCL"))
  end)

  it("without traffic say so, and do not pass", function()
    local result = wave.new { SCL = 1, SDA = 1 }:check "mk41t56"
    assert.same({ "inconclusive", "nothing was measured" }, { result.verdict, result.reason })
    assert.contains(result.notes[1], "No I2C traffic")
  end)

  it("in a bad map get an error that names the mistake", function()
    local path = capture("SCL", "SDA")
    for map, cause in pairs {
      SCL = "not PIN=CHANNEL",
      ["CLK=SCL"] = "no pin 'CLK'",
      ["SCL=D9"] = "no channel 'D9'",
      ["SCL=SCL,scl=SDA"] = "given twice",
      ["SCL=SDA,SDA=SDA"] = "same channel",
      ["SCL=high"] = "need channels",
      ["SCL=D0..D7"] = "1 pins, but D0..D7 is 8 channels",
      ["VCC=SCL"] = "needs voltages",
    } do
      assert.has_error(function() traffic(path, map) end, cause)
    end
  end)
end)

describe("analog channels", function()
  -- Both lines through an RC of `tau_ns` on the way up, and a tenth of that on the way down.
  local function scope(high_v, tau_ns)
    local changes, rows = draw("S D0 A P").changes, { "Time (ns),SCL (V),SDA (V)" }
    table.sort(changes, function(a, b) return a[1] < b[1] end)
    local target, volts, next_change = {}, { SCL = high_v, SDA = high_v }, 1
    for time_ns = 0, 130000, 10 do
      while changes[next_change] and changes[next_change][1] <= time_ns do
        target[changes[next_change][3]] = changes[next_change][4] * high_v
        next_change = next_change + 1
      end
      for name, v in pairs(volts) do
        volts[name] = target[name] + (v - target[name]) * math.exp(-10 / (target[name] > v and tau_ns or tau_ns / 10))
      end
      rows[#rows + 1] = ("%d,%.4f,%.4f"):format(time_ns, volts.SCL, volts.SDA)
    end
    return cli.write("scope.csv", table.concat(rows, "\n") .. "\n")
  end

  it("give an RC edge's rise time between the part's own thresholds, within 2%", function()
    local path = scope(5, 500)
    assert.near(500 * math.log(7 / 3), tickbench.load(path, { part = "i2c-standard" }):check():row("tR").max, "2%")
    assert.near(500 * math.log(3.5 / 2), tickbench.load(path, { part = "mk41t56" }):check():row("tR").max, "2%")
  end)

  it("fail slow edges", function()
    assert.contains(wave.rows(tickbench.load(scope(5, 500), { part = "i2c-fast" }):check(), "fail"), "tR")
    assert.contains(wave.rows(tickbench.load(scope(5, 1800), { part = "i2c-fast-plus" }):check(), "fail"), "tR tF")
  end)

  it("say that a bus is for another voltage, and fail levels that the part cannot read", function()
    local result = tickbench.load(scope(3.3, 100), { part = "mk41t56" }):check()
    assert.contains(result.notes[1], "3.3 V bus, but mk41t56 is a 5 V part")
    local trace = tickbench.load(scope(1.2, 100), { part = "mk41t56" })
    assert.equal("S 68W A P", wave.traffic(trace))
    assert.same({ "fail", "fail" }, { trace:check().verdict, trace:check().levels[1].verdict })
    assert.equal("pass", trace:check { part = "i2c-standard" }.verdict)
  end)

  it("follow the threshold option", function()
    local trace = tickbench.load(scope(5, 500), { part = "mk41t56" })
    local function high_ns(threshold) return trace:check { threshold = threshold }:row("tHIGH").min end
    assert.near(5000 - 500 * math.log(5) + 50 * math.log(1.25), high_ns "4V", 10)
    assert.near(5000 - 500 * math.log(1.25) + 50 * math.log(5), high_ns(1), 10)
  end)
end)
