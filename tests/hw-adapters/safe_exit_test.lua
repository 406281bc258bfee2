-- However a run ends, in the middle of a capture: pins released, supply off, and the next run works.
local cli = require "support.cli"
local emulator = require "support.emulator"
local instruments = require "support.instruments"

local LOG = "supply.log"

-- A shell's parent is the tickbench that started it. Ctrl-C reaches its workers too.
local SCRIPT = [[
  local function signal(name, to_workers)
    local shell = "kill -%s %s $PPID"
    io.popen(shell:format(name, to_workers and "$(cat workers)" or "")):close()
    bench:wait "1min"
  end
  bench:set_pin("OUT", 0)
  bench:capture(function()
    os.execute "for child in $(cat /proc/$PPID/task/$PPID/children); do [ $child = $$ ] || echo $child; done >workers"
    %s
  end)
]]

local function is_running(process)
  local status <close> = io.open(("/proc/%s/stat"):format(process))
  return status ~= nil and (status:read "a" or ""):match ".*%) ([^Z])" ~= nil
end

local function workers_left()
  local count, left = 0, 0
  for process in io.lines "workers" do
    count, left = count + 1, left + (is_running(process) and 1 or 0)
  end
  assert.equal(2, count)
  return left
end

describe("a run", function()
  local rig, options

  setup(function()
    rig = emulator.start("bpio2", "io2=OUT", "beaglelogic", "dp832:log=" .. LOG)
    options = {
      "--part=mk41t56",
      "--adapter=" .. instruments.spec("bpio2", rig.port, ",io2=OUT"),
      "--analyzer=" .. instruments.spec("beaglelogic", rig.ports[2], ":samplerate=1MHz"),
      "--supply=" .. instruments.spec("dp832", rig.ports[3]),
    }
  end)
  teardown(function() rig:stop() end)

  local function run(ending)
    return cli.script((SCRIPT:gsub("%%s\n", function() return ending .. "\n" end)), table.unpack(options))
  end

  local function assert_next_run_works()
    local result = cli.script("print(#bench:capture(function() chip:read(8) end):decode() > 0)", table.unpack(options))
    assert.same({ status = 0, out = "true\n", err = "" }, result)
  end

  for _, case in ipairs {
    { "an error", [[error "mine"]], 1 },
    { "os.exit", "os.exit(7)", 7 },
    { "Ctrl-C", [[signal("INT", true)]], 130 },
    { "SIGTERM", [[signal "TERM"]], 143 },
  } do
    it("is safe after " .. case[1], function()
      local before = #instruments.supply_log(LOG)
      assert.equal(case[3], run(case[2]).status)
      assert.equal(0, workers_left())
      local entries = { table.unpack(instruments.supply_log(LOG), before + 1) }
      local was_on = false
      for _, entry in ipairs(entries) do
        was_on = was_on or entry.volts == 5
        assert.equal("", entry.driven)
      end
      assert.is_true(was_on)
      assert.is_false(entries[#entries].on)
      assert_next_run_works()
    end)
  end

  it("has its supply switched off even when it is killed", { timeout = "30s" }, function()
    assert.equal(137, run [[signal "KILL"]].status)
    while workers_left() > 0 or instruments.last_state(LOG).on do
      os.execute "sleep 0.05"
    end
    -- Nobody was left to tell the adapter, which shows that the log can see a driven pin.
    assert.equal("OUT", instruments.last_state(LOG).driven)
    assert_next_run_works()
  end)
end)
