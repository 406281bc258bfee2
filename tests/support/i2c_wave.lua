-- Draws I2C traffic at 91 kHz, well inside standard mode.
local wave = require "support.wave"

-- `script` has S, P, A, N, bytes in hex, and single clocks as .0 and .1. `times` changes the timing.
-- Returns the wave, and the moments at which SCL rose.
return function(script, times, drawing)
  local t = setmetatable(times or {}, {
    __index = { low = 6000, high = 5000, data = 1500, start_hold = 5000, start_setup = 6000, stop_setup = 6000,
      bus_free = 6000 },
  })
  local w = drawing or wave.new { SCL = 1, SDA = 1 }
  local now, busy, rises = w.last_ns + 10000, false, {}

  local function clock(bit, then_ns)
    w:at(now, { SCL = 0 }):at(now + t.data, { SDA = bit }):at(now + t.low, { SCL = 1 })
    rises[#rises + 1] = now + t.low
    now = now + t.low + then_ns
  end

  for word in script:gmatch "%S+" do
    if word == "S" then
      if busy then
        clock(1, t.start_setup)
      end
      w:at(now, { SDA = 0 })
      now, busy = now + t.start_hold, true
    elseif word == "P" then
      clock(0, t.stop_setup)
      w:at(now, { SDA = 1 })
      now, busy = now + t.bus_free, false
    elseif word:match "^%x%x$" then
      for bit = 7, 0, -1 do
        clock(tonumber(word, 16) >> bit & 1, t.high)
      end
    else
      clock((word == "N" or word == ".1") and 1 or 0, t.high)
    end
  end
  return w, rises
end
