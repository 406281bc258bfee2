-- Starts the programs of tests/emulators for a test:
--
--   local rig <close> = emulator.start("buspirate", "ppm=20", "ols:link=drop")
--   rig.port, rig.ports[2]
local quote = require("support.cli").quote

local emulator = {}

local Running = {}
Running.__index = Running

--- Ends the emulator, which saves its trace. Raises an error if it did not end cleanly.
function Running:stop()
  local input = self.input
  self.input = nil
  if input then
    local ok, how, status = input:close()
    assert(ok, ("the %s emulator ended with %s %s"):format(self.name, how, status))
  end
end
Running.__close = Running.stop

local started = 0

--- Runs NAME-emulator. Each further argument is "key=value", or after those "DEVICE[:key=value,...]".
function emulator.start(name, ...)
  local words = { quote(("%s/tests/emulators/%s-emulator"):format(os.getenv "TICKBENCH_BUILD", name)) }
  local port_count = 1
  for _, argument in ipairs { ... } do
    words[#words + 1] = quote(argument)
    port_count = port_count + (argument:match "^[^:=]*=" and 0 or 1)
  end

  -- A Lua pipe runs one way. Ours is the emulator's input, so that it cannot outlive the test.
  started = started + 1
  local fifo = ("%s/emulator-%d-%d"):format(os.getenv "TICKBENCH_SCRATCH", started, math.random(1 << 30))
  assert(os.execute("mkfifo " .. quote(fifo)))
  local input = assert(io.popen(("exec %s >%s"):format(table.concat(words, " "), quote(fifo)), "w"))
  local output <close> = assert(io.open(fifo))
  os.remove(fifo)

  local running = setmetatable({ name = name, input = input, ports = {} }, Running)
  for i = 1, port_count do
    running.ports[i] = output:read "l"
    if not running.ports[i] then
      running:stop()
      error(("the %s emulator printed no port"):format(name))
    end
  end
  running.port = running.ports[1]
  return running
end

return emulator
