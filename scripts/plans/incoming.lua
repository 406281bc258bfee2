-- Incoming inspection. A part has no steps for features that it lacks.
return {
  name = "incoming",
  steps = {
    "contact",
    "identity",
    "battery",
    "retention",
    "address-lines",
    "memory",
    "oscillator",
    "rollover",
    "alarm",
    "interrupts",
    "watchdog",
    "square-wave",
    "frequency-test",
    "accuracy",
    "write-protect",
    "speed",
    "restore",
  },
}
