local cli = require "support.cli"

local function refusal(text)
  local run = cli.run("parts", cli.write("mine.lua", text))
  assert.equal(2, run.status, run.out)
  return run.err
end

local function with_row(row)
  return 'return part {\n  name = "mine",\n  extends = "mk41t56",\n  timing = {\n    { table = "T",\n' ..
    row .. "\n} } }"
end

describe("a part file", function()
  it("extends another, changing only what it names", function()
    cli.write("base.lua", with_row 'row { "tLOW", min = "1.3us" },')
    local part = tickbench.part(cli.write("./mine.lua", 'return part { name = "leaf", extends = "base.lua" }'))
    assert.same({ "leaf", 0x68, 1300, "Clock low period", 4000 }, { part.name, part.i2c_address,
      part.parameters[2].limit_min, part.parameters[2].title, part.parameters[3].limit_min })
  end)

  it("reads the same in every encoding", function()
    local text = with_row 'row { "tLOW", min = "1.5 µs" },'
    local wide = text:gsub(utf8.charpattern, function(c) return string.pack("<I2", utf8.codepoint(c)) end)
    for _, saved in ipairs { "\xEF\xBB\xBF" .. text, text:gsub("µ", "\xB5"):gsub("\n", "\r\n"), "\xFF\xFE" .. wide } do
      assert.equal(1500, tickbench.part(cli.write("./mine.lua", saved)).parameters[2].limit_min)
    end
  end)

  it("with a mistake gets an error with its line", function()
    for row, cause in pairs {
      ['row { "tLOW", min = "4.7" },'] = "min: '4.7' is not a duration",
      ['row { "tLOW", mni = "1us" },'] = "mni: a row has no such field",
      ['row { "tLOW", max = "1us" },'] = "tLOW has limits that nothing can meet",
      ['row { "tLOW", min = "1kHz" },'] = "min: tLOW mixes a frequency with a duration",
      ['row { "tNEW", min = "1us", measure = "scl_low" },'] = "tNEW needs an `owner`",
      ['row { "tNEW", min = "1us", owner = "host" },'] = "tNEW needs a `measure`",
      ['row { "tNEW", owner = "host", measure = "scl_low" },'] = "tNEW needs a `min` or a `max`",
      ['row { "tLOW", measure = "scl_lo" },'] = "measure: nothing on the i2c bus measures 'scl_lo'",
      ['row { "tLOW" }, row { "tLOW" },'] = "tLOW is given twice",
      ['row { "tLOW", = },'] = "unexpected symbol",
      ['rwo { "tLOW" },'] = "attempt to call a nil value",
    } do
      assert.contains(refusal(with_row(row)), "mine.lua:6: " .. cause)
    end
    assert.contains(refusal 'return part {\n name = "x",\n bus = "spi" }', "mine.lua:3: bus: unknown value 'spi'")
    assert.contains(refusal 'return part { name = "x", bus = "i2c" }', 'needs a pin with role = "scl"')
    assert.contains(refusal 'return part { name = "x", extends = "mine.lua" }', "more than 8 deep")
    assert.contains(refusal "", "mine.lua:1: the file must return a table")
  end)

  it("is data, without any library, and within limits", function()
    for _, name in ipairs { "io", "os", "require", "load", "dofile", "package", "debug" } do
      assert.contains(refusal(("return %s.x"):format(name)), "mine.lua:1: attempt to index a nil value")
    end
    assert.contains(refusal "\nwhile true do end", "mine.lua:2: runs for more than")
    assert.contains(refusal 'local s = "x" while true do s = s .. s end', "needs more than 8 MiB")
    assert.contains(refusal(string.dump(load "return {}")), "mine.lua")
    assert.contains(cli.run("parts", "/dev/zero").err, "larger than the limit")
  end)
end)

-- The datasheets' columns, typed a second time. "<" marks a maximum; times are in ns.
local limits = {
  mk41t56 = "fSCL<1e5 tLOW 4700 tHIGH 4000 tR<1000 tF<300 tHD:STA 4000 tSU:STA 4700 tSU:DAT 250 tHD:DAT 0 " ..
    "tSU:STO 4700 tBUF 4700 tI 250 tPD 0 tFB 3e5 tRB 1e5 tREC 2e5",
  ["i2c-standard"] = "fSCL<1e5 tHD:STA 4000 tLOW 4700 tHIGH 4000 tSU:STA 4700 tHD:DAT 0 tSU:DAT 250 tR<1000 tF<300 " ..
    "tSU:STO 4000 tBUF 4700",
  ["i2c-fast"] = "fSCL<4e5 tHD:STA 600 tLOW 1300 tHIGH 600 tSU:STA 600 tHD:DAT 0 tSU:DAT 100 tR<300 tF<300 " ..
    "tSU:STO 600 tBUF 1300",
  ["i2c-fast-plus"] = "fSCL<1e6 tHD:STA 260 tLOW 500 tHIGH 260 tSU:STA 260 tHD:DAT 0 tSU:DAT 50 tR<120 tF<120 " ..
    "tSU:STO 260 tBUF 500",
  m48t86 = "tCYC 160 tDSL 80 tDSH 55 tRWH 0 tRWS 10 tCS 5 tCH 0 tDHR<25 tDHW 0 tAS 20 tAH 5 tDAS 10 tASW 30 " ..
    "tASD 35 tOD<50 tDW 30",
  ["ds1643al-12"] = "tRC 120 tAA<120 tCEA<120 tCEZ<40 tOEA<100 tOEZ<35 tOEL 5 tCEL 5 tOH 5 tWC 120 tAS 0 tCEW 100 " ..
    "tAH1 5 tAH2 30 tWEW 75 tWEZ<40 tWR 10 tDS 85 tDH1 0 tDH2 15 tPD 0 tF 3e5 tFB 1e4 tRB 1e3 tR 0 tREC 35e6",
  ["ds1643al-15"] = "tRC 150 tAA<150 tCEA<150 tCEZ<50 tOEA<120 tOEZ<45 tOEL 5 tCEL 5 tOH 5 tWC 150 tAS 0 tCEW 120 " ..
    "tAH1 5 tAH2 30 tWEW 90 tWEZ<50 tWR 10 tDS 110 tDH1 0 tDH2 15",
  ["ds1244y-120"] = "tRC 120 tACC<120 tOE<60 tCO<120 tCOE 5 tOD<40 tOH 5 tWC 120 tWP 90 tAW 0 tWR 20 tODW<40 " ..
    "tOEWE 5 tDS 50 tDH 20 tRC 120 tCO<100 tOE<100 tCOE 10 tOEE 10 tOD<40 tODO<40 tRR 20 tWC 120 tWP 100 tWR 20 " ..
    "tDS 40 tDH 10 tCW 100 tRST 200",
  ["ds1244y-150"] = "tRC 150 tACC<150 tOE<70 tCO<150 tCOE 5 tOD<70 tOH 5 tWC 150 tWP 100 tAW 0 tWR 20 tODW<70 " ..
    "tOEWE 5 tDS 60 tDH 20",
  ["ds1244y-200"] = "tRC 200 tACC<200 tOE<100 tCO<200 tCOE 5 tOD<100 tOH 5 tWC 200 tWP 150 tAW 0 tWR 20 tODW<80 " ..
    "tOEWE 5 tDS 80 tDH 20",
  ["m48t201y-70"] = "tAVAV 70 tAVQV<70 tELQV<70 tGLQV<25 tELQX 5 tGLQX 0 tEHQZ<20 tGHQZ<20 tAXQX 5 tAOEL<20 " ..
    "tAOEH<20 tEPD<10 tOERL<15 tRO<10 tAVAV 70 tAVWL 0 tAVEL 0 tWLWH 45 tELEH 50 tWHAX 0 tEHAX 0 tDVWH 25 " ..
    "tDVEH 25 tWHDX 0 tEHDX 0 tWLQZ<20 tAVWH 55 tAVEH 55 tWHQX 5 tF 3e5 tFB 1e4 tR 1e4 tRB 5e3 tREC<2e8 " ..
    "tR1<200 tR2<1e8 tR1HRZ 4e7 tR2HRZ<2e8",
  ["m48t201v-85"] = "tAVAV 85 tAVQV<85 tELQV<85 tGLQV<35 tELQX 5 tGLQX 0 tEHQZ<25 tGHQZ<25 tAXQX 5 tAOEL<30 " ..
    "tAOEH<30 tEPD<15 tOERL<20 tRO<15 tAVAV 85 tAVWL 0 tAVEL 0 tWLWH 55 tELEH 60 tWHAX 0 tEHAX 0 tDVWH 30 " ..
    "tDVEH 30 tWHDX 0 tEHDX 0 tWLQZ<25 tAVWH 65 tAVEH 65 tWHQX 5",
}
limits.mki41t56 = limits.mk41t56

it("the built-in parts have their datasheets' limits, in their order", function()
  for _, name in ipairs(tickbench.parts()) do
    local rows, index = tickbench.part(name).parameters, 0
    for symbol, sign, value in limits[name]:gmatch "([%w:]+)([ <])([%de]+)" do
      index = index + 1
      local row = rows[index]
      assert.same({ symbol, tonumber(value) }, { row.symbol, sign == "<" and row.limit_max or row.limit_min }, name)
    end
  end
end)
