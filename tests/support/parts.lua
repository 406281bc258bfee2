-- Part files that several tests write into their scratch folder.
local cli = require "support.cli"

local parts = {}

-- An M48T201 on a board with 8K of RAM in place of 512K, which takes the same steps in a small part of the time.
function parts.small_m48t201(base)
  base = base or "m48t201y-70"
  return cli.write(("./%s-8k.lua"):format(base),
    ('return part { name = "%s-8k", extends = "%s", memory = { ram_size = 0x1FF0 } }'):format(base, base))
end

-- The simulator's options for the nth placing of a fault, but for shorts to address lines that the RAM does not use.
function parts.with_fault(part, fault, n)
  local seed = 0
  while n > 0 do
    seed = seed + 1
    local bench <close> = fault == "address-short" and part:find "%-8k"
      and tickbench.open { part = part, adapter = "sim:fault=address-short,seed=" .. seed }
    n = n - ((not bench or #bench.chip:address_test().suspect_lines == 2) and 1 or 0)
  end
  return ("fault=%s,seed=%d"):format(fault, seed)
end

-- A static RAM, by default of 2K, with or without a battery.
function parts.sram(battery, size)
  size = size or 0x800
  local top_line = math.floor(math.log(size, 2)) - 1
  return cli.write(("./%ssram-%d.lua"):format(battery and "nv" or "", size), ([[
    return part {
      name = "sram", title = "Static RAM", driver = "sram", bus = "bytewide", memory = { size = %d },
      supply = { min = 4.5, nominal = 5, max = 5.5, %s },
      pins = {
        pin { "A0..A%d", role = "address" }, pin { "DQ0..DQ7", role = "data" }, pin { "CE", role = "chip_enable" },
        pin { "OE", role = "output_enable" }, pin { "WE", role = "write_enable" },
      },
      timing = { { table = "Read", group = "read",
        row { "tRC", "Read cycle", min = "100ns", owner = "host", measure = "read_cycle" },
        row { "tAA", "Address access", max = "100ns", owner = "chip", measure = "address_access" },
        row { "tACE", "CE access", max = "100ns", owner = "chip", measure = "enable_access" },
        row { "tOE", "OE access", max = "50ns", owner = "chip", measure = "output_access" },
      } },
    }]]):format(size, battery and 'fail_min = 4.25, fail_max = 4.5, backup = 3, recovery = "2ms"' or "", top_line))
end

return parts
