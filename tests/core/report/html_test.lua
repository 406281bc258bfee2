local cli = require "support.cli"
local reports = require "support.reports"
local tickbench = require "tickbench"

local function report_of(trace, options)
  local result = trace:report("report.html", options)
  local html = cli.read "report.html"
  reports.assert_agrees(html, result)
  return html, result
end

local function case_of(html, result, symbol)
  for index, row in ipairs(result.parameters) do
    if row.symbol == symbol then
      return assert(reports.case(html, index), symbol .. " has no plots")
    end
  end
end

local function lane_names(case)
  local names = {}
  for name in case:gmatch '<text class="name end"[^>]*>(.-)<' do
    names[#names + 1] = name
  end
  return table.concat(names, " ")
end

local function sha256sum(path)
  return cli.shell("sha256sum < " .. cli.quote(path)).out:sub(1, 64)
end

-- Lines of "SCL,SDA" samples: a write of one byte to 0x50.
local function i2c_samples()
  local samples = { "1,1", "1,1", "1,0", "0,0" }
  for bit in ("101000000" .. "110000110"):gmatch "." do
    table.move({ "0," .. bit, "1," .. bit, "1," .. bit, "0," .. bit }, 1, 4, #samples + 1, samples)
  end
  return table.concat(samples, "\n") .. "\n0,0\n1,0\n1,1\n1,1\n"
end

setup(function()
  reports.i2c_trace():save "good.vcd"
  reports.i2c_trace { tLOW = "3us" }:save "bad.vcd"
  reports.i2c_trace { tBUF = "4.7us" }:save("slow.sr", { samplerate = "4MHz" })
end)

describe("--html", function()
  for file, status in pairs { ["good.vcd"] = 0, ["bad.vcd"] = 1, ["slow.sr"] = 3 } do
    it("shows the verdicts that give the exit status for " .. file, function()
      local run, html = reports.run("check", file, "--part", "mk41t56")
      assert.equal(status, run.status, run.err)
      assert.equal(cli.run("check", file, "--part", "mk41t56").out, run.out)
      reports.assert_agrees(html, tickbench.load(file, { part = "mk41t56" }):check())
      for _, fact in ipairs { sha256sum(file), "STMicroelectronics", "guarded", "tickbench 0.", "set time 2026" } do
        assert.contains(reports.words(html), fact)
      end
    end)
  end

  it("puts failures before the table, and folds passing rows away", function()
    local _, html = reports.run("check", "bad.vcd", "--part", "mk41t56")
    assert.matches('class="banner fail".-tLOW.-"case fail".-id="timing".-<details id="passes">.-"case pass"', html)
    assert(not html:match('^(.-)<details'):find '"case pass"')
  end)

  it("hashes what came through a pipe", function()
    local run = cli.shell("cat slow.sr | " .. cli.command("decode", "-", "--html", "piped.html"))
    assert.equal(0, run.status, run.err)
    assert.contains(cli.read "piped.html", sha256sum "slow.sr")
  end)

  it("decodes without a part or a rate, and claims no verdict", function()
    local run, html = reports.run("decode", cli.write("bare.csv", "SCL,SDA\n" .. i2c_samples()))
    assert.equal(0, run.status, run.err)
    assert.matches("Timing was not judged.*read as plain I2C.*no sample rate.*sample 2S 50W A C3 A P",
      reports.words(html))
    assert(not html:find 'id="timing"' and not html:find "i2c%-standard")
  end)

  it("says what the verdict does not cover", function()
    cli.write("spike.csv", "clock,SDA\n1,1\n0,1\n" .. i2c_samples():gsub(".-\n", "%0%0%0%0%0%0"))
    local _, html = reports.run("check", "spike.csv", "--part", "mk41t56", "--samplerate", "10MHz",
      "--map", "SCL=clock,OUT=low")
    assert.matches("Captured: SCL, SDA. Taken to be low: OUT.*SCL on clock.*Nothing is claimed for 10 of the 17 rows" ..
      ".*Logic levels were not judged.*Dropped 1 glitch", reports.words(html))
  end)

  it("shows lost samples, and no pass", function()
    local vcd = cli.read "good.vcd"
    local code = vcd:match "(%S+) SCL "
    local last = tonumber(vcd:match ".*#(%d+)")
    cli.write("blind.vcd", ("%s#%d\nx%s\n#%d\n1%s\n"):format(vcd, last + 1000, code, last + 9000, code))
    local run, html = reports.run("check", "blind.vcd", "--part", "mk41t56")
    assert.equal(3, run.status)
    assert.matches("inconclusivesamples were lost.*Samples were lost: ", reports.words(html))
  end)

  it("draws analog edges between VIL and VIH, and judges the levels", function()
    local lines, scl, sda = { "Time (s),SCL,SDA" }, 5, 5
    for to_scl, to_sda in i2c_samples():gmatch "(%d),(%d)" do
      for _ = 1, 50 do
        scl, sda = scl + (5 * to_scl - scl) * 0.2, sda + (5 * to_sda - sda) * 0.2
        lines[#lines + 1] = ("%.7f,%.3f,%.3f"):format(#lines * 1e-7, scl, sda)
      end
    end
    local path = cli.write("scope.csv", table.concat(lines, "\n") .. "\n")
    local html, result = report_of(tickbench.load(path, { part = "mk41t56" }))
    assert.matches("VIL 1.5 V.*VIH 3 V", case_of(html, result, "tR"))
    assert.matches("Logic levels.-passSCL0.00 V≤ 1.50 V5.00 V≥ 3.00 V", reports.words(html))
  end)

  it("never overwrites the capture, under any name", function()
    local before = cli.read "good.vcd"
    cli.shell "ln -s good.vcd soft.html; ln good.vcd hard.html"
    for _, command in ipairs {
      cli.command("check", "good.vcd", "--part", "mk41t56", "--html", "./good.vcd"),
      cli.command("decode", "good.vcd", "--html", "soft.html"),
      cli.command("decode", "good.vcd", "--html", "hard.html"),
      cli.command("decode", "-", "--html", "good.vcd") .. " < good.vcd",
    } do
      local run = cli.shell(command)
      assert.same({ 2, "" }, { run.status, run.out })
      assert.contains(run.err, "the capture itself")
    end
    assert.has_error(function() tickbench.load "good.vcd":report_traffic "soft.html" end, "the capture itself")
    assert.equal(before, cli.read "good.vcd")
  end)

  it("exits with 2 and keeps the old report if it cannot write", function()
    local check = cli.command("check", "good.vcd", "--part", "mk41t56") .. " --html "
    cli.write("old.html", "old")
    for _, command in ipairs { "ulimit -f 8; " .. check .. "old.html", check .. "no/folder.html" } do
      local run = cli.shell(command)
      assert.equal(2, run.status)
      assert.contains(run.err, ".html: cannot write")
    end
    assert.equal("old", cli.shell("cat old.html*").out)
    assert.contains(cli.shell(check .. "--strict").err, "needs the name of a file")
  end)

  it("refuses a capture that has changed since it was judged", function()
    local trace = tickbench.load(cli.write("growing.vcd", cli.read "good.vcd"), { part = "mk41t56" })
    cli.shell "echo >> growing.vcd"
    assert.has_error(function() trace:report "growing.html" end, "has changed")
    assert(not cli.exists "growing.html")
  end)
end)

describe("trace:report", function()
  it("draws the pins that each row is about", function()
    local bench <close> = tickbench.open { part = "m48t201y-70" }
    local html, result = report_of(bench:capture(function()
      bench:set_timing { tAVWL = "-8ns" }
      bench.chip:write(0x12345, 0xA5)
      bench:set_timing()
      bench.chip:read(0x12345)
      bench.chip:set_time "2026-12-31T23:59:59"
      bench.chip:set_square_wave(1024)
      bench:wait "300ms"
      bench.chip:set_square_wave(false)
      bench:set_pin("RSTIN1", 0)
      bench:wait "1us"
      bench:set_pin("RSTIN1", 1)
      bench:wait "300ms"
      bench.supply:off()
      bench.supply:on()
      bench:wait "300ms"
    end))
    for symbol, names in pairs {
      tAVWL = "A0..A18 E G W DQ0..DQ7", tEPD = "A0..A18 E G ECON GCON", tF = "VCC", tREC = "VCC RST",
      tR1HRZ = "RSTIN1 RSTIN2 RST", fSQW = "SQW",
    } do
      assert.equal(names, lane_names(case_of(html, result, symbol)), symbol)
    end
    assert.matches(">12345<.*>Hi%-Z<.*>A5<.*tAVWL = %-8 ns.*It is negative", case_of(html, result, "tAVWL"))
    assert.contains(case_of(html, result, "tF"), "VPFD min 4.1 V")
    assert.contains(case_of(html, result, "fSQW"), "middle is left out")
    assert.matches("Simulated.*SHA%-256none", reports.words(html))
  end)

  for _, part in ipairs { "m48t86", "ds1244y-120", "ds1643al-12" } do
    it("agrees with the check of " .. part, function()
      local bench <close> = tickbench.open { part = part }
      local _, result = report_of(bench:capture(function()
        bench.chip:set_time "2026-12-31T23:59:59"
        bench.chip:time()
        bench.supply:off()
        bench.supply:on()
        bench.chip:read(0x20)
      end))
      assert.equal("pass", result.verdict)
    end)
  end

  it("lists findings, which fail only a strict report", function()
    local bench <close> = tickbench.open { part = "ds1643al-12" }
    local trace = bench:capture(function()
      bench.supply:set(3.9, { sequence = false })
      bench.chip:read(0)
    end)
    assert.matches("1 finding, not part of the verdict.*Findings%s+access%-during%-power%-fail Below",
      reports.words((report_of(trace))))
    assert.equal("fail", select(2, report_of(trace, { strict = true })).verdict)
    trace:report_traffic("strict.html", { strict = true })
    assert.contains(cli.read "strict.html", 'id="verdict">fail<')
  end)

  it("is written by the demo, which says where", function()
    local run = cli.run("run", cli.source .. "/scripts/examples/demo.lua", "--", "demo.html")
    assert.matches("PASS.*: demo.html\n$", run.out)
    assert.contains(cli.read "demo.html", 'id="verdict">pass<')
  end)

  it("refuses a name of another kind", function()
    assert.has_error(function() reports.i2c_trace():report "report.pdf" end, "must end in .html or .csv")
  end)

  it("says how much of a long capture it left out", function()
    local bench <close> = tickbench.open { part = "ds1643al-12" }
    local html = report_of(bench:capture(function()
      for address = 0, 7999 do
        bench.chip:write(address, address & 255)
      end
      bench.chip:set_time "2026-12-31T23:59:59"
    end))
    assert.matches("Left out: the last 30%d%d of 80%d%d bus transfers, from .*set time 2026", reports.words(html))
  end)

  it("stays under 5 MB with the most rows, on the noisiest bus", function()
    local rows = {}
    for i = 1, 128 - #tickbench.part "ds1643al-12".parameters do
      rows[i] = ('row { "t%d", "%s", min = "100ns", owner = "host", measure = "write_low" }'):format(i, ("'"):rep(90))
    end
    cli.write("many.lua", ('return part { extends = "ds1643al-12", name = "many", timing = {\n' ..
      '{ table = "T", group = "g", %s } } }'):format(table.concat(rows, ",\n")))
    local lines = { "CE,OE,WE,A0,A1,DQ0,DQ1" }
    for i = 1, 40000 do
      lines[i + 1] = i % 2 == 0 and "0,0,0,0,0,0,0" or "1,1,1,1,1,1,1"
    end
    local run, html = reports.run("check", cli.write("noise.csv", table.concat(lines, "\n") .. "\n"),
      "--part", "many.lua", "--samplerate", "1GHz")
    assert.equal(1, run.status, run.err)
    assert.contains(reports.words(html), "Left out: its waveform and histogram")
    assert(#html < 5e6)
  end)
end)
