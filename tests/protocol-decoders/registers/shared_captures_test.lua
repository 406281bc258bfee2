-- The register decoders on other people's captures.
local cli = require "support.cli"
local firmware = require "support.firmware"

local function path(name)
  return ("%s/captures/%s.sr"):format(cli.shared, name)
end

local function register_findings(name, part, map)
  local trace <close> = tickbench.load(path(name), { part = part, map = map })
  local events = trace:decode()
  local found = {}
  for _, event in ipairs(events) do
    local is_of_the_bus = event.name == "short-read" or event.name == "narrow-read-strobe"
    found[#found + 1] = event.type == "finding" and not is_of_the_bus and event.name or nil
  end
  return table.concat(found, " ")
end

describe("real captures", function()
  if not cli.have_shared() then
    skip "no reference captures"
  end

  it("a DS1307 is read as 2013-03-10 23:35:30", function()
    local run = cli.run("decode", path "i2c/rtc_ds1307_200khz", "--part", "mk41t56", "--strict")
    assert.equal(7, select(2, run.out:gsub("read time 2013%-03%-10 23:35:30", "")))
    assert.equal(0, run.status)
  end)

  it("the same without a sample rate", function()
    local trace <close> = tickbench.load(path "i2c/rtc_ds1307_200khz_no_samplerate", { part = "mk41t56" })
    local seen = firmware.explain(trace, true)
    assert.contains(seen.said, "read time 2013-03-10 23:35:30")
    assert.equal("", seen.found)
  end)

  it("a Z80's memory is no clock", function()
    for _, part in ipairs { "ds1643al-12", "ds1244y-120", "m48t201y-70" } do
      local strobes = part:find "^ds" and "CE=/MREQ,OE=/RD,WE=/WR" or "E=/MREQ,G=/RD,W=/WR"
      assert.equal("", register_findings("parallel/kc85-20mhz", part, strobes .. ",DQ0..DQ7=D0..D7"), part)
    end
  end)

  it("nor is an 8039's program", function()
    assert.equal("", register_findings("parallel/i8039_sample", "m48t86",
      "AS=ALE,DS=PSEN,AD0..AD7=D0..D7,E=low,RW=high"))
  end)
end)
