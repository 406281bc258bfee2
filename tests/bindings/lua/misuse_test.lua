-- Every method, on closed handles and with wrong arguments. Most of its worth is in the sanitizer build.
local function methods(class)
  return pairs(debug.getregistry()["tickbench." .. class].methods)
end

local PARTS = { "mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70" }
local TOO_SLOW = { march_test = true, address_test = true, read_ram = true }

describe("a closed handle", function()
  it("is refused by every method", function()
    local bench = tickbench.open { part = "m48t86" }
    local handles = { bench = bench, chip = bench.chip, supply = bench.supply, trace = bench:capture(function() end) }
    handles.trace:close()
    bench:close()
    for class, handle in pairs(handles) do
      assert.is_string(tostring(handle))
      for name, method in methods(class) do
        local refused = name == "close"
        for _, arguments in ipairs { { 1, 1 }, { "IRQ", 1 }, { print }, { 1 }, {} } do
          local ok, err = pcall(method, handle, table.unpack(arguments))
          assert.equal(name == "close", ok, name)
          refused = refused or err:find "is closed" ~= nil
        end
        assert.is_true(refused, class .. ":" .. name)
      end
    end
  end)

  it("does not come from collecting the bench of a chip that is in use", function()
    local chip = tickbench.open { part = "mk41t56" }.chip
    collectgarbage()
    assert.equal(0x80, chip:read(7))
  end)
end)

describe("an error in mid-call", function()
  it("leaves the bench able to capture, and keeps what was captured", function()
    local bench <close> = tickbench.open { part = "mk41t56" }
    assert.has_error(function()
      bench:capture(function()
        bench.chip:read(0)
        error "on purpose"
      end)
    end, "on purpose")
    assert.equal("i2c", tickbench.last_capture:decode()[1].type)
    assert.has_error(function() bench:capture(function() bench:capture(print) end) end, "captur")
    assert.has_error(function() bench:capture(function() bench:close() end) end, "closed")
  end)

  for _, part in ipairs(PARTS) do
    it("from an argument that closes the handle harms nothing on " .. part, function()
      local bench, trace
      local function close_all()
        bench:close()
        trace:close()
      end
      local trap = setmetatable({}, { __index = close_all, __len = close_all })
      local word = setmetatable({}, { __tostring = function() return close_all() or "1" end })
      local cases = { { trap }, { 2, trap }, { "x.vcd", { samplerate = word } }, { { glitch = word } } }
      for _, class in ipairs { "bench", "chip", "supply", "trace" } do
        for name, method in methods(class) do
          for _, arguments in ipairs(cases) do
            if not pcall(function() return bench:now(), trace:channels() end) then
              bench = tickbench.open { part = part }
              trace = bench:capture(function() end)
            end
            local handle = class == "bench" and bench or class == "trace" and trace or bench[class]
            local ok, err = pcall(method, handle, table.unpack(arguments))
            assert.is_true(ok or type(err) == "string", name)
          end
        end
      end
    end)
  end

  it("from arguments of the wrong kind is a message", function()
    local bench <close> = tickbench.open { part = "m48t86" }
    local trace = bench:capture(function() bench.chip:read(0) end)
    local values = table.pack(nil, false, -1, 0 / 0, math.huge, math.mininteger, "", "\0\xFF", { {} }, io.stderr)
    for class, handle in pairs { bench = bench, chip = bench.chip, supply = bench.supply, trace = trace } do
      for name, method in methods(class) do
        assert.has_error(function() method(io.stderr, 1, 1) end)
        for i = 1, (name == "close" or TOO_SLOW[name]) and 0 or values.n do
          for _, first in ipairs { { values[i] }, { 2 }, { "IRQ" } } do
            local ok, err = pcall(method, handle, first[1], values[i], values[i])
            assert.is_true(ok or type(err) == "string", name)
          end
        end
      end
    end
  end)
end)
