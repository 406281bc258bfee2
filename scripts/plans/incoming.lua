-- Incoming inspection. A part skips the steps for features that it does not have.
return {
  name = "incoming",
  steps = {
    "contact",
    "address-lines",
    "memory",
  },
}
