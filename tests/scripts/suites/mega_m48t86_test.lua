require "support.suite_rig" { part = "m48t86", rig = { "mega", "part=m48t86" }, skipped = 4 }
