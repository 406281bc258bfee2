local cli = require "support.cli"
local emulator = require "support.emulator"

local PRELUDE = [[
  local function signal(name) io.popen("kill -" .. name .. " $PPID"):close() end
  local function spin() while true do end end
  local function say(word) return function() io.stderr:write(word, " ") end end
]]

local function run(source, ...)
  return cli.run("test", cli.write("sample_test.lua", PRELUDE:gsub("\n", " ") .. source), ...)
end

local function xpath(query)
  local result = cli.shell("xmllint --xpath " .. cli.quote(query) .. " junit.xml")
  assert.equal(0, result.status, result.err)
  return (result.out:gsub("\n$", ""))
end

describe("tickbench test", function()
  for name, case in pairs {
    ["a pass beside a skip"] = { 0, "1 passed, 1 skipped", 'it("a", print) it("b", function() skip "no" end)' },
    ["a failed check"] = { 1, "actual: 2\n    at sample_test.lua:1", 'it("a", function() assert.equal(1, 2) end)' },
    ["a stopped clock"] = { 1, "FAILED", 'it("a", function() tickbench.open { part = "m48t86" }.chip:time() end)' },
    ["a bench error beside a failure"] = { 2, "1 failed, 1 stopped by an error", [[
      it("a", error) it("b", function() tickbench.open { part = "mk41t56" }:i2c(1) end)]] },
    ["an inconclusive test"] = { 3, "INCONCLUSIVE", 'it("a", print) it("b", assert.inconclusive)' },
    ["busted's other names"] = { 0, "2 passed", 'context("a", function() lazy_setup(print) spec("b", print) end) '
      .. 'test("c", print)' },
    ["no test"] = { 3, "No test ran", "" },
    ["only skips"] = { 3, "ran: 3 skipped", 'it "a" pending("b", print) describe("c", function() skip "" end)' },
    ["a caught skip"] = { 3, "skipped: no", 'it("a", function() pcall(skip, "no") end)' },
    ["a syntax error"] = { 2, "sample_test.lua:1", "it(" },
    ["an error in a block"] = { 1, "boom", 'it("a", print) describe("b", function() error "boom" end)' },
    ["a failed teardown"] = { 1, "teardown: ", 'it("a", print) teardown(error)' },
    ["a test within a test"] = { 1, "belongs in", 'it("a", function() it("b", print) end)' },
    ["a mistyped option"] = { 1, "unknown option 'need'", 'it("a", { need = "analyzer" }, print)' },
    ["os.exit, even caught"] = { 1, "1 passed, 1 failed", 'it("a", function() pcall(os.exit, 0) end) it("b", print)' },
    ["os.exit in the file"] = { 1, "os.exit", 'it("a", print) os.exit(0)' },
    ["an unprintable error"] = { 1, "cannot be printed", [[
      it("a", function() error(setmetatable({}, { __tostring = error })) end)]] },
    ["a bench that the file closes"] = { 0, "2 passed", [[
      local first <close> = tickbench.open { part = "m48t86" }
      it("a", { needs = "readable:IRQ" }, function() first:wait(1) end)
      describe("b", function()
        local second <close> = tickbench.open { part = "mk41t56" }
        teardown(function() second:wait(1) end)
        it("c", function() second:wait(1) end)
      end)]] },
    ["a need of a bench from a hook"] = { 3, "needs to read pin IRQ", [[
      local own before_each(function() own = tickbench.open { part = "mk41t56" } end)
      it("a", { needs = "readable:IRQ" }, error)]] },
  } do
    it(("gives status %d for %s"):format(case[1], name), function()
      local result = run(case[3])
      assert.contains(result.out, case[2])
      assert.equal(case[1], result.status)
    end)
  end

  it("runs hooks in order, whatever fails", function()
    local result = run [[
      setup(say "S") before_each(say "B") after_each(say "A")
      describe("fails", function()
        it("a", function() finally(say "f") error() end)
        before_each(say "b") after_each(say "a") after_each(error) teardown(say "t")
      end)
      describe("cannot set up", function() setup(error) teardown(say "t2") it("b", say "never") end)
      describe("is empty", function() setup(say "never") teardown(say "never") end)
      teardown(say "T")]]
    assert.equal("S B b f a A t t2 T ", result.err)
    assert.contains(result.out, "\n2 failed")
  end)

  it("skips a block without running its setup", function()
    local result = run('describe("a", { needs = "chip:set_alarm" }, function() setup(say "never") it("b", error) end)',
      "--part", "mk41t56")
    assert.same({ 3, "" }, { result.status, result.err })
  end)

  it("filters, and lists without running", function()
    local source = 'setup(say "S") describe("A", function() it("(one)", say "1") it("two", say "2") end)'
    assert.equal("S 1 ", run(source, "--filter", "a (O").err)
    assert.equal(3, run(source, "--filter", "three").status)
    assert.same({ status = 0, out = "A (one)\nA two\n", err = "" }, run(source, "--list"))
  end)

  it("prints a name before its test can crash, and leaves no old pass in the JUnit file", function()
    assert.equal(0, run('it("a", print)', "--junit", "junit.xml").status)
    assert.equal("doomed ... ", run('it("doomed", function() signal "KILL" end)', "--junit", "junit.xml").out)
    assert.equal("the run did not finish", xpath "string(//error/@message)")
  end)

  it("stops loops at the time limit, and goes on", function()
    local result = run([[
      after_each(say "A")
      it("spins", spin)
      it("spins in a coroutine", function() coroutine.wrap(spin)() end)
      it("catches it", function() pcall(spin) end)
      it("expects an error", function() assert.has_error(spin) end)
      it("swallows it", function() while true do pcall(spin) end end)
      it("has longer", { timeout = "1min" }, print)]], "--timeout", "20ms")
    assert.equal(5, select(2, result.out:gsub("exceeded the time limit of 20 ms", "")))
    assert.contains(result.out, "1 passed, 5 failed")
    assert.equal(("A "):rep(6), result.err)
  end)

  it("stops a wait on a real adapter at the time limit", function()
    local rig <close> = emulator.start "i2cdriver"
    local result = run([[
      setup(function() bench:wait(0) end)
      it("waits", { timeout = "50ms" }, function() bench:wait "1h" end)
      it("still has its bench", function() chip:read(0) end)
      it("captures", { needs = "analyzer" }, error)]], "--part", "mk41t56", "--adapter", "i2cdriver:port=" .. rig.port)
    assert.contains(result.out, "skipped: needs an analyzer")
    assert.contains(result.out, "1 passed, 1 failed, 1 skipped")
  end)

  for name, status in pairs { INT = 130, TERM = 143 } do
    it("tears down after SIG" .. name .. ", and sits out one more", function()
      local result = run(([[
        teardown(function() signal "INT" io.stderr:write(chip:read(7), " ") end) after_each(say "A")
        it("a", function() signal "%s" spin() end) it("b", say "never")]]):format(name),
        "--part", "mk41t56", "--format", "tap", "--junit", "junit.xml")
      assert.equal(status, result.status)
      assert.matches("^A 128 ", result.err)
      assert.contains(result.out, "\nBail out! Interrupted")
      assert.equal("2", xpath "string(/testsuites/@errors)")
    end)
  end

  it("saves the capture of the test that failed, and of no other", function()
    local result = run([[
      local function read() chip:read(0) end
      it("passes", function() bench:capture(read) end)
      it("takes none", error)
      it("../fails", function() local trace <close> = bench:capture(read) assert(false) end)
      it("../fails", function() bench:capture(function() read() error() end) end)]], "--part", "mk41t56")
    assert.equal("fails-2.sr\nfails.sr\n", cli.shell("LC_ALL=C ls failed-captures").out)
    assert.contains(result.out, "capture: failed-captures/fails.sr")
    assert.equal(0x68, tickbench.load("failed-captures/fails-2.sr", { part = "mk41t56" }):decode()[1].address)
  end)

  it("searches folders, and keeps files apart", function()
    cli.shell "mkdir -p folder/inner && ln -s .. folder/inner/circle"
    cli.write("folder/a_test.lua", 'leak = 1 it("a", function() chip:write(7, 1) end)')
    cli.write("folder/inner/b_spec.lua", 'it("b", function() assert(not leak and chip:read(7) == 0x80) end)')
    cli.write("folder/helper.lua", "error()")
    assert.contains(cli.run("test", "folder/", "--part", "mk41t56").out, "\n2 passed in")
  end)

  it("refuses bad usage before it runs anything", function()
    for text, arguments in pairs {
      ["none.lua: no such"] = { "none.lua" },
      ["unknown format"] = { "--format", "json" },
      ["--timeout needs"] = { "--timeout", "soon" },
      ["none/junit.xml"] = { "--junit", "none/junit.xml" },
      ["not for their report"] = { "--junit", "sample_test.lua" },
    } do
      local result = run('it("a", print)', table.unpack(arguments))
      assert.same({ 2, "" }, { result.status, result.out })
      assert.contains(result.err, text)
    end
    assert.contains(cli.run("test").err, "give --part")
    assert.contains(cli.run("test", "--part", "i2c-fast").err, "no built-in suite")
  end)

  describe("with awkward names and output", function()
    local source = [[
      local name = "<a&\"b]\]> \0\27\xFF\u{FFFF}µ\nok 9 \\# SKIP # todo"
      it(name, function() print "not ok 7\n1..1" io.write "Bail out!\n" os.execute "echo ok 8" end)
      it(name, function() skip(name) end)
      it(name, function() assert(not os.getenv "FAIL", name) end)]]
    source = source:gsub("%]\\%]", "]]")

    it("writes TAP that prove reads rightly", function()
      run(source)
      local prove = "prove --exec " .. cli.quote(cli.program .. " test --format tap") .. " sample_test.lua"
      assert.matches("Tests=3,.*Result: PASS", cli.shell(prove).out)
      local failing = cli.shell("FAIL=1 " .. prove .. " --ignore-exit").out
      assert.matches("Failed test:  3\n.*Result: FAIL", failing)
      assert.does_not.contain(failing, "Parse errors")
    end)

    it("writes well-formed JUnit", function()
      cli.write("sample_test.lua", source)
      assert.equal(1, cli.shell("FAIL=1 " .. cli.command("test", "sample_test.lua", "--junit", "junit.xml")).status)
      assert.equal("3 1 1", xpath "concat(count(//testcase), ' ', count(//failure), ' ', count(//skipped))")
      assert.contains(xpath "string(//failure)", '<a&"b]]> \\x00\\x1B\\xFF\\xEF\\xBF\\xBFµ\nok 9')
    end)
  end)

  it("does not pass if its report cannot be written", function()
    run 'it("a", function() end)'
    assert.equal(2, cli.shell(cli.command("test", "sample_test.lua", "--format", "tap") .. " >/dev/full").status)
  end)
end)
