local cli = require "support.cli"
local Records = require "support.records"
local system = require "tickbench.system"

local function sqlite(path, ...)
  local words = { "sqlite3", path }
  for i, word in ipairs { ... } do
    words[i + 2] = cli.quote(word)
  end
  local run = cli.shell(table.concat(words, " "))
  assert.equal("", run.err)
  return run.out
end

local function html_value(path, xpath)
  return (cli.shell(("xmllint --html --xpath %s %s"):format(cli.quote(xpath), path)).out:gsub("\n$", ""))
end

describe("a lot of six good parts", function()
  local records = Records.new()
  setup(function()
    for i, ppm in ipairs { -2, -1, 0, 1, 2, 30 } do
      assert.equal(0, records:qualify({ serial = "S" .. i, adapter = "sim:ppm=" .. ppm }).status)
    end
  end)

  it("passes, with its outlier", function()
    local run = records:lot("L", "--format", "json")
    local lot = system.json_decode(run.out)
    assert.same({ 0, "L", "pass", 1, true }, { run.status, lot.lot, lot.verdict, lot.yield, lot.simulated })
    assert.same({ "S6", "pass" }, { lot.parts[6].serial, lot.parts[6].verdict })
    assert.same({ "S6", "clock error" }, { lot.outliers[1].serial, lot.outliers[1].name })
    assert.near(0.6745 * 29.5 / 1.5, lot.outliers[1].score, 0.05)
  end)

  it("is too small a sample of 100, and enough of 10", function()
    local run = records:lot("L", "--lot-size", 100)
    assert.equal(3, run.status)
    assert.matches("sample of%s+45.*72%.9%%", run.out)
    assert.equal(0, records:lot("L", "--lot-size", 10, "--confidence", "90%", "--defect-level", "30,0 %").status)
  end)

  it("is marked as simulated on every output, and leaves the file alone", function()
    local before = cli.read(records.path)
    assert.matches("^SIMULATED.*PASS %(SIMULATED%)", records:lot("L", "--html", "l.html").out)
    assert.matches("^SIMULATED", html_value("l.html", "string(//*[@class='notice'])"))
    assert.contains(html_value("l.html", "string(//figure)"), "accuracy: clock error")
    cli.write("l.csv", records:lot("L", "--format", "CSV").out)
    assert.equal("true\n", sqlite(":memory:", ".import --csv l.csv t", "SELECT DISTINCT simulated FROM t"))
    local query = "SELECT round(value), limit_min FROM t WHERE serial = 'S1' AND measurement = 'clock error'"
    assert.equal("-2.0|-35\n", sqlite(":memory:", ".import --csv l.csv t", query))
    assert.equal(before, cli.read(records.path))
  end)

  it("refuses what it cannot answer", function()
    for message, words in pairs {
      ["has no lot 'M'; it has L"] = { "M" },
      ["needs --lot-size"] = { "L", "--confidence", "90%" },
      ["with its sign"] = { "L", "--lot-size", 10, "--defect-level", "0.5" },
      ["from 50% to 100%"] = { "L", "--lot-size", 10, "--confidence", "0.95%" },
      ["whole number"] = { "L", "--lot-size", "1e3" },
      ["6 parts are on record"] = { "L", "--lot-size", 5 },
      ["that is a database"] = { "L", "--html", "./" .. records.path },
      ["no/l.html"] = { "L", "--html", "no/l.html" },
    } do
      local run = records:lot(table.unpack(words))
      assert.same({ 2, "" }, { run.status, run.out }, message)
      assert.contains(run.err, message)
    end
  end)

  it("points to a lot that may be itself, mistyped", function()
    records:qualify { lot = "l", serial = "S7" }
    assert.contains(records:lot("L").out, "There is also a lot 'l'")
  end)
end)

it("creates no database", function()
  assert.equal(2, cli.run("lot", "L", "--db", "absent.db").status)
  assert.is_false(cli.exists "absent.db")
end)

it("reports on records of schema version 1", function()
  sqlite("old.db", ".read " .. cli.quote(cli.source .. "/tests/core/records/version1.sql"))
  local run = cli.run("lot", "PO-1", "--db", "old.db", "--format", "json", "--html", "old.html")
  local lot = system.json_decode(run.out)
  assert.same({ 3, false, "aborted" }, { run.status, lot.simulated, lot.parts[2].verdict })
  assert.same(
    { name = "clock error", value = -12.5, unit = "ppm", limit_min = -35, limit_max = 35, uncertainty = 0.25 },
    lot.parts[1].runs[1].steps[1].measurements[1])
  assert.contains(cli.read "old.html", "write-protect (fixed supply)")
end)

it("gives no verdict from a damaged file", function()
  local records = Records.new()
  records:qualify { serial = "A" }
  cli.write(records.path, cli.read(records.path):sub(1, 10000))
  assert.same({ 2, 2 }, { records:lot("L").status, records:qualify({ serial = "B" }).status })
end)

for _, name in ipairs {
  "'); DROP TABLE runs; --", '</style></title><script>alert("x")</script>&amp;', '=HYPERLINK("a","b")', "-007",
  "%s  %d\\ 時計", "00123",
} do
  it("gives back as typed: " .. name, function()
    local records = Records.new()
    local options = { lot = name, serial = name, operator = name, station = name, ["date-code"] = name }
    options.adapter, options.html = "sim:ppm=90", "part.html"
    assert.contains(records:qualify(options).out, name .. " of lot " .. name)
    assert.equal(("%s|%s\n"):format(name, name), sqlite(records.path, "SELECT lot, serial FROM records"))

    local lot = system.json_decode(records:lot("--format", "json", "--", name).out)
    local run = lot.parts[1].runs[1]
    assert.same({ name, name, name, name, name }, { lot.lot, run.serial, run.operator, run.station, run.date_code })
    assert.contains(records:lot("--html", "lot.html", "--", name).out, "1 part failed: " .. name)
    assert.equal("Lot " .. name, html_value("lot.html", "string(//h1)"))
    assert.equal(name, html_value("lot.html", "string(//summary/strong)"))
    assert.falsy((cli.read "lot.html" .. cli.read "part.html"):find "<script")

    cli.write("lot.csv", records:lot("--format", "csv", "--", name).out)
    local cell = name:gsub("^[-=']", "'%0")
    assert.equal(("%s|%s\n"):format(cell, cell),
      sqlite(":memory:", ".import --csv lot.csv t", "SELECT DISTINCT lot, serial FROM t"))
  end)
end

it("keeps control characters in the record, and off the terminal", function()
  local records = Records.new()
  assert.contains(records:qualify({ serial = "A\27[2J\nB" }).out, "A\\x1B[2J\\x0AB")
  assert.contains(records:lot("L").out, "A\\x1B[2J\\x0AB")
  assert.same({ ["A\27[2J\nB"] = "pass" }, records:history())
end)
