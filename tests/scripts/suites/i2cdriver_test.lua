require "support.suite_rig" { part = "mk41t56", rig = { "i2cdriver" }, skipped = 5 }
