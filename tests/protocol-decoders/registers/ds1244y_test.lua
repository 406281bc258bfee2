local firmware = require "support.firmware"

local PATTERN, TIME = "\xC5\x3A\xA3\x5C\xC5\x3A\xA3\x5C", "\x25\x30\x35\x23\x11\x10\x03\x13"
local HEEDING = TIME:gsub("\x11", "\x01")

-- Cycles for bits `first` to `last`, counted from 1. `address` may be a function of the bit.
local function bits(kind, bytes, first, last, address)
  local words = {}
  for bit = (first or 1) - 1, (last or 64) - 1 do
    words[#words + 1] = ("%s%04X=%02X "):format(kind, type(address) == "function" and address(bit) or address or 0x7FFF,
      bytes:byte(bit // 8 + 1) >> bit % 8 & 1)
  end
  return table.concat(words)
end

local function ascending(bit) return 0x5000 + bit end
local function scattered(bit) return 0x4000 + bit * 37 % 101 end

local ARM = "r7FFF=00 "
local UNLOCK = ARM .. bits("w", PATTERN)
local READ = UNLOCK .. bits("r", TIME)

describe("the DS1244Y's clock", function()
  firmware.cases("ds1244y-120", {
    { "read", READ, says = "unlock the clock; read time 2013-03-10 23:35:30.25, weekday 1" },
    { "set to 11 PM", UNLOCK .. bits("w", (TIME:gsub("\x23", "\xB1"))),
      says = "23:35:30.25, weekday 1, in 12-hour mode" },
    { "on any addresses", ARM .. bits("w", PATTERN, 1, 64, scattered) .. bits("r", TIME, 1, 64, ascending),
      says = "read time 2013" },
    { "with few lines captured", READ, says = "read time 2013", widths = { A = 2, DQ = 2 } },
    { "a transfer from before the capture", bits("r", TIME, 30) .. READ, says = "(unless a transfer was under way)" },
    { "set to an hour that is none", UNLOCK .. bits("w", (TIME:gsub("\x23", "\x2A"))), found = "invalid-bcd" },
    { "set with its oscillator off", UNLOCK .. bits("w", (TIME:gsub("\x11", "\x31"))) .. "+2s",
      found = "oscillator-left-stopped" },
    { "stopped", READ .. UNLOCK .. bits("w", (TIME:gsub("\x11", "\x31"))) .. "+2s", says = "stop the oscillator",
      found = "oscillator-left-stopped" },
  })
end)

describe("the DS1244Y's pattern", function()
  local BROKEN = "broken-phantom-pattern"
  firmware.cases("ds1244y-120", {
    { "with a read in it", ARM .. bits("w", PATTERN, 1, 20) .. "r0100=00 " .. bits("w", PATTERN, 21), found = BROKEN,
      tells = "a read follows bit 20" },
    { "with a read early in it", ARM .. bits("w", PATTERN, 1, 5) .. "r0100=00 " .. bits("w", PATTERN, 6),
      found = BROKEN,
      tells = "a read follows bit 5" },
    { "a bit short", ARM .. bits("w", PATTERN, 1, 63) .. bits("r", TIME), found = BROKEN },
    { "with a wrong bit", ARM .. bits("w", PATTERN:sub(1, 5) .. "\x3B\xA3\x5C"), found = BROKEN,
      tells = "wrong in bit 41" },
    { "with a wrong first bit", ARM .. bits("w", "\xC4" .. PATTERN:sub(2)), found = BROKEN, tells = "wrong in bit 1 " },
    { "from the top bit", ARM .. bits("w", ("\xA3\x5C\xC5\x3A"):rep(2)), found = BROKEN, tells = "from its top bit" },
    { "with no read before it", READ .. bits("w", PATTERN), found = BROKEN, tells = "no read comes just before" },
    { "whose read was before the capture", bits("w", PATTERN) .. bits("r", TIME), says = "read time 2013" },
    { "where the capture ends", ARM .. bits("w", PATTERN, 1, 40) },
    { "as data in a block", ARM .. bits("w", PATTERN, 1, 63, ascending) .. ARM .. bits("w", PATTERN, 64, 64, ascending),
      says = "write RAM 5000h..503Eh, 63 bytes" },
    { "begun by chance", ARM .. bits("w", PATTERN, 1, 8) .. ARM, says = "write RAM 7FFFh: 01 00 01" },
  })

  it("is not accused wherever the capture begins", function()
    for first = 2, 64 do
      local script = bits("w", PATTERN, first) .. bits("r", TIME) .. READ
      assert.equal("", firmware.run("ds1244y-120", script).found, "from bit " .. first)
    end
  end)
end)

describe("a transfer of the DS1244Y", function()
  local PARTIAL = "partial-phantom-transfer"
  local HALF = UNLOCK .. bits("r", TIME, 1, 32)
  firmware.cases("ds1244y-120", {
    { "left for the RAM", HALF .. "r5000=00,00", found = PARTIAL, tells = "after 32 of the clock's 64 cycles" },
    { "left for the next pattern", HALF .. UNLOCK, found = PARTIAL, tells = "reads give way to writes" },
    { "left for good", HALF .. "+2s", found = PARTIAL, tells = "the RAM stays hidden" },
    { "with a long pause", HALF .. "+2s " .. bits("r", TIME, 33), says = "read time 2013" },
    { "where the capture ends", HALF, says = "not seen beyond 32 of its 64 cycles" },
    { "that writes one register", HALF .. bits("w", HEEDING, 33, 40) .. bits("r", TIME, 41),
      says = "heed the RST pin" },
    { "that writes half of one", HALF .. bits("w", TIME, 33, 36) .. bits("r", TIME, 37), found = PARTIAL },
    { "ended by RST", UNLOCK .. bits("r", HEEDING) .. HALF .. "r0000=00",
      says = "RST ends the transfer, after 32 cycles" },
    { "perhaps ended by RST", HALF .. "r0000=00", says = "RST may have ended the transfer" },
    { "not ended by an RST that is ignored", READ .. HALF .. "r0000=00", found = PARTIAL },
    { "on a scratch byte that holds RST low", UNLOCK .. bits("r", HEEDING) .. "r0100=00 " ..
      bits("w", PATTERN, 1, 64, 0x100) .. "r0100=00", found = PARTIAL, tells = "A14/RST low" },
  })
end)
