-- Waveforms drawn edge by edge, owing nothing to the simulator, and loaded as VCD files.
local cli = require "support.cli"

local wave = {}
wave.__index = wave

-- `signals` maps each name to its first level: 0, 1, "z" or "x". A bus is { width, first value }, and
-- VCC is in volts.
function wave.new(signals)
  local self = setmetatable({ widths = {}, changes = {}, last_ns = 0 }, wave)
  for name, first in pairs(signals) do
    self.widths[name] = type(first) == "table" and first[1] or 1
    self:at(0, { [name] = type(first) == "table" and first[2] or first })
  end
  return self
end

function wave:at(time_ns, levels)
  for name, level in pairs(levels) do
    assert(self.widths[name], "no signal " .. name)
    table.insert(self.changes, { math.tointeger(time_ns), #self.changes, name, level })
  end
  self.last_ns = math.max(self.last_ns, time_ns)
  return self
end

-- Moves VCC in steps of 10 mV.
function wave:ramp(start_ns, from_v, to_v, ns_per_volt)
  local from, to = math.floor(from_v * 100 + 0.5), math.floor(to_v * 100 + 0.5)
  for step = 1, math.abs(to - from) do
    self:at(start_ns + step * ns_per_volt // 100, { VCC = (from + (to > from and step or -step)) / 100 })
  end
  return self
end

local function value_text(name, width, level)
  if name == "VCC" then
    return ("r%.2f VCC"):format(level)
  end
  local bits = {}
  for bit = width - 1, 0, -1 do
    bits[#bits + 1] = type(level) == "string" and level or level >> bit & 1
  end
  return ("b%s %s"):format(table.concat(bits), name)
end

function wave:save(path)
  local lines = { "$timescale 1ns $end" }
  for name, width in pairs(self.widths) do
    local range = width > 1 and (" [%d:0]"):format(width - 1) or ""
    lines[#lines + 1] = ("$var %s %d %s %s%s $end"):format(name == "VCC" and "real" or "wire", width, name, name, range)
  end
  lines[#lines + 1] = "$enddefinitions $end"
  table.sort(self.changes, function(a, b) return a[1] < b[1] or a[1] == b[1] and a[2] < b[2] end)
  for _, change in ipairs(self.changes) do
    lines[#lines + 1] = ("#%d %s"):format(change[1], value_text(change[3], self.widths[change[3]], change[4]))
  end
  lines[#lines + 1] = ("#%d\n"):format(self.last_ns + 1000)
  return cli.write(path, table.concat(lines, "\n"))
end

-- Exact, unless the options give a sample rate.
function wave:load(part, options)
  options = options or {}
  options.part, options.exact = part, not options.samplerate
  return tickbench.load(self:save "wave.vcd", options)
end

function wave:check(part, options)
  local trace <close> = self:load(part, options)
  return trace:check()
end

-- The bus traffic on one line: "S 68W A P" or "r0012=34 w0056=78".
function wave.traffic(trace)
  local words = {}
  for _, event in ipairs(trace:decode()) do
    if event.type == "i2c" then
      words[#words + 1] = event.repeated and "Sr" or "S"
      local bytes = { event.address and ("%02X%s"):format(event.address, event.read and "R" or "W") }
      if event.ten_bit and not event.read then
        bytes[2] = "+"
      end
      for _, byte in ipairs(event.data) do
        bytes[#bytes + 1] = ("%02X"):format(byte)
      end
      for i, byte in ipairs(bytes) do
        words[#words + 1] = byte
        words[#words + 1] = event.acks[i] ~= nil and (event.acks[i] and "A" or "N") or nil
      end
      words[#words + 1] = event.stop and "P" or nil
    elseif event.type == "read" or event.type == "write" then
      words[#words + 1] = ("%s%04X=%02X"):format(event.type:sub(1, 1), event.address or 0, event.data or 0)
    end
  end
  return table.concat(words, " ")
end

-- The symbols of a result's rows with this verdict.
function wave.rows(result, verdict)
  local symbols = {}
  for _, row in ipairs(result.parameters) do
    symbols[#symbols + 1] = row.verdict == verdict and row.symbol or nil
  end
  return table.concat(symbols, " ")
end

function wave.count_findings(result, name)
  local count = 0
  for _, finding in ipairs(result.findings) do
    count = count + (finding.name == name and 1 or 0)
  end
  return count
end

-- For each limit of each row that `drawings` has a measure of: drawn on the limit, the row measures
-- just that and passes, and a step beyond, it fails. A drawing takes the part and the length in ns.
-- A minimum of 0 is left unbroken for the measures in `never_negative`.
function wave.try_every_limit(part, drawings, never_negative, step_ns)
  local tried = 0
  for _, row in ipairs(part.parameters) do
    for _, measure in ipairs(row.measures) do
      for field, sign in pairs(drawings[measure] and { min = -1, max = 1 } or {}) do
        local limit = row["limit_" .. field]
        local label = ("%s %s %s %s"):format(part.name, row.symbol, measure, field)
        if limit then
          local on_limit = drawings[measure](part, limit):check(part.name):row(row.symbol, row.group)
          assert.equal("pass", on_limit.verdict, label)
          assert.equal(limit, on_limit[field], label)
          tried = tried + 1
        end
        if limit and (limit ~= 0 or not (never_negative or {})[measure]) then
          local length = limit + sign * (step_ns or 1)
          local result = drawings[measure](part, length):check(part.name)
          assert.equal("fail", result:row(row.symbol, row.group).verdict, label)
          assert.equal(length, result:row(row.symbol, row.group)[field], label)
          assert.equal("fail", result.verdict, label)
        end
      end
    end
  end
  assert.truthy(tried > 0, "no row of " .. part.name .. " was tried")
end

return wave
