-- The DS1244Y's conformance suite. Its checks are in lib/checks, and those of its own in lib/checks/chips.
require "tickbench.checks.suite" "ds1244y"
