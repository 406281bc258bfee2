-- A whole run of `tickbench check` against sigrok-cli's I2C decoder, on the real captures of 50 M
-- samples or more; then the longest of them at ten times its length.
local cli = require "support.cli"

local CAPTURES = cli.shared .. "/captures/i2c/"
local LEAST_SAMPLES = 50e6

---@param script string
---@return string output
local function bash(script)
  return cli.shell("LC_ALL=C bash -c " .. cli.quote(script)).out
end

---Runs a command, which must give a verdict, and takes the median of its times.
---@param command string
---@param runs integer
---@return number seconds
local function wall_time(command, runs)
  local times = {}
  for run = 1, runs do
    local output = bash("t=$EPOCHREALTIME; " .. command .. " >/dev/null; echo $? $t $EPOCHREALTIME")
    local status, began, ended = output:match "(%d+) (%S+) (%S+)"
    assert(status == "0" or status == "1" or status == "3", command .. " failed")
    times[run] = tonumber(ended) - tonumber(began)
  end
  table.sort(times)
  return times[(runs + 1) // 2]
end

---@param command string
---@return number mebibytes
local function peak_memory(command)
  return tonumber(bash("command time -q -f %M " .. command .. " 2>&1 >/dev/null")) / 1024
end

---@class bench.Capture
---@field name string
---@field scl string
---@field sda string
---@field samples integer

---@param verb string
---@param path string
---@param capture bench.Capture
---@return string
local function tickbench_command(verb, path, capture)
  local map = ("SCL=%s,SDA=%s"):format(capture.scl, capture.sda)
  return cli.command(verb, path, "--part", "i2c-standard", "--map", map)
end

---@return bench.Capture[] captures from the shortest to the longest
local function long_captures()
  local captures = {}
  for line in io.lines(CAPTURES .. "expected.tsv") do
    local name, scl, sda = line:match "^([^\t]+%.sr)\t[^\t]*\t([^\t]+)\t([^\t]+)"
    local shown = name and bash("sigrok-cli --show 2>&1 -i " .. cli.quote(CAPTURES .. name)) or ""
    local samples = tonumber(shown:match "Logic sample count: (%d+)" or 0)
    if samples >= LEAST_SAMPLES then
      captures[#captures + 1] = { name = name, scl = scl, sda = sda, samples = samples }
    end
  end
  table.sort(captures, function(a, b) return a.samples < b.samples end)
  return captures
end

---The members of a zip archive, still compressed. `fields` runs from the method to the sizes.
---@param path string
---@return table<string, {fields: string, data: string}>
local function read_members(path)
  local zip = cli.read(path)
  local count, _, entry = string.unpack("<I2I4I4", zip, #zip - 11)
  local members = {}
  for _ = 1, count do
    local packed_size, _, name_size, extra_size, comment_size, header =
      string.unpack("<I4I4I2I2I2xxxxxxxxI4", zip, entry + 21)
    local local_name_size, local_extra_size = string.unpack("<I2I2", zip, header + 27)
    local data = header + 31 + local_name_size + local_extra_size
    members[zip:sub(entry + 47, entry + 46 + name_size)] =
      { fields = zip:sub(entry + 11, entry + 28), data = zip:sub(data, data + packed_size - 1) }
    entry = entry + 46 + name_size + extra_size + comment_size
  end
  return members
end

---Copies a session of one chunk, with that chunk ten times over.
---@param from string
---@param to string
local function write_ten_times(from, to)
  local members = read_members(from)
  for number = 1, 10 do
    members["logic-1-" .. number] = assert(members["logic-1"], from .. " has several chunks")
  end
  members["logic-1"] = nil
  local body, directory, count = "", "", 0
  for name, member in pairs(members) do
    local common = string.pack("<I2I2c18I2I2", 20, 0, member.fields, #name, 0)
    directory = directory .. string.pack("<c4I2c26c10I4", "PK\1\2", 20, common, "", #body) .. name
    body = body .. "PK\3\4" .. common .. name .. member.data
    count = count + 1
  end
  local ending = string.pack("<c8I2I2I4I4I2", "PK\5\6", count, count, #directory, #body, 0)
  cli.write(to, body .. directory .. ending)
end

if not cli.have_shared() then
  print("skipped: no reference captures in " .. CAPTURES)
  return
end

local captures = long_captures()
print(("%-46s %9s %11s %9s %7s %10s %10s"):format("capture", "samples", "sigrok-cli", "check", "ratio",
  "check MiB", "decode MiB"))
local log_sum = 0
for _, capture in ipairs(captures) do
  local path = CAPTURES .. capture.name
  local decoder = cli.quote(("i2c:scl=%s:sda=%s"):format(capture.scl, capture.sda))
  local theirs = wall_time(("sigrok-cli -i %s -P %s -A i2c=addr-data"):format(cli.quote(path), decoder), 1)
  local check = tickbench_command("check", path, capture)
  local ours = wall_time(check, 9)
  log_sum = log_sum + math.log(theirs / ours)
  print(("%-46s %7.0f M %9.2f s %6.1f ms %6.0fx %10.1f %10.1f"):format(capture.name, capture.samples / 1e6,
    theirs, ours * 1e3, theirs / ours, peak_memory(check), peak_memory(tickbench_command("decode", path, capture))))
end
print(("geometric mean: %.0fx"):format(math.exp(log_sum / #captures)))

local longest = captures[#captures]
write_ten_times(CAPTURES .. longest.name, "ten_times.sr")
local check = tickbench_command("check", "ten_times.sr", longest)
local once, ten_times = wall_time(tickbench_command("check", CAPTURES .. longest.name, longest), 5), wall_time(check, 5)
print(("ten times the length (%.1f G samples): %.2f s, %.1f times as long; check %.1f MiB, decode %.1f MiB"):format(
  longest.samples / 1e8, ten_times, ten_times / once, peak_memory(check),
  peak_memory(tickbench_command("decode", "ten_times.sr", longest))))
