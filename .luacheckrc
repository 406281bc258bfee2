std = "lua54"
max_line_length = 120

local script_globals = { "tickbench", "bench", "chip", "help" }
local test_globals = {
  "describe", "it", "pending", "setup", "teardown", "before_each", "after_each", "finally", "skip",
  "tickbench", "bench", "chip", "help",
  assert = { other_fields = true },
}

files["scripts/parts"] = { std = "none", read_globals = { "part", "pin", "row" } }
files["scripts/api"] = { unused = false, ignore = { "1", "241" } } -- declarations without bodies
files["scripts/examples"] = { read_globals = script_globals }
files["scripts/suites"] = { read_globals = test_globals }
files["tests"] = { read_globals = test_globals }
