-- A copy of a chip's RAM, clock and settings: taking it, keeping it in a file, and putting it back.
local tickbench = require "tickbench"
local errors = require "tickbench.errors"
local system = require "tickbench.system"
local layouts = require "tickbench.clock_layouts"

local backup = {}

---@class Backup
---@field part string
---@field driver string
---@field ram string
---@field registers string? absent if the chip has none, or they did not answer
---@field time Time? absent unless the clock was seen to count, from a valid time
---@field weekday integer? the chip's own counter at that time
---@field saved_at integer when `time` began, in seconds since 1970 by the host's clock
---@field origin { bench: Bench, now: number }? the same moment, more closely, by the bench that took the copy

local FORMAT, VERSION = "tickbench-backup", 1
local MAX_FILE_BYTES = 40 << 20
local TICK_WAIT_S, POLL_S = 1.25, 0.01

---@param bench Bench
---@param layout ClockLayout
---@return number? now when the next second began
local function next_tick(bench, layout)
  local first, deadline = layout.seconds(bench), bench:now() + TICK_WAIT_S
  repeat
    bench:wait(POLL_S)
    local asked = bench:now()
    if layout.seconds(bench) ~= first then
      return asked
    end
  until asked > deadline
end

---@param bench Bench
---@param layout ClockLayout
---@param copy Backup
local function take_time(bench, layout, copy)
  bench.chip:time() -- raises if it is stopped or invalid, and lets a halted copy go on
  local tick = next_tick(bench, layout)
  if tick then
    local time = bench.chip:time()
    copy.time, copy.weekday = time, time.wday
    copy.origin = { bench = bench, now = tick + math.floor(bench:now() - tick) }
  end
end

---Reads everything. Waits for a running clock's next tick, so that it can be put back to a fraction of a second.
---@param bench Bench
---@return Backup
function backup.take(bench)
  local layout = layouts[bench.part.driver]
  local copy = { part = bench.part.name, driver = bench.part.driver }
  if layout then
    local answered, registers = errors.ask_chip(layout.read, bench)
    if answered then
      copy.registers = registers
      errors.ask_chip(take_time, bench, layout, copy)
    end
  end
  copy.saved_at = os.time()
  copy.ram = bench.chip:read_ram()
  return copy
end

---@param layout ClockLayout
---@param bytes integer[]
---@param values table<string, integer>
local function encode_time(layout, bytes, values)
  local binary, pm_bit
  if layout.format then
    binary, pm_bit = layout.format(bytes)
  end
  for name, place in pairs(layout.fields) do
    local value, pm = values[name], 0
    if name == "hour" and pm_bit then
      value, pm = (value + 11) % 12 + 1, value >= 12 and pm_bit or 0
    end
    bytes[place[1]] = bytes[place[1]] & ~place[2] | pm | (binary and value or value // 10 << 4 | value % 10)
  end
end

---Waits for the moment at which loading the clock keeps its phase.
---@param bench Bench
---@param layout ClockLayout
---@param copy Backup
---@return integer seconds since the saved time
local function await_whole_seconds(bench, layout, copy)
  if not copy.origin or copy.origin.bench ~= bench then
    return math.max(os.time() - copy.saved_at, 0)
  end
  local passed = bench:now() - copy.origin.now - (1 - layout.first_tick_s)
  bench:wait(math.ceil(passed) - passed)
  return math.ceil(passed)
end

---@param bench Bench
---@param layout ClockLayout
---@param copy Backup
local function restore_registers(bench, layout, copy)
  local bytes, saved = { copy.registers:byte(1, -1) }, copy.time
  if saved then
    local passed = await_whole_seconds(bench, layout, copy)
    local time = saved + passed
    local days = (saved.hour * 3600 + saved.min * 60 + saved.sec + passed) // 86400
    encode_time(layout, bytes, {
      hundredths = 0,
      sec = time.sec,
      min = time.min,
      hour = time.hour,
      wday = days == 0 and copy.weekday or (copy.weekday + days - 1) % 7 + 1,
      day = time.day,
      month = time.month,
      year = time.year % 100,
      century = time.year // 100 % 100,
    })
  end
  layout.write(bench, bytes)
  if bench.chip:has "flags" then
    -- One raised since the copy would be taken for the owner's own. A chip that is not there shows in the RAM.
    errors.ask_chip(bench.chip.flags, bench.chip)
  end
end

---How many bytes of the first string differ in the second.
---@param wanted string
---@param found string
---@return integer
function backup.count_differences(wanted, found)
  local count = 0
  for first = 1, #wanted, 256 do
    local last = math.min(first + 255, #wanted)
    if wanted:sub(first, last) ~= found:sub(first, last) then
      for i = first, last do
        count = count + (wanted:byte(i) ~= found:byte(i) and 1 or 0)
      end
    end
  end
  return count
end

---Puts everything back. A clock that was counting gets its time advanced by the time that has passed.
---@param bench Bench
---@param copy Backup
---@return integer wrong how many bytes of the RAM did not take their contents
function backup.restore(bench, copy)
  local part = bench.part
  if copy.driver ~= part.driver or #copy.ram ~= part.ram_size then
    errors.refuse("a backup of %s (%d bytes of RAM) does not fit %s", copy.part, #copy.ram, part.name)
  end
  -- The RAM goes first, since a bad address line can lead its writes to a register.
  bench.chip:write_ram(0, copy.ram)
  if copy.registers then
    restore_registers(bench, layouts[copy.driver], copy)
  end
  return backup.count_differences(copy.ram, bench.chip:read_ram())
end

local HEX, BYTES = {}, {}
for byte = 0, 255 do
  HEX[string.char(byte)], BYTES[("%02x"):format(byte)] = ("%02x"):format(byte), string.char(byte)
end

---@param fields table as in the file
---@return string
local function checksum(fields)
  return system.sha256(table.concat({
    fields.driver, fields.saved_at, fields.time or "", fields.weekday or "", fields.registers or "", fields.ram,
  }, "\n"))
end

---A name in a folder that no other backup has. Creates the folder.
---@param folder string
---@param part string
---@return string path
function backup.new_path(folder, part)
  system.make_directory(folder)
  local path
  repeat
    -- Stations may share the folder, and a script may have seeded math.random.
    local tag = system.sha256(("%p %a"):format({}, system.now())):sub(1, 6)
    path = ("%s/%s-%s-%s.json"):format(folder, part:gsub("[^%w-]", "_"), os.date "!%Y%m%dT%H%M%SZ", tag)
  until not system.path_kind(path)
  return path
end

---Writes a new file, whole or not at all. Refuses a path that exists.
---@param copy Backup
---@param path string
function backup.save(copy, path)
  if system.path_kind(path) then
    errors.refuse("%s exists, and a backup never overwrites", path)
  end
  local fields = {
    format = FORMAT,
    version = VERSION,
    part = copy.part,
    driver = copy.driver,
    saved_at = copy.saved_at,
    time = copy.time and tostring(copy.time),
    weekday = copy.weekday,
    registers = copy.registers and copy.registers:gsub(".", HEX),
    ram = copy.ram:gsub(".", HEX),
  }
  fields.sha256 = checksum(fields)
  system.write_file(path, system.json_encode(fields, 2) .. "\n")
end

---@param hex string
---@return string
local function from_hex(hex)
  assert(#hex % 2 == 0 and not hex:find "[^0-9a-f]")
  return (hex:gsub("..", BYTES))
end

---@param fields table
---@return Backup
local function from_fields(fields)
  local copy = {
    part = tostring(fields.part),
    driver = fields.driver,
    ram = from_hex(fields.ram),
    registers = fields.registers and from_hex(fields.registers),
    time = fields.time and tickbench.time(fields.time),
    weekday = fields.time and assert(math.tointeger(fields.weekday)),
    saved_at = assert(math.tointeger(fields.saved_at)),
  }
  assert(checksum(fields) == fields.sha256)
  assert(not copy.registers or #copy.registers == layouts[copy.driver].size)
  return copy
end

---Reads a file that `save` wrote, refusing one that is damaged or from a later version.
---@param path string
---@return Backup
function backup.load(path)
  local file <close>, not_opened = io.open(path, "rb")
  if not file then
    errors.refuse("%s", not_opened)
  end
  local text = (file:read(MAX_FILE_BYTES) or ""):gsub("^\u{FEFF}", "")
  local parsed, fields = pcall(system.json_decode, text)
  if not parsed or type(fields) ~= "table" or fields.format ~= FORMAT then
    errors.refuse("%s: not a tickbench backup, or cut short", path)
  elseif fields.version ~= VERSION then
    errors.refuse("%s: a backup of version %s, and this tickbench reads version %d", path, fields.version, VERSION)
  end
  local sound, copy = pcall(from_fields, fields)
  return sound and copy or errors.refuse("%s: the backup is damaged", path)
end

return backup
