local verdict = require "tickbench.test.verdict"
local needs = require "tickbench.test.needs"

-- With plain `assert` only, since the rest is what is under test.
local function gives(expected, text, assertion, ...)
  local ok, err = pcall(assertion, ...)
  local actual = ok and "pass" or verdict.of(err)
  assert(actual == expected, ("%s, not %s: %s"):format(actual, expected, err))
  assert(not text or tostring(err):find(text, 1, true), tostring(err))
end

local function raise(message)
  return function() error(message, 0) end
end

describe("assertions", function()
  local circle, other_circle = {}, {}
  circle.next, other_circle.next = circle, other_circle
  local noon = tickbench.time "2026-01-01T12:00:00"
  for name, case in pairs {
    equal = { { 1, 1.0 }, { 1, "1" }, { {}, {} } },
    same = { { { circle }, { other_circle } }, { { a = 1 }, { a = 1, b = 2 } }, { { { 1, 2 } }, { { 1 } } } },
    near = { { 512, 512.01, "20ppm" }, { 512, 512.011, "20ppm" }, { -100, -97, "2%" }, { noon, noon + 3, 2 } },
    matches = { { "^%d+$", "123" }, { "^%d+$", "12a" } },
    contains = { { "a.c", "." }, { "abc", "." } },
    is_true = { { true }, { 1 } },
    is_false = { { false }, {} },
    is_nil = { {}, { false } },
    truthy = { { 0 }, { false } },
    falsy = { {}, { "" } },
    is_string = { { "" }, { 1 } },
    has_error = { { raise "50% off", "0% o" }, { raise "this", "that" }, { os.time } },
    error_matches = { { raise "abc", "^a.c" }, { raise "abc", "^b" } },
  } do
    it(name .. " and its negation disagree, the right way round", function()
      for i, arguments in ipairs(case) do
        gives(i == 1 and "pass" or "fail", nil, assert[name], table.unpack(arguments))
        gives(i == 1 and "fail" or "pass", nil, assert.is_not[name], table.unpack(arguments))
      end
    end)
  end

  it("take luassert's spellings, and refuse half or a mistyped one", function()
    for _, negated in ipairs { assert.are_not.equal, assert.are.no.equals, assert.not_equal, assert.is_not_same } do
      gives("fail", "expected: not 1", negated, 1, 1)
    end
    gives("fail", "boom", assert.has_no.errors, raise "boom")
    gives("fail", "call", assert.is_not, true)
    gives("fail", "no assertion 'equall'", function() return assert.are.equall end)
    assert(select(2, assert(1, "kept")) == "kept")
  end)

  it("show what was expected and what came", function()
    gives("fail", "why\nexpected: 128 (0x80)\n  actual: \"\\x00\"", assert.equal, 128, "\0", "why")
    gives("fail", "at .a[2]: 2 against 3", assert.same, { a = { 1, 2 } }, { a = { 1, 3 } })
    gives("fail", "from offset 20", assert.equal, ("x"):rep(30), ("x"):rep(20) .. "y")
  end)

  it("pass neither way on what is no number or no text", function()
    for _, form in ipairs { assert, assert.is_not } do
      gives("fail", "nan", form.near, 1, 0 / 0, 5)
      gives("fail", "nil", form.near, 1, nil, 5)
      gives("fail", "tolerance", form.near, 1, 1)
      gives("fail", "nil", form.contains, nil, "x")
      gives("fail", "function", form.has_error, nil)
    end
  end)

  it("keep a broken bench apart from a failure", function()
    gives("error", nil, assert.has_error, raise "bench error: unplugged")
    gives("pass", nil, assert.has_error, raise "bench error: unplugged", "unplugged")
    gives("interrupted", nil, assert.has_error, raise "interrupted!")
    gives("fail", nil, assert.equal, "bench error: a", "bench error: b")
  end)

  it("time a pin", function()
    local bench <close> = tickbench.open { part = "m48t86" }
    bench.chip:set_time "2026-01-01T00:00:00"
    bench.chip:set_update_interrupt(true)
    gives("fail", "IRQ to reach 0 within 400 ms", assert.pin_reaches, bench, "IRQ", 0, "400ms")
    assert(math.abs(assert.pin_changes(bench, "IRQ", "200ms") - 0.1) < 0.001)
    assert(assert.pin_reaches(bench, "IRQ", 0, 0) == 0)
    gives("fail", "did not", assert.pin_changes, bench, "IRQ", "2s")
  end)

  it("do not credit a change that a slow bench saw too late", function()
    local clock = 0
    local slow = { now = function() return clock end, wait = function() end }
    function slow.pin()
      clock = clock + 0.01
      return clock > 0.015 and 1 or 0
    end
    gives("inconclusive", "seen after", assert.pin_changes, slow, "IRQ", "1ms")
  end)

  it("judge a trace, and take inconclusive for no pass", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    local function read() return bench:capture(function() bench.chip:read(0) end) end
    gives("pass", nil, assert.meets_datasheet, read())
    gives("inconclusive", nil, assert.meets_datasheet, bench:capture(function() end))
    bench:set_timing { tLOW = "3us" }
    gives("fail", "tLOW", assert.meets_datasheet, read())
  end)
end)

describe("needs", function()
  it("name all that a bench lacks", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    assert.is_nil(needs.missing(bench, { "analyzer", "adjustable supply", "readable:out", "chip:start", "simulator" }))
    assert.equal("needs to drive pin RST and chip:set_alarm, which mk41t56 lacks",
      needs.missing(bench, { "drivable:RST", "supply", "chip:set_alarm" }))
    assert.equal("needs an analyzer", needs.missing({ abilities = function() return {} end }, "analyzer"))
    for _, mistyped in ipairs { "analyser", "chip:set_alrm", { analyzer = true } } do
      assert.has_error(function() needs.missing(bench, mistyped) end, "unknown need")
    end
  end)
end)
