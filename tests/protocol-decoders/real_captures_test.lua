-- The decoders against other people's captures, and what independent decoders found in them.
local cli = require "support.cli"
local wave = require "support.wave"

local function capture(path)
  return cli.shared .. "/captures/" .. path
end

local function words(text)
  return (text:gsub("%s+", " "):gsub("^ ", ""):gsub(" $", ""))
end

local function expectations()
  local rows, heads = {}, nil
  for line in io.lines(capture "i2c/expected.tsv") do
    local row, column = {}, 0
    for cell in (line .. "\t"):gmatch "([^\t]*)\t" do
      column = column + 1
      row[heads and heads[column] or column] = cell
    end
    rows[#rows + 1] = heads and row or nil
    heads = heads or row
  end
  return rows
end

describe("real captures", function()
  if not cli.have_shared() then
    skip "no reference captures"
  end

  for _, expected in ipairs(expectations()) do
    it(expected.file .. " has its traffic and its shortest intervals", function()
      local path = capture("i2c/" .. expected.file)
      local trace <close> = tickbench.load(path, { part = "i2c-standard",
        map = { SCL = expected.scl, SDA = expected.sda }, samplerate = expected.rate_hz == "" and "1MHz" or nil })
      assert.equal(words(cli.read((path:gsub("sr$", "txt")))), wave.traffic(trace))
      local result = trace:check()
      for _, symbol in ipairs { "tLOW", "tHIGH", "tHD:STA", "tSU:STA", "tSU:DAT", "tSU:STO", "tBUF" } do
        local shortest = result:row(symbol).min
        assert.equal(tonumber(expected[symbol]), shortest and (shortest / result.resolution_ns + 0.5) // 1, symbol)
      end
    end)
  end

  it("an ordinary 100 kHz master fails the MK41T56's tSU:STO, and the report says where", function()
    local run = cli.run("check", capture "i2c/i2c-sht21-100khz-read-serial-hold.sr", "--part", "mk41t56")
    assert.equal(1, run.status)
    assert.contains(run.out, "tSU:STO (bus): 6 of 6 failed; the worst is 4.25 µs against ≥ 4.7 µs, at 5.18675 ms")
  end)

  it("a capture that is sampled too slowly is inconclusive", function()
    local run = cli.run("check", capture "i2c/rtc_ds1307_200khz.sr", "--part", "mk41t56")
    assert.equal(3, run.status)
    assert.matches("sample at %d+ MHz or faster", run.out)
  end)

  it("a capture without a sample rate decodes, and check asks for the rate", function()
    local path = capture "i2c/rtc_ds1307_200khz_no_samplerate.sr"
    assert.contains(cli.run("decode", path).out, "Sr 68R A 30 A 35 A 23 A 01 A 10 A 03 A 13 N P")
    local run = cli.run("check", path, "--part", "mk41t56")
    assert.equal(2, run.status)
    assert.contains(run.err, "--samplerate")
  end)

  it("numbered channels are found from the traffic", function()
    local result = tickbench.load(capture "i2c/melexis_mlx90614_5s_24deg.sr", { part = "i2c-standard" }):check()
    assert.contains(result.notes[1], "SCL=5,SDA=7")
  end)

  it("an oscilloscope's capture has rise and fall times and levels", function()
    local trace = tickbench.load(capture "formats/scope-csv/tektronix_mdo4104c_ds1307.csv", { part = "mk41t56" })
    assert.equal("S 68W A 00 A P S 68R A 25 A 23 A 21 A 06 A 13 A 11 A 21 N P", wave.traffic(trace))
    local result = trace:check()
    assert.same({ "pass", "pass" }, { result:row("tR").verdict, result:row("tF").verdict })
    assert.near(5, result.levels[1].high_v, 0.3)
  end)

  it("a Z80's memory cycles", function()
    local path = capture "parallel/kc85-20mhz"
    local traffic = wave.traffic(tickbench.load(path .. ".sr",
      { part = "ds1643al-12", map = "CE=/MREQ,OE=/RD,WE=/WR,DQ0..DQ7=D0..D7" }))
    local reads, writes = cli.read(path .. ".txt"):match "read (.-)\nwrite (.-)%s*$"
    assert.equal(reads .. " 80", words(traffic:gsub("w%S+", ""):gsub("r%x+=", "")))
    assert.equal(writes, words(traffic:gsub("r%S+", ""):gsub("w%x+=", "")))
  end)

  it("an 8039's multiplexed reads", function()
    local path = capture "parallel/i8039_sample"
    local traffic = wave.traffic(tickbench.load(path .. ".sr",
      { part = "m48t86", map = "AS=ALE,DS=PSEN,AD0..AD7=D0..D7,E=low,RW=high" }))
    assert.equal(words(cli.read(path .. ".txt")), (traffic:gsub("r00(%x%x)=", "%1 ")))
  end)

  it("every waveform file of every format loads, with and without a part", function()
    local listing = cli.shell("find " .. cli.quote(capture "formats") .. " -type f ! -name '*.tsv'").out
    for path in listing:gmatch "[^\n]+" do
      if path:find "%.sal$" or path:find "decoded" then
        assert.has_error(function() tickbench.load(path) end, "input error")
      else
        for _, options in ipairs { {}, { part = "mk41t56" } } do
          local trace <close> = tickbench.load(path, options)
          assert.is_table(trace:edges(trace:channels()[1]), path)
        end
      end
    end
  end)
end)
