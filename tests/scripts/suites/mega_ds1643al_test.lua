require "support.suite_rig" { part = "ds1643al-12", rig = { "mega", "part=ds1643al-12" }, skipped = 4 }
