-- What some firmware does on a clock's bus, drawn without the simulator, and what decode makes of it.
local i2c_wave = require "support.i2c_wave"
local wave = require "support.wave"

local firmware = {}

local UNITS_NS = { us = 1000, ms = 1000000, s = 1000000000 }
local WIDTHS = { ds1643al = 13, ds1244y = 15, m48t201 = 19 }

local function pause(w, word)
  local count, unit = word:match "^%+(%d+)(%a+)$"
  w.last_ns = w.last_ns + count * UNITS_NS[unit]
end

local function bytewide_cycle(w, is_write, address, data)
  local t, strobe = w.last_ns + 100, w.strobes[is_write and 3 or 2]
  w:at(t, { A = address }):at(t + 20, { [w.strobes[1]] = 0, [strobe] = 0 }):at(t + 40, { DQ = data })
  w:at(t + 300, { [w.strobes[1]] = 1, [strobe] = 1 }):at(t + 330, { DQ = "z" })
end

local function intel_cycle(w, is_write, address, data)
  local t, strobe = w.last_ns + 100, is_write and "RW" or "DS"
  w:at(t, { AS = 1, AD = address, E = 0 }):at(t + 50, { AS = 0 }):at(t + 100, { [strobe] = 0 })
  w:at(t + 120, { AD = data }):at(t + 300, { [strobe] = 1 }):at(t + 320, { AD = "z", E = 1 })
end

-- The words of `script`: "r1FF9=30" and "w1FF8=40" are cycles, and more bytes after commas go to the
-- addresses that follow; "+2ms" waits; "PFO=0" moves a pin. On I2C, they are those of i2c_wave, and waits.
function firmware.draw(part, script)
  local driver, w = tickbench.part(part).driver
  if driver == "mk41t56" then
    w = wave.new { SCL = 1, SDA = 1 }
    for traffic, wait in (script .. " +0us"):gmatch "([^+]*)(%+%d+%l+)" do
      pause(i2c_wave(traffic, nil, w), wait)
    end
    return w
  elseif driver == "m48t86" then
    w = wave.new { AD = { 8, "z" }, E = 1, AS = 0, DS = 1, RW = 1, MOT = 0 }
  else
    local strobes = driver == "m48t201" and { "E", "G", "W" } or { "CE", "OE", "WE" }
    w = wave.new { A = { WIDTHS[driver], 0 }, DQ = { 8, "z" }, [strobes[1]] = 1, [strobes[2]] = 1, [strobes[3]] = 1,
      PFO = script:find "PFO" and 1 or nil }
    w.strobes = strobes
  end
  for word in script:gmatch "%S+" do
    local kind, first, bytes = word:match "^([rw])(%x+)=(.*)$"
    if kind then
      local address = tonumber(first, 16)
      for byte in bytes:gmatch "[^,]+" do
        (w.strobes and bytewide_cycle or intel_cycle)(w, kind == "w", address, tonumber(byte, 16) or byte)
        address = address + 1
      end
    elseif word:find "^%+" then
      pause(w, word)
    else
      local pin, level = word:match "^(%w+)=(%w)$"
      w:at(w.last_ns + 100, { [pin] = tonumber(level) or level })
    end
  end
  return w
end

-- A trace's traffic as words for `draw`, one for each cycle or I2C message, with the longer waits.
function firmware.script_of(trace)
  local words, last_ns = {}, 0
  for _, event in ipairs(trace:decode()) do
    local word = (event.type == "read" or event.type == "write") and
      ("%s%X=%02X"):format(event.type:sub(1, 1), event.address, event.data)
    if event.type == "i2c" then
      word = "S"
      for i, byte in ipairs { event.address << 1 | (event.read and 1 or 0), table.unpack(event.data) } do
        word = ("%s %02X %s"):format(word, byte, event.acks[i] and "A" or "N")
      end
      word = word .. (event.stop and " P" or "")
    end
    if word then
      local wait_us = (event.start_ns - last_ns) // 1000
      words[#words + 1], last_ns = (wait_us > 100 and ("+%dus "):format(wait_us) or "") .. word, event.end_ns
    end
  end
  return words
end

-- The register lines, the findings' names and the notes, each joined by "; ". Also holds the events to their
-- order, and `check` to the same findings as `decode`.
function firmware.explain(trace, is_untimed)
  local events, lines, names, findings, last = trace:decode(), {}, {}, {}, -math.huge
  for _, event in ipairs(events) do
    local start = event.start_ns or event.start_sample
    assert.truthy(start >= last, "events are out of order")
    last = start
    lines[#lines + 1] = event.type == "register" and event.text or nil
    names[#names + 1] = event.type == "finding" and event.name or nil
    findings[#findings + 1] = event.type == "finding" and event or nil
  end
  local result = not is_untimed and trace:check() or nil
  if result then
    assert.same(findings, result.findings)
  end
  return { said = table.concat(lines, "; "), found = table.concat(names, "; "), findings = findings, events = events,
    notes = result and table.concat(result.notes, "; ") }
end

-- `widths` narrows buses to their lowest lines, as in { A = 3 }.
function firmware.run(part, script, widths)
  local w = firmware.draw(part, script)
  for name, width in pairs(widths or {}) do
    w.widths[name] = width
  end
  local trace <close> = w:load(part, { samplerate = "1GHz" })
  return firmware.explain(trace)
end

-- Makes a test of each { title, script, found = names, says = text, tells = finding's text, notes = text, widths }.
function firmware.cases(part, cases)
  for _, case in ipairs(cases) do
    it(case[1], function()
      local seen = firmware.run(part, case[2], case.widths)
      assert.equal(case.found or "", seen.found, seen.said)
      assert.contains(seen.said, case.says or "")
      assert.contains(seen.notes, case.notes or "")
      assert.contains(case.tells and seen.findings[1].text or "", case.tells or "")
    end)
  end
end

return firmware
