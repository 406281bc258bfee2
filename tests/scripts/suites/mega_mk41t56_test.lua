require "support.suite_rig" { part = "mk41t56", rig = { "mega", "part=mk41t56" }, skipped = 2 }
