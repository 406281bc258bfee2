-- The M48T86's own checks.
local contact = require "tickbench.checks.contact"
local features = require "tickbench.checks.features"
local verdict = require "tickbench.test.verdict"

local HOURS, A, B, C, D = 0x04, 0x0A, 0x0B, 0x0C, 0x0D
local UIP, OSC, RUN, RESET_CHAIN = 0x80, 0x70, 0x20, 0x60
local SET, PIE, AIE, UIE, SQWE, DM, HOURS_24, DSE = 0x80, 0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01
local UIP_LEAD_S = 244e-6

---@param t Trial
local function check_identity(t)
  local chip = t.chip
  chip:write(B, SET | HOURS_24) -- which clears UIP
  local a, d = chip:read(A), chip:read(D)
  chip:write(A, a | UIP)
  chip:write(C, 0x0F)
  chip:write(D, 0x7F | d)
  t:expect(chip:read(A) & UIP == 0, "UIP can be written, which it cannot on an M48T86")
  t:expect(chip:read(C) & 0x0F == 0 and chip:read(D) & 0x7F == 0, "registers C and D have bits that an M48T86 lacks")
  features.expect_storage(t, "register A", A, 0x0F, a & OSC)
end

---@param t Trial
local function check_update_warning(t)
  local bench, longest = t.bench, 0
  ---@return boolean
  local function high()
    local asked = bench:now()
    local a = t.chip:read(A)
    longest = math.max(longest, bench:now() - asked)
    return a & UIP ~= 0
  end
  high()
  if longest > UIP_LEAD_S / 4 then
    verdict.raise("skip", "needs an adapter that reads within 60 µs")
  end
  t:need_clock()
  local after, by = t:expect_tick()
  bench:wait(math.max(after + 0.99 - bench:now(), 0))
  local seconds = t:seconds()
  local low_until, high_by = t:await({ within = by - after + 0.02, every = UIP_LEAD_S / 16 }, high)
  if not high_by and longest > UIP_LEAD_S / 2 then
    t:inconclusive "the host was too slow to see UIP"
  end
  t:expect(high_by, "UIP does not rise before an update")
  local old_until, new_by = t:await_change({ within = 0.01, every = UIP_LEAD_S / 16, since = low_until }, seconds)
  t:expect(new_by, "no update follows UIP")
  -- The datasheet's figure is only typical.
  t:judge_between({ name = "UIP to the update", unit = "s", limit_min = UIP_LEAD_S / 2 }, old_until - high_by,
    new_by - low_until)
  bench:wait "3ms"
  t:expect(not high(), "UIP stays high after the update")
end

---@param t Trial
---@param flag "PF"|"UF"
---@param since number? before the flags were last read
---@return number after
---@return number by
---@return table flags
local function await_flag(t, flag, since)
  local flags
  local after, by = t:await({ within = 2.5, every = 0.01, since = since }, function()
    flags = t.chip:flags()
    return flags[flag]
  end)
  t:expect(after, "%s is never set", flag)
  return after, by, flags
end

---@param t Trial
local function check_interrupt_flags(t)
  t:need_clock()
  t.chip:set_periodic(2, { interrupt = false })
  local since = t.bench:now()
  t.chip:flags()
  local first_after, first_by, flags = await_flag(t, "PF", since)
  t:expect(not flags.IRQF, "IRQF is set with every interrupt off")
  local after, by = await_flag(t, "PF")
  t:judge_between({ name = "periodic interval at 2 Hz", unit = "s", limit_min = 0.35, limit_max = 0.7 },
    after - first_by, by - first_after)
  t.chip:set_periodic(false)
  t.chip:set_update_interrupt(true)
  t.chip:flags()
  t:expect(select(3, await_flag(t, "UF")).IRQF, "UF does not set IRQF with UIE on")
  t.chip:write(B, SET | UIE | HOURS_24)
  t.chip:write(B, t.chip:read(B) & ~SET)
  t:expect(t.chip:read(B) & UIE == 0, "SET does not clear UIE")
end

---@param t Trial
local function check_interrupt_pin(t)
  t:need_clock()
  for _, source in ipairs { { "PF", PIE }, { "UF", UIE } } do
    local flag, enable = table.unpack(source)
    t.chip:write(B, HOURS_24)
    t.chip:write(A, RUN | 0x06)
    t:expect_steady("IRQ", 1, "with every interrupt off")
    t.chip:flags()
    t.chip:write(B, enable | HOURS_24)
    t:expect_pin("IRQ", 0, "for " .. flag, { within = 1.5 })
    t.chip:write(A, RESET_CHAIN) -- so that no new flag can come
    t:expect(t.chip:flags()[flag], "IRQ fell, but %s is not set", flag)
    t:expect_pin("IRQ", 1, "after register C was read")
  end
  t.chip:write(A, RUN)
end

---@param t Trial
---@param b integer
---@param cases [string, integer, string?][]
local function expect_hours(t, b, cases)
  t:need_clock()
  t.chip:write(B, b)
  features.expect_hours(t, cases, function() return t.chip:read(HOURS) end)
end

---@param t Trial
local function check_formats(t)
  expect_hours(t, 0, { { "2026-06-15T11:59:59", 0x92 }, { "2026-06-15T12:59:59", 0x81 } })
  expect_hours(t, DM, { { "2026-12-31T23:59:59", 0x0C } })
  expect_hours(t, DM | HOURS_24, { { "2026-06-15T19:59:59", 0x14 } })
end

---@param t Trial
local function check_daylight_saving(t)
  expect_hours(t, DSE | HOURS_24, {
    { "2026-04-05T01:59:59", 0x03, "2026-04-05T03:00:00" },
    { "2026-10-25T01:59:59", 0x01, "2026-10-25T01:00:00" },
  })
  expect_hours(t, HOURS_24, { { "2026-04-05T01:59:59", 0x02 } })
end

---@param t Trial
local function check_reset(t)
  local address, kept = t.part.ram_start + contact.sound_byte(t), DM | HOURS_24 | DSE
  t.chip:write(address, 0x55)
  t.chip:write(B, PIE | AIE | UIE | SQWE | kept)
  t:drive("RST", 0)
  t.bench:wait "1ms"
  t.chip:write(address, 0xAA)
  t:drive("RST", 1)
  t.bench:wait "1ms"
  local b = t.chip:read(B)
  t:expect_contact("RST", b & PIE == 0 or t.chip:read(address) == 0x55, "a reset does nothing")
  t:expect_byte("after RST, register B", kept, b)
  t:expect_byte("a byte that was overwritten during RST", 0x55, t.chip:read(address))
end

---@param t Trial
local function check_ram_clear(t)
  t:need_clock()
  t.chip:write_ram(0, ("\0"):rep(t.part.ram_size))
  t:drive("RCL", 0)
  t.bench:wait "150ms"
  t:drive("RCL", 1)
  t.bench:wait "1ms"
  local ram = t.chip:read_ram()
  t:expect_contact("RCL", ram:find "\xFF", "the RAM is not cleared")
  t:expect(not ram:find "[^\xFF]", "RCL does not fill the RAM with FFh")
  t:expect_byte("after RCL, register B", HOURS_24, t.chip:read(B))
end

---@param t Trial
local function check_bus_modes(t)
  local address = t.part.ram_start + contact.sound_byte(t)
  for mode, name in ipairs { "Intel", "Motorola" } do
    t:drive("MOT", mode - 1)
    t.chip:write(address, 0x55 * mode)
    t:drive("MOT", 2 - mode)
    t:expect_contact("MOT", t.chip:read(address) == 0x55 * mode, name .. " cycles write what the others do not read")
  end
end

local RATES_HZ = { 8192, 4096, 2048, 1024, 512, 256, 128, 64, 32, 16, 8, 4, 2 }

---@type Profile
return {
  battery_flag = "VRT",
  quieten = function(t)
    t.chip:write(B, HOURS_24)
    t.chip:set_periodic(false)
    t.chip:flags()
  end,
  tone = { pin = "SQW", hz = 1024, start = function(t) t.chip:set_square_wave(1024) end },
  checks = {
    { step = "identity", title = "has the read-only bits of registers A, C and D", run = check_identity },
    features.halted_copy("SET", function(t, on) t.chip:write(B, (on and SET or 0) | HOURS_24) end),
    { title = "raises UIP before an update", timed = true, run = check_update_warning },
    { title = "counts in 12 hours, and in binary", run = check_formats },
    { title = "changes to summer time and back under DSE", run = check_daylight_saving },
    features.alarm_flag(
      { { hour = 0, min = 0, sec = 0 }, {} },
      { { hour = 1, min = 0, sec = 0 }, { min = 30, sec = 0 }, { sec = 45 } }
    ),
    features.alarm_pin,
    { step = "interrupts", title = "sets PF and UF", timed = true, run = check_interrupt_flags },
    { step = "interrupts", title = "pulls IRQ for PF and UF", needs = { "readable:IRQ" }, run = check_interrupt_pin },
    features.square_wave(RATES_HZ),
    { title = "clears its enables and ignores writes under RST", needs = { "drivable:RST" }, run = check_reset },
    { title = "clears its RAM under RCL", needs = { "drivable:RCL" }, run = check_ram_clear },
    { title = "takes Intel and Motorola cycles", needs = { "drivable:MOT" }, run = check_bus_modes },
  },
}
