require "support.suite_rig" { part = "ds1244y-120", rig = { "mega", "part=ds1244y-120" }, skipped = 3 }
