local cli = require "support.cli"
local draw = require "support.i2c_wave"
local system = require "tickbench.system"

local good = draw("S D0 A 08 A P"):save "good.vcd"
local bad = draw("S D0 A 08 A P", { stop_setup = 4250 }):save "bad.vcd"

describe("the command line", function()
  it("gives help and its version", function()
    assert.equal("tickbench " .. tickbench.version .. "\n", cli.run("--version").out)
    assert.matches("check CAPTURE +judge", cli.run("--help").out)
    local run = cli.run("check", "--help")
    assert.equal(0, run.status)
    assert.contains(run.out, "--samplerate RATE")
  end)

  it("refuses bad usage with status 2 and the cause", function()
    for cause, words in pairs {
      ["unknown command 'chek'"] = { "chek" },
      ["missing CAPTURE"] = { "check" },
      ["unexpected 'b'"] = { "check", "a", "b" },
      ["unknown option '--prat'"] = { "check", good, "--prat=x" },
      ["--part needs a value"] = { "check", good, "--part" },
      ["--exact takes no value"] = { "check", good, "--exact=no" },
      ["--map is given twice"] = { "decode", good, "--map", "a", "--map", "b" },
      ["give --part"] = { "check", good },
      ["unknown part 'mk41'"] = { "check", good, "--part", "mk41" },
      ["--rule: unknown rule 'lax'"] = { "check", good, "--rule", "lax" },
      ["--samplerate: '0' is not"] = { "decode", good, "--samplerate", "0" },
      ["unknown format 'xml'"] = { "decode", good, "--format", "xml" },
      ["absent.sr"] = { "decode", "absent.sr" },
      ["absent.lua: No such file"] = { "run", "absent.lua" },
    } do
      local run = cli.run(table.unpack(words))
      assert.same({ 2, "" }, { run.status, run.out }, cause)
      assert.contains(run.err, cause)
    end
  end)

  it("has an exit status for each verdict", function()
    assert.equal(0, cli.run("check", good, "--part", "MK41T56", "--exact").status)
    assert.equal(1, cli.run("check", bad, "--part=mk41t56", "--exact").status)
    assert.equal(3, cli.run("check", bad, "--part", "mk41t56", "--samplerate", "2MHz").status)
    assert.equal(1, cli.run("check", bad, "--part", "mk41t56", "--samplerate", "2MHz", "--rule", "simple").status)
  end)

  it("prints a check as one JSON object, with null for what does not apply", function()
    local out = cli.run("check", bad, "--part", "mk41t56", "--samplerate", "8MHz", "--format", "json").out
    local result = system.json_decode(out)
    assert.same({ "mk41t56", "fail", "guarded", 125 },
      { result.part, result.verdict, result.rule, result.resolution_ns })
    assert.matches('"symbol": "tSU:STO", "group": "bus", "table": "Table 10", [^}]*"owner": "host", "unit": "ns", ' ..
      '"limit_min": 4700, "limit_max": null, [^}]*"count": 1, "min": 4250, "max": 4250, "margin": %-450, ' ..
      '"verdict": "fail", "failed": 1, "inconclusive": 0, "worst_at_ns": 219000, "reason": null}', out)
  end)

  it("prints decoded traffic as one JSON object a line", function()
    assert.equal('{"type": "i2c", "start_ns": 10000, "end_ns": 225000, "repeated": false, "address": 104, ' ..
      '"read": false, "data": [8], "acks": [true, true], "stop": true}\n',
      cli.run("decode", good, "--format", "json").out)
  end)

  it("lists the parts, and shows one", function()
    assert.equal(#tickbench.parts(), #system.json_decode(cli.run("parts", "--format", "json").out))
    assert.matches("tSU:STO +STOP setup time +host +≥ 4.7 µs", cli.run("parts", "mk41t56").out)
  end)

  it("uses colour only on a terminal, and not with NO_COLOR", function()
    local command = cli.command("check", bad, "--part", "mk41t56", "--exact")
    local on_terminal = "script -qec " .. cli.quote(command) .. " /dev/null"
    assert.is_nil(cli.shell(command).out:find "\27")
    assert.contains(cli.shell("TERM=xterm NO_COLOR= " .. on_terminal).out, "\27[1;31mFAIL")
    assert.is_nil(cli.shell("TERM=xterm NO_COLOR=1 " .. on_terminal).out:find "\27")
  end)

  it("takes a full disk or a closed pipe for an error", function()
    local chatty = cli.write("chatty.lua", 'for _ = 1, 100000 do print "tick" end')
    for _, command in ipairs { cli.command("check", good, "--part", "mk41t56"), cli.command("decode", good),
      cli.command "parts", cli.command("run", chatty) } do
      local run = cli.shell(command .. " >/dev/full")
      assert.equal(2, run.status, command)
      assert.contains(run.err, "cannot write")
    end
    assert.contains(cli.shell("(" .. cli.command("run", chatty) .. "; echo status $? >&2) | true").err, "status 2")
  end)
end)

describe("run", function()
  it("passes arguments, and has the command line's bench ready", function()
    local run = cli.script('print(bench.part.name, chip:read(7), arg[1], select("#", ...))', "--part", "mk41t56",
      "--", "--first", "second")
    assert.equal("mk41t56\t128\t--first\t2\n", run.out)
  end)

  it("tells a script's error from a broken bench or bad input, however it is wrapped", function()
    assert.equal(1, cli.script('error "no"').status)
    assert.equal(1, cli.script("chip:time()", "--part", "mk41t56").status)
    assert.equal(2, cli.script("this is not Lua").status)
    assert.equal(2, cli.script('tickbench.load "absent.sr"').status)
    assert.equal(2, cli.script("chip:time()", "--part", "mk41t56", "--adapter", "sim:pmm=1").status)
    local run = cli.script('local _, err = pcall(chip.read, chip, 0); error("setup: " .. err)', "--part", "mk41t56",
      "--adapter", "sim:fault=empty-socket")
    assert.equal(2, run.status)
    assert.contains(run.err, "setup: bench error: chip:read: no acknowledge from I2C address 0x68")
  end)

  it("runs the demo", function()
    local run = cli.run("run", cli.source .. "/scripts/examples/demo.lua")
    assert.equal(0, run.status, run.err)
    assert.matches("2027%-01%-01T00:00:00.*S 68W A 00 A.*Table 10.*PASS", run.out)
  end)
end)
