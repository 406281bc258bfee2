require "support.suite_rig" {
  part = "mk41t56", rig = { "bpio2", "vcc=on", "io2=OUT" }, options = ",io2=OUT", skipped = 2,
}
