local cli = require "support.cli"
local emulator = require "support.emulator"
local Records = require "support.records"
local system = require "tickbench.system"

local records
before_each(function() records = Records.new() end)

local function plan_that(body)
  local plan = 'return { steps = { "memory", { name = "own", run = function(t) %s end } } }'
  return cli.write("own.lua", plan:format(body))
end

local function signal(name)
  return ('io.popen("kill -%s $PPID"):close() while true do end'):format(name)
end

local function feed(input, options)
  cli.write("serials", input)
  return cli.shell(records:qualify_command(options or {}) .. " <serials")
end

-- On a terminal, where each of `answers` is typed once `prompt` has been shown one more time.
local function attended(command, prompt, answers)
  local typist = { "true" }
  for i, answer in ipairs(answers) do
    local wait = 'for _ in $(seq 1200); do [ "$(grep -c %s screen)" -ge %d ] && break; sleep 0.05; done; printf %s'
    typist[i] = wait:format(cli.quote(prompt), i, cli.quote(answer))
  end
  cli.write("screen", "")
  local status = cli.shell(("{ %s; } | script -qec %s /dev/null >screen"):format(
    table.concat(typist, "; "), cli.quote(command))).status
  return { status = status, out = cli.read "screen" }
end

describe("one part", function()
  it("is recorded with where, when and how, in the default database", function()
    local run = cli.shell("env -u TICKBENCH_DB " .. records:qualify_command {
      serial = "007", format = "json", db = false, plan = false,
      operator = "qa", station = "s1", ["date-code"] = "0412",
    })
    assert.same({ 0, "" }, { run.status, run.err })
    local got = system.json_decode(run.out)
    assert.same(
      { "mk41t56", "L", "007", "pass", "0412", "qa", "s1", "sim", true, "incoming", tickbench.version, "contact" },
      { got.part, got.lot, got.serial, got.verdict, got.date_code, got.operator, got.station, got.adapter,
        got.simulated, got.plan, got.program_version, got.steps[1].name })
    assert.matches("^%d%d%d%d%-%d%d%-%d%dT%d%d:%d%d:%d%dZ$", got.finished_at)
    assert.equal(64, #got.plan_digest)
    assert.equal(0, cli.shell("env -u TICKBENCH_DB " .. cli.command("lot", "L")).status)
    assert.equal(2, cli.shell("TICKBENCH_DB=other.db " .. cli.command("lot", "L")).status)
  end)

  it("has an exit status for each verdict, and retests are added", function()
    assert.equal(2, records:qualify({ serial = "A", adapter = "sim:fault=empty-socket" }).status)
    assert.equal(3, records:qualify({ serial = "A", plan = plan_that 't:inconclusive "unclear"' }).status)
    assert.equal(1, records:qualify({ serial = "A", adapter = "sim:ppm=90" }).status)
    local again = records:qualify { serial = "A" }
    assert.equal(0, again.status)
    assert.contains(again.err, "run 3 (fail), and that failure stands")
    assert.same({ A = "error inconclusive fail pass" }, records:history())
    assert.equal(1, records:lot("L").status)
  end)

  it("keeps standard output for the one object, and any bytes for the record", function()
    local plan = plan_that 'print "noise" t:record { name = "a\\xB5\\0", value = 1 }'
    local run = records:qualify { serial = "A", format = "json", plan = plan }
    assert.equal("a\\xB5\\x00", system.json_decode(run.out).steps[3].measurements[1].name)
    assert.contains(run.err, "noise")
  end)

  it("is not passed by a plan that ends the program", function()
    assert.not_equal(0, records:qualify({ serial = "A", plan = plan_that "os.exit(0)" }).status)
    assert.equal(2, records:qualify({ serial = "A", plan = cli.write("exit.lua", "os.exit(0)") }).status)
  end)

  for name, status in pairs { INT = 130, TERM = 143, KILL = 137 } do
    it(("is aborted by SIG%s, which takes back no step that had failed"):format(name), function()
      local plan = plan_that(signal(name))
      assert.equal(status, records:qualify({ serial = "A", plan = plan }).status)
      assert.equal(3, records:lot("L").status)
      records:qualify { serial = "A" }
      assert.equal(0, records:lot("L").status)

      assert.equal(status, records:qualify({ serial = "B", plan = plan, adapter = "sim:fault=stuck-bit" }).status)
      assert.contains(records:qualify({ serial = "B" }).err, "(aborted), and that failure stands")
      assert.same({ A = "aborted pass", B = "aborted pass" }, records:history())
      local lot = records:lot("L", "--html", "lot.html")
      assert.equal(1, lot.status)
      assert.matches("B +fail .*memory: %d+ wrong read", lot.out)
      assert.matches("\nL,fail,B,fail,[^\n]*,aborted,[^\n]*,memory,fail,", records:lot("L", "--format", "csv").out)
    end)
  end

  it("has an exact value told from one whose uncertainty is unknown", function()
    local plan = plan_that [[
      t:record { name = "exact", value = 1 }
      t:record { name = "vague", value = 2, unit = "V", uncertainty = math.huge }]]
    assert.matches("exact: 1\n.*vague: 2 ± unknown V\n", records:qualify({ serial = "A", plan = plan }).out)
    local stored = system.json_decode(records:qualify({ serial = "A", plan = plan, format = "json" }).out).steps[3]
    assert.same({ 0 }, { stored.measurements[1].uncertainty, stored.measurements[2].uncertainty })
  end)

  it("is not touched if the records cannot be written", function()
    local options = { serial = "A", plan = plan_that 'print "touched"' }
    assert.contains(records:qualify(options).err, "touched")
    local run = cli.shell("ulimit -f 2; " .. records:qualify_command(options))
    assert.same({ 2, "" }, { run.status, run.out })
    assert.contains(run.err, records.path .. ": disk I/O error (File too large)")
    assert.falsy(run.err:find "touched")
  end)

  it("is no pass if its result could not be recorded", function()
    local full = 'io.popen("prlimit --pid $PPID --fsize=1000"):close()'
    local run = records:qualify { serial = "A", format = "json", plan = plan_that(full) }
    assert.same({ 2, "" }, { run.status, run.out })
    assert.contains(run.err, "A has no verdict on record")
    assert.same({ A = "aborted" }, records:history())
  end)

  it("is on record even if it cannot be printed", function()
    assert.equal(2, cli.shell(records:qualify_command { serial = "A" } .. " >/dev/full").status)
    assert.same({ A = "pass" }, records:history())
  end)

  it("refuses bad options before it creates anything", function()
    for message, options in pairs {
      ["missing --lot"] = { lot = false },
      ["missing --part"] = { part = false },
      ["no chip"] = { part = "i2c-fast" },
      ["--serial is empty"] = { serial = " " },
      ["--db is empty"] = { db = "" },
      ["no/a.db: cannot write in its folder"] = { db = "no/a.db" },
      ["not UTF-8"] = { serial = "\xB5" },
      ["1000 bytes at most"] = { lot = ("x"):rep(1001) },
      ["unknown format"] = { format = "xml" },
      ["absent.lua"] = { plan = "absent.lua" },
      ["--html needs --serial"] = { html = "a.html" },
    } do
      local run = records:qualify(options)
      assert.equal(2, run.status, message)
      assert.contains(run.err, message)
    end
    assert.is_false(cli.exists(records.path))
  end)

  it("is never replaced by its own report", function()
    assert.equal(2, records:qualify({ serial = "A", html = records.path }).status)
    assert.equal(0, records:qualify({ serial = "A", html = "a.html" }).status)
    assert.contains(cli.read "a.html", "<title>SIMULATED: Serial A of lot L</title>")
  end)

  it("shows progress on a terminal", function()
    assert.contains(attended(records:qualify_command { serial = "A" }, "", {}).out, "Step 2, memory, on A\r")
  end)

  it("has its backup on record after a bench error", function()
    local rig <close> = emulator.start "i2cdriver"
    local plan = plan_that 'error "bench error: the lead fell off"'
    local run = records:qualify { serial = "A", adapter = "i2cdriver:port=" .. rig.port, plan = plan, format = "json" }
    assert.same({ 2, true }, { run.status, cli.exists(system.json_decode(run.out).backup) })
  end)

  it("warns before a DS1244Y is powered", function()
    local plan = cli.write("own.lua", 'return { steps = { { name = "own", run = function() print "powered" end } } }')
    assert.matches("freshness seal.*powered", records:qualify({ serial = "A", part = "ds1244y-120", plan = plan }).err)
  end)

  it("asks first, where a real DS1244Y has someone at the terminal", function()
    local rig <close> = emulator.start("mega", "part=ds1244y-120")
    local command = records:qualify_command { serial = "A", part = "ds1244y-120", adapter = "mega:port=" .. rig.port }
    local run = attended(command, "Go on", { "no\n" })
    assert.matches("freshness seal.*the part was not tested", run.out)
    assert.same({ 2, 2 }, { run.status, records:lot("L").status })
  end)
end)

describe("the operator's loop", function()
  it("takes any line ending, passes over blank lines, and retests a repeated serial", function()
    local run = feed("\u{FEFF}A\r\n\r\nB\r  \nA\nC", { format = "json" })
    local serials = {}
    for line in run.out:gmatch "[^\n]+" do
      serials[#serials + 1] = system.json_decode(line).serial
    end
    assert.same({ 0, { "A", "B", "A", "C" } }, { run.status, serials })
    assert.contains(run.err, "a retest: A")
    assert.contains(run.err, "3 parts (SIMULATED): 3 passed")
  end)

  it("goes on after a bench error or a bad scan", function()
    local plan = plan_that 'TURN = (TURN or 0) + 1; if TURN == 1 then error("bench error: the lead fell off", 0) end'
    local run = feed("A\n\xFF\n" .. ("x"):rep(9000) .. "\nB\n", { plan = plan, format = "csv" })
    assert.equal(2, run.status)
    assert.same({ A = "error", B = "pass" }, records:history())
    assert.equal(1, select(2, run.out:gsub("lot_verdict", "")))
    assert.equal(0, feed("C\nC\n", { plan = plan }).status)
  end)

  it("ends with a failure's status, and never passes for nothing", function()
    assert.equal(1, feed("A\n", { adapter = "sim:ppm=90" }).status)
    assert.equal(2, feed("\n").status)
  end)

  it("has the supply off whenever it waits for a serial", function()
    cli.write("spy.lua", [[
      local stdin, system = io.stdin, require "tickbench.system"
      getmetatable(stdin).__index.read = function(file)
        for _, bench in ipairs(file == stdin and system.open_benches() or {}) do
          print(("waiting at %g V"):format(bench.supply:get()))
        end
        return table.remove(KEYS, 1)
      end
      KEYS = { "A", "\n", "B", "\n" }
      return { steps = { "memory" } }]])
    local run = records:qualify { plan = "spy.lua" }
    assert.same({ 0, 5 }, { run.status, select(2, run.err:gsub("waiting at 0 V", "")) })
  end)

  it("forgets a serial that was scanned while the last part was still in the socket", function()
    local run = attended(records:qualify_command {}, "The socket is off", { "A\rB\r", "C\r", "\4" })
    assert.equal(0, run.status)
    assert.same({ A = "pass", C = "pass" }, records:history())
  end)

  it("says if the bench cannot switch the socket, and lets a real run outweigh simulated ones", function()
    local rig <close> = emulator.start "i2cdriver"
    local plan = cli.write("own.lua", 'return { steps = { "address-lines" } }')
    records:qualify { serial = "S", adapter = "sim:ppm=90" }
    local run = feed("A\n", { adapter = "i2cdriver:port=" .. rig.port, plan = plan })
    assert.contains(run.err, "cannot switch the socket's power")
    assert.contains(run.out, "PASS: mk41t56 A")
    local lot = records:lot "L"
    assert.equal(0, lot.status)
    assert.contains(lot.out, "SIMULATED, not counted")
  end)

  it("shares a new file with another station", function()
    local first, second = "seq 1 6 | " .. records:qualify_command {}, "seq 7 12 | " .. records:qualify_command {}
    assert.equal(0, cli.shell(("%s & %s && wait $!"):format(first, second)).status)
    assert.contains(records:lot("L").out, "12 passed, 0 failed")
  end)
end)
