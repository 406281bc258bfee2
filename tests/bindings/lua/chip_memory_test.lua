describe("the memory tests", function()
  it("pass good RAM, and keep its contents unless told not to", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    local chip = bench.chip
    local contents = chip:read_ram()
    assert.same({ verdict = "pass", count = 0, bits = 0, failures = {} }, chip:march_test { thorough = true })
    assert.same({ 0, 1, 2, 3, 4, 5 }, chip:address_test().tested_lines)
    assert.equal(contents, chip:read_ram())
    chip:march_test { restore = false }
    assert.equal(("\0"):rep(56), chip:read_ram())
  end)

  it("give the address and the bit that a raw access finds stuck", function()
    local bench <close> = tickbench.open { part = "m48t86", adapter = "sim:fault=stuck-bit" }
    local result = bench.chip:march_test()
    local first = result.failures[1]
    assert.equal("fail", result.verdict)
    bench.chip:write(first.address, first.expected)
    assert.equal(first.actual, bench.chip:read(first.address))
    assert.equal(first.expected ~ first.actual, result.bits)
    assert.equal("pass", bench.chip:address_test().verdict)
  end)

  it("name the two lines of a short in 512K", function()
    local bench <close> = tickbench.open { part = "m48t201y-70", adapter = "sim:fault=address-short,seed=5" }
    local lines = bench.chip:address_test().suspect_lines
    assert.equal(2, #lines)
    bench.chip:write(1 << lines[1], 0x11)
    bench.chip:write(1 << lines[2], 0x22)
    assert.equal(0x22, bench.chip:read(1 << lines[1]))
  end)

  it("fail an empty socket", function()
    local bench <close> = tickbench.open { part = "m48t86", adapter = "sim:fault=empty-socket" }
    assert.equal(16, #bench.chip:march_test().failures)
    assert.equal("fail", bench.chip:address_test().verdict)
  end)
end)
