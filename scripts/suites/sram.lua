-- The conformance suite of a plain or battery-backed static RAM. Its checks are in lib/checks.
require "tickbench.checks.suite" "sram"
