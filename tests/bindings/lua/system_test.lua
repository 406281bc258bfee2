local cli = require "support.cli"
local system = require "tickbench.system"

describe("tickbench.system", function()
  it("encodes and decodes JSON", function()
    local text = system.json_encode { b = { 1, 2.5, "µ\n" }, a = {}, c = system.json_null, d = 0 / 0, [7] = true }
    assert.equal('{"7": true, "a": [], "b": [1, 2.5, "µ\\n"], "c": null, "d": null}', text)
    assert.same({ ["7"] = true, a = {}, b = { 1, 2.5, "µ\n" } }, system.json_decode(text))
    assert.equal('{"1": 1, "3": 3}', system.json_encode { 1, nil, 3 })
  end)

  it("refuses what JSON cannot hold", function()
    local circle = {}
    circle[1] = circle
    assert.has_error(function() system.json_encode(circle) end, "contains itself")
    assert.has_error(function() system.json_encode { { "\xFF" } } end, "not UTF-8")
    assert.has_error(function() system.json_encode { a = { print } } end, "cannot hold a function")
    assert.has_error(function() system.json_decode "[1,\n]" end, "line 2")
  end)

  it("gives the SHA-256 of the standard's example", function()
    assert.equal("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", system.sha256 "abc")
  end)

  it("writes a file and leaves nothing beside it", function()
    system.make_directory "a/b"
    system.write_file("a/b/file", "one\0two")
    assert.equal("one\0two", cli.read "a/b/file")
    assert.same({ "file" }, system.list_directory "a/b")
    assert.has_error(function() system.write_file("a/none/file", "") end, "a/none/file")
  end)

  it("tells how a guarded call ended", function()
    assert.same({ "returned", 3, 4 }, { system.guard(nil, function(...) return ... end, 3, 4) })
    local outcome, err, traceback = system.guard(nil, function() error { code = 5 } end)
    assert.same({ "raised", { code = 5 } }, { outcome, err })
    assert.contains(traceback, "system_test.lua")
    assert.equal("timeout", system.guard({ timeout = "1ms" }, pcall, function() while true do end end))
  end)

  it("holds an outer time limit within an inner guard", function()
    assert.equal("timeout", system.guard({ timeout = "5ms" }, function()
      while true do
        system.guard({ timeout = "1h" }, function() while true do end end)
      end
    end))
  end)
end)
