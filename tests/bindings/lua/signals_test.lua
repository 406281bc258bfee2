local cli = require "support.cli"

local SIGINT, SIGTERM = 128 + 2, 128 + 15

local function run(source)
  return cli.script([[
    local function signal(name) io.popen("kill -" .. name .. " $PPID"):close() end
    local function spin() while true do end end
    local opened = bench
    witness = setmetatable({}, { __gc = function() print(opened) end })
  ]] .. source, "--part", "mk41t56")
end

describe("a script", function()
  it("cleans up after Ctrl-C, and ends by that signal", function()
    local result = run [[
      local _ <close> = setmetatable({}, { __close = function() print("read", chip:read(7)) end })
      signal "INT" spin()]]
    assert.equal(SIGINT, result.status)
    assert.equal("read\t128\nbench (closed)\n", result.out)
  end)

  it("that swallows errors ends on SIGTERM", function()
    local result = run [[pcall(signal, "TERM") while true do pcall(spin) end]]
    assert.equal(SIGTERM, result.status)
    assert.equal("bench (closed)\n", result.out)
  end)

  it("that swallows errors ends on the second Ctrl-C, also in a coroutine", function()
    for _, call in ipairs { "loop()", "while true do coroutine.resume(coroutine.create(loop)) end" } do
      local result = run([[
        local function loop() while true do pcall(function() signal "INT" spin() end) end end ]] .. call)
      assert.equal(SIGINT, result.status)
      assert.equal("bench (closed)\n", result.out)
    end
  end)

  it("finishes what is shielded before a signal stops it", function()
    local result = run [[
      require("tickbench.system").shield(function() signal "TERM" signal "INT" print(chip:read(7)) end)
      spin()]]
    assert.equal(SIGTERM, result.status)
    assert.equal("128\nbench (closed)\n", result.out)
  end)
end)
