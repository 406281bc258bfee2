-- The battery, and what a part does as its supply goes.
local tickbench = require "tickbench"
local backup = require "tickbench.backup"
local contact = require "tickbench.checks.contact"
local errors = require "tickbench.errors"
local layouts = require "tickbench.clock_layouts"
local measurements = require "tickbench.measurements"

-- Long enough for a clock that halts to be two ticks behind, and for the supply's capacitors to empty.
local OFF_S = 2.5
local BLOCK_BYTES, MOST_BLOCKS = 512, 32
local OLD, NEW = 0x55, 0xAA
-- No working supply is further out than this, so a part that is can be failed without knowing the supply's error.
local WORST_SUPPLY_ERROR_V = 0.25
local FINEST_STEP_V = 0.01

---@param part table
---@return boolean
local function is_open_drain(part)
  return part.bus == "i2c"
end

---@param part table
---@return boolean
local function has_trip_range(part)
  return part.supply.fail_min_v ~= nil
end

---Push-pull lines at their full level would feed a part whose supply is lowered.
---@param part table
---@return string[]
local function needs_to_write_low(part)
  return { "adjustable_supply", is_open_drain(part) and "low_supply_access" or "level_shifted" }
end

---@param t Trial
local function check_battery_flag(t)
  t:expect(t.chip:battery_ok(), "%s says that the battery is exhausted", t.session.profile.battery_flag)
end

---@param t Trial
---@return integer[] offsets of blocks that cover a small RAM, and are spread over a large one
local function sample_blocks(t)
  local offsets, size = {}, t.part.ram_size
  for offset = 0, size - 1, math.max(BLOCK_BYTES, size // MOST_BLOCKS + 1) do
    offsets[#offsets + 1] = offset
  end
  return offsets
end

---@param t Trial
---@param offsets integer[]
---@return string
local function read_blocks(t, offsets)
  local blocks = {}
  for i, offset in ipairs(offsets) do
    blocks[i] = t.chip:read_ram(offset, math.min(BLOCK_BYTES, t.part.ram_size - offset))
  end
  return table.concat(blocks)
end

---A RAM without power wakes up in much the same state each time, so what it holds already would prove nothing.
---@param t Trial
---@param offsets integer[]
local function write_pattern(t, offsets)
  local bytes = {}
  for i = 1, BLOCK_BYTES do
    bytes[i] = (i * 167 + i // 7) & 0xFF
  end
  local block = string.char(table.unpack(bytes))
  for _, offset in ipairs(offsets) do
    t.chip:write_ram(offset, block:sub(1, t.part.ram_size - offset))
  end
end

---Whether a part that should be unpowered answers, as far as it is safe to ask.
---@param t Trial
---@return boolean
local function still_powered(t)
  if t.bench.supply:get() > 1 then
    return true
  end
  -- A missing acknowledge is an error of the bench, and so is an adapter's refusal to drive an unpowered socket.
  local asked, result = pcall(function()
    if is_open_drain(t.part) then
      return t.chip:read(t.part.ram_start) ~= nil
    end
    return t.abilities.level_shifted and contact.bad_data_lines(t.bench) == 0
  end)
  if not asked and tickbench.error_kind(result) ~= "bench" then
    error(result, 0)
  end
  return asked and result
end

---@param t Trial
---@return number seconds without power, at least
local function switch_off_and_on(t)
  t:set_supply(0)
  local start = t.bench:now()
  t.bench:wait(OFF_S / 2)
  if still_powered(t) then
    t:inconclusive "the part still has power with the supply off: something else feeds it"
  end
  t.bench:wait(OFF_S / 2)
  local seconds = t.bench:now() - start
  t:restore_supply()
  return seconds
end

---@param t Trial
local function check_retention(t)
  local bench, offsets = t.bench, sample_blocks(t)
  write_pattern(t, offsets)
  local before = read_blocks(t, offsets) -- not the pattern: a bad cell is for the march to find
  local has_clock = layouts[t.part.driver] ~= nil
  local counting = has_clock and t:clock_runs()
  local set_from, start = bench:now(), tickbench.time "2026-06-15T12:00:00"
  if counting then
    t.chip:set_time(start)
  end
  local set_by = bench:now()

  t:record { name = "time without power", value = switch_off_and_on(t), unit = "s" }
  local read_from = bench:now()
  local valid, time = errors.ask_chip(t.chip.time, t.chip)
  local read_by = bench:now()

  local lost = backup.count_differences(before, read_blocks(t, offsets))
  t:record { name = "bytes lost", value = lost, unit = "bytes", limit_max = 0 }
  t.session.forgets = lost > 0
  t:expect(lost == 0, "%d of %d bytes were lost without power", lost, #before)
  if counting then
    t:expect(valid, "the time was lost without power: %s", tostring(time):match "chip:time: (.*)")
    -- The first tick can come at once or after a whole second, and a halted copy can be a little behind.
    local least, most = math.floor(read_from - set_by - 0.5), math.ceil(read_by - set_from)
    t:judge { name = "seconds counted", value = time - start, unit = "s", limit_min = least, limit_max = most }
  elseif has_clock then
    t:need_clock()
  end
end

---@param t Trial
---@return number low_v
---@return number high_v
---@return number error_v at most
local function trip_range(t)
  local range = t.session.profile.trip_v or { t.part.supply.fail_min_v, t.part.supply.fail_max_v }
  return range[1], range[2], t.abilities.supply_accuracy_v or WORST_SUPPLY_ERROR_V
end

---@param t Trial
---@param address integer of a sound byte
---@param volts number
---@return boolean written
---@return number volts as measured
local function write_at(t, address, volts)
  t.chip:write(address, OLD)
  t:set_supply(volts)
  local measured = t.bench.supply:get()
  local sent, err = pcall(t.chip.write, t.chip, address, NEW)
  -- Any other error is the bench's, and must not pass for protection.
  if not sent and not tostring(err):find "no acknowledge" then
    error(err, 0)
  end
  t:restore_supply()
  local byte = t.chip:read(address)
  if byte ~= OLD and byte ~= NEW and t.session.forgets then
    t.blocked = true
    t:inconclusive "needs RAM that keeps its contents while the supply is low"
  end
  t:expect(byte == OLD or byte == NEW, "a write of %02Xh over %02Xh at %.2f V left %02Xh", NEW, OLD, measured, byte)
  return byte == NEW, measured
end

---Tries a write at each end of the trip range, allowing for the supply's error.
---@param t Trial
---@param address integer
---@return number low_v as set
---@return number high_v
---@return number refused_at as measured
---@return number written_at
local function bracket_trip(t, address)
  local least, most, error_v = trip_range(t)
  local margin = 2 * error_v + 2 * FINEST_STEP_V
  local low, high = least, math.min(most + margin, t.part.supply.nominal_v)
  -- No lower than need be: far down, an adapter may no longer tell a high line from a low one.
  local written_low, refused_at = write_at(t, address, low)
  if written_low then
    low = math.max(least - margin, 0)
    written_low, refused_at = write_at(t, address, low)
  end
  if written_low then
    switch_off_and_on(t) -- a part that is fed from elsewhere never saw that voltage
  end
  t:expect(not written_low, "a write gets through at %.2f V, and must not below %.2f V", refused_at, least)
  local written_high, written_at = write_at(t, address, high)
  t:expect(written_high, "a write is refused at %.2f V, and must not be above %.2f V", written_at, most)
  return low, high, refused_at, written_at
end

---@param t Trial
local function check_write_protection(t)
  bracket_trip(t, t.part.ram_start + contact.sound_byte(t))
end

---@param t Trial
local function check_trip_voltage(t)
  local address = t.part.ram_start + contact.sound_byte(t)
  local least, most, error_v = trip_range(t)
  local low, high, refused_at, written_at = bracket_trip(t, address)
  while high - low > FINEST_STEP_V do
    local middle = (low + high) / 2
    local written, volts = write_at(t, address, middle)
    if written then
      high, written_at = middle, volts
    else
      low, refused_at = middle, volts
    end
  end
  local trip = {
    name = "trip voltage",
    value = (refused_at + written_at) / 2,
    unit = "V",
    uncertainty = math.abs(written_at - refused_at) / 2 + error_v,
    limit_min = least,
    limit_max = most,
  }
  if not t.abilities.supply_accuracy_v and measurements.judge(trip) ~= "fail" then
    trip.uncertainty = math.huge
    t:record(trip)
    t:inconclusive("writes stop at about %.2f V, but the supply's error is unknown; state supply_accuracy_v in the "
      .. "bench file", trip.value)
  end
  t:judge(trip)
end

---@param part table
---@return string? pin the output that tells of a power failure
local function warning_pin(part)
  for _, pin in ipairs(part.pins) do
    if pin.role == "power_fail" or pin.role == "reset_out" then
      return pin.name
    end
  end
end

---@param t Trial
local function check_warning(t)
  local pin, least, _, error_v = warning_pin(t.part), trip_range(t)
  t:expect_pin(pin, 1, "at the nominal supply")
  local volts = least - error_v - 2 * FINEST_STEP_V
  t:set_supply(volts)
  t:expect_pin(pin, 0, ("at %.2f V"):format(volts))
  t:restore_supply()
  t:expect_pin(pin, 1, "after the supply has come back")
end

---@type Check[]
return {
  {
    step = "battery",
    title = "reports a good battery",
    applies = function(_, profile) return profile.battery_flag end,
    run = check_battery_flag,
  },
  {
    step = "retention",
    title = "keeps its contents without power",
    applies = function(part) return part.supply.backup_v end,
    needs = { "supply" },
    run = check_retention,
  },
  {
    title = "refuses writes below its trip range, and takes them above it",
    applies = has_trip_range,
    needs = needs_to_write_low,
    run = check_write_protection,
  },
  {
    step = "write-protect",
    title = "has its trip voltage within the datasheet's range",
    applies = has_trip_range,
    needs = needs_to_write_low,
    plan_only = true,
    run = check_trip_voltage,
  },
  {
    step = "write-protect",
    title = "signals a power failure",
    applies = function(part) return has_trip_range(part) and warning_pin(part) end,
    needs = function(part) return { "adjustable_supply", "readable:" .. warning_pin(part) } end,
    run = check_warning,
  },
}
