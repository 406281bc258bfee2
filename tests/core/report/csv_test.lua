local cli = require "support.cli"
local reports = require "support.reports"
local tickbench = require "tickbench"

local function csv_of(...)
  local run = cli.shell(cli.command(...) .. " --format csv")
  return reports.parse_csv(run.out), run
end

setup(function()
  reports.i2c_trace { tLOW = "3us" }:save "bad.vcd"
end)

it("gives each row of a check, with the overall verdict", function()
  local rows, run = csv_of("check", "bad.vcd", "--part", "mk41t56")
  assert.equal(1, run.status)
  local parameters = tickbench.load("bad.vcd", { part = "mk41t56" }):check().parameters
  assert.equal(#parameters, #rows)
  for i, parameter in ipairs(parameters) do
    assert.same({ "fail", "mk41t56" }, { rows[i].overall_verdict, rows[i].part })
    for field, value in pairs(parameter) do
      if math.type(value) then
        assert.near(value, tonumber(rows[i][field]), math.abs(value) * 1e-14)
      else
        assert.equal(value, rows[i][field])
      end
    end
  end
  assert.same({ "tLOW", "3000", "-1700", "" }, { rows[2].symbol, rows[2].min, rows[2].margin, rows[2].limit_max })
end)

it("keeps a verdict that no row shows", function()
  local idle = cli.write("idle.csv", "SCL,SDA\n1,1\n1,1\n")
  local rows, run = csv_of("check", idle, "--part", "mk41t56", "--samplerate", "1MHz")
  assert.equal(3, run.status)
  assert.same({ "unmeasured", "inconclusive", "nothing was measured" },
    { rows[1].verdict, rows[1].overall_verdict, rows[1].overall_reason })
  assert.contains(run.err, "No I2C traffic")
  assert.matches("^type,[^\n]*\r\n$", cli.run("decode", idle, "--format", "csv").out)
end)

it("gives each event of a decode", function()
  local rows = csv_of("decode", "bad.vcd", "--part", "mk41t56")
  local events = tickbench.load("bad.vcd", { part = "mk41t56" }):decode()
  assert.equal(#events, #rows)
  local last_of = {}
  for i, event in ipairs(events) do
    assert.same({ event.type, event.start_ns }, { rows[i].type, tonumber(rows[i].start_ns) })
    last_of[event.name or event.type] = rows[i]
  end
  local write = last_of.i2c
  assert.same({ "104", "false", "0x20 0x5A", "AAA", "true", "S 68W A 20 A 5A A P" },
    { write.address, write.read, write.bytes, write.acks, write.stop, write.text })
  assert.equal("2026-12-31T23:59:59", last_of["set-time"].time)
end)

it("prints nothing for a capture that it refuses", function()
  local run = cli.run("decode", "bad.vcd", "--map", "SCL=nowhere", "--format", "csv")
  assert.same({ 2, "" }, { run.status, run.out })
end)

it("lets no name become a formula", function()
  local name = cli.write('=SUM(1,"2").vcd', cli.read "bad.vcd")
  cli.write("part.lua", [[return part { extends = "mk41t56", name = "sibling", timing = { { table = "@T", group = "g",
    row { "+t", "-1+2", min = 0, owner = "host", measure = "scl_low" } } } }]])
  local rows = csv_of("check", name, "--part", "part.lua")
  local row = rows[#rows]
  assert.same({ "'" .. name, "'@T", "'+t", "'-1+2" }, { row.capture, row.table, row.symbol, row.title })
end)

it("is the same from Lua", function()
  local trace = tickbench.load("bad.vcd", { part = "mk41t56" })
  assert.equal("fail", trace:report "check.CSV".verdict)
  trace:report_traffic "decode.csv"
  assert.equal(cli.run("check", "bad.vcd", "--part", "mk41t56", "--format", "csv").out, cli.read "check.CSV")
  assert.equal(cli.run("decode", "bad.vcd", "--part", "mk41t56", "--format", "csv").out, cli.read "decode.csv")
  assert.has_error(function() tickbench.load(cli.write("own.csv", "SCL,SDA\n1,1\n1,0\n")):report_traffic "own.csv" end,
    "the capture itself")
end)

it("gives parallel cycles as numbers", function()
  local bench <close> = tickbench.open { part = "ds1643al-12" }
  bench:capture(function() bench.chip:write(0x123, 0x45) end):report_traffic "cycles.csv"
  local row = reports.parse_csv(cli.read "cycles.csv")[1]
  assert.same({ "write", "291", "69", "8191" }, { row.type, row.address, row.data, row.address_mask })
end)
