std = "lua54"
max_line_length = 120

local test_globals = {
  "describe", "it", "setup", "teardown", "before_each", "after_each", "skip", "expect", "tickbench", "bench", "chip",
}

files["scripts/parts"] = { std = "none", read_globals = { "part", "pin", "row" } }
files["scripts/api"] = { unused = false, ignore = { "241" } } -- declarations without bodies
files["scripts/suites"] = { read_globals = test_globals }
files["tests"] = { read_globals = test_globals }
