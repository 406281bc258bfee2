-- The beginning of a trace, drawn with one line of text for each pin or bus.
local inspect = require "tickbench.inspect"
local system = require "tickbench.system"

local MAX_EDGES = 1000
local MAX_CHANNELS = 48 -- each takes a pass over the capture
local BUS_PREFIXES = { A = true, AD = true, DQ = true }
local LEVELS = { [0] = "_", [1] = "‾", z = "-", x = "x" }
local EDGES = { [0] = "\\", [1] = "/", z = "-", x = "x" }
local CROWDED = "#"

---@class Wire
---@field edges Edge[]
---@field first Edge
---@field channel string
---@field bit integer? its place in a bus

---@class WaveRow
---@field name string
---@field [integer] Wire

---@param edge Edge
---@return number
local function place(edge)
  return edge.time_ns or edge.sample
end

---@param trace Trace
---@return WaveRow[] rows
---@return number? finish absent from an empty trace
local function read_rows(trace)
  local rows, buses, finish = {}, {}, nil
  for _, channel in ipairs(table.move(trace:channels(), 1, MAX_CHANNELS, 1, {})) do
    local prefix, bit = channel:match "^(%u+)(%d+)$"
    local row = buses[prefix] or { name = BUS_PREFIXES[prefix] and prefix or channel }
    local edges, first, ends = trace:edges(channel, MAX_EDGES)
    rows[#rows + 1] = #row == 0 and first and row or nil
    row[#row + 1] = first and { edges = edges, first = first, bit = tonumber(bit), channel = channel }
    finish = ends or finish
    if BUS_PREFIXES[prefix] then
      buses[prefix] = row
    end
  end
  return rows, finish
end

---Starts just before the first edge, at a scale at which the busiest wire's usual pulse can be seen.
---@param rows WaveRow[]
---@param finish number
---@param columns integer
---@return number start
---@return number step
local function choose_window(rows, finish, columns)
  local begin, first_edge, step = place(rows[1][1].first), math.huge, math.huge
  for _, row in ipairs(rows) do
    for _, wire in ipairs(row) do
      local pulses = {}
      for i = 2, #wire.edges do
        pulses[i - 1] = place(wire.edges[i]) - place(wire.edges[i - 1])
      end
      table.sort(pulses)
      step = math.min(step, #pulses >= 3 and pulses[(#pulses + 1) // 2] / 2 or math.huge)
      first_edge = math.min(first_edge, wire.edges[1] and place(wire.edges[1]) or math.huge)
    end
  end
  if step * columns >= finish - begin then
    return begin, (finish - begin) / columns
  end
  return math.max(begin, first_edge - 2 * step), step
end

---@param wire Wire
---@param start number
---@param step number
---@param columns integer
---@return (0|1|string)[] levels at the end of each column
---@return integer[] counts of the edges in each
local function sample(wire, start, step, columns)
  local levels, counts, level, next_edge = {}, {}, wire.first.level, 1
  for column = 1, columns do
    counts[column] = 0
    while wire.edges[next_edge] and place(wire.edges[next_edge]) <= start + (column + 1e-6) * step do
      level, counts[column], next_edge = wire.edges[next_edge].level, counts[column] + 1, next_edge + 1
    end
    levels[column] = level
  end
  return levels, counts
end

---@param wire Wire
---@param ... number the window
---@return string
local function draw_wire(wire, ...)
  local cells, counts = sample(wire, ...)
  for column, level in ipairs(cells) do
    cells[column] = counts[column] > 1 and CROWDED or (counts[column] == 1 and EDGES or LEVELS)[level]
  end
  return table.concat(cells)
end

---Values are in hexadecimal, where there is room.
---@param row WaveRow
---@param start number
---@param step number
---@param columns integer
---@return string
local function draw_bus(row, start, step, columns)
  local values, changed = {}, {}
  for _, wire in ipairs(row) do
    local levels, counts = sample(wire, start, step, columns)
    for column, level in ipairs(levels) do
      local value = values[column] or 0
      values[column] = math.type(value) and math.type(level) and value | level << wire.bit
        or math.type(level) and value
        or level
      changed[column] = changed[column] or counts[column] > 0
    end
  end
  local pieces, from = {}, 1
  for column = 2, columns + 1 do
    if column > columns or changed[column] then
      local value, mark = values[from], changed[from] and "|" or ""
      local label = mark .. (math.type(value) and ("%02X"):format(value) or "")
      label = #label <= column - from and label or mark
      pieces[#pieces + 1] = label .. (math.type(value) and "=" or LEVELS[value]):rep(column - from - #label)
      from = column
    end
  end
  return table.concat(pieces)
end

---@param rows WaveRow[]
---@return WaveRow[] changing
---@return string[] steady the other pins, with their levels
local function separate_steady(rows)
  local changing, steady = {}, {}
  for _, row in ipairs(rows) do
    if #row == 1 and #row[1].edges == 0 then
      steady[#steady + 1] = row.name .. "=" .. row[1].first.level
    else
      changing[#changing + 1] = row
    end
  end
  return changing, steady
end

---@param trace Trace
---@param width integer
---@return string
return function(trace, width)
  local rows, finish = read_rows(trace)
  local lines = { inspect.printable(tostring(trace)) }
  if #rows == 0 then
    return lines[1]
  end
  for _, row in ipairs(rows) do
    row.name = inspect.printable((#row == 1 and row[1].channel or row.name):sub(1, 16))
  end
  local changing, steady = separate_steady(rows)
  local name_width = 0
  for _, row in ipairs(changing) do
    name_width = math.max(name_width, utf8.len(row.name))
  end
  local columns = math.max(width - name_width - 2, 16)
  local start, step = choose_window(rows, finish, columns)
  for _, row in ipairs(changing) do
    local drawing = #row == 1 and draw_wire(row[1], start, step, columns) or draw_bus(row, start, step, columns)
    lines[#lines + 1] = row.name .. (" "):rep(name_width - utf8.len(row.name) + 1) .. drawing
  end
  lines[#lines + 1] = steady[1] and "steady: " .. table.concat(steady, " ")
  local hidden = #trace:channels() - MAX_CHANNELS
  lines[#lines + 1] = hidden > 0 and ("and %d more channels"):format(hidden) or nil
  local begin = place(rows[1][1].first)
  ---@param amount number
  ---@return string
  local function length(amount)
    return rows[1][1].first.time_ns and system.format_duration(amount / 1e9) or ("%.6g samples"):format(amount)
  end
  lines[#lines + 1] = ("%s to %s of %s, at %s a column"):format(
    length(start - begin), length(math.min(start + step * columns, finish) - begin), length(finish - begin),
    length(step))
  return table.concat(lines, "\n")
end
