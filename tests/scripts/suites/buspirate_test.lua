require "support.suite_rig" {
  part = "mk41t56", rig = { "buspirate", "vcc=on", "aux=OUT" }, options = ",aux=OUT", skipped = 3,
}
