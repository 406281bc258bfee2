local part = require("support.parts").small_m48t201()

require "support.suite_rig" { part = part, rig = { "mega", "part=m48t201y-70" }, skipped = 5 }
