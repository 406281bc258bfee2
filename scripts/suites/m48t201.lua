-- The M48T201's conformance suite. Its checks are in lib/checks, and those of its own in lib/checks/chips.
require "tickbench.checks.suite" "m48t201"
