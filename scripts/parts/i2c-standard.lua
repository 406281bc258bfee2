-- Symbols are spelt with a colon, as in chip datasheets; the standard itself writes tHD;STA.
local stretching = "waived while SCL is stretched, which a trace cannot tell; tSU:DAT judges the same edge"

return part {
  name = "i2c-standard",
  title = "I2C bus, Standard-mode (100 kHz)",
  datasheet = "NXP UM10204, I2C-bus specification, revision 6 (2014)",
  bus = "i2c",
  levels = { low = "30%", high = "70%" },
  pins = {
    pin { "SCL", role = "scl" },
    pin { "SDA", role = "sda" },
  },
  timing = {
    { table = "Table 10", group = "bus",
      row { "fSCL", "SCL clock frequency", min = 0, max = "100kHz", owner = "host", measure = "scl_period" },
      row { "tHD:STA", "START hold time", min = "4us", owner = "host", measure = "start_hold" },
      row { "tLOW", "Clock low period", min = "4.7us", owner = "host", measure = "scl_low" },
      row { "tHIGH", "Clock high period", min = "4us", owner = "host", measure = "scl_high" },
      row { "tSU:STA", "Repeated START setup time", min = "4.7us", owner = "host", measure = "start_setup" },
      row { "tHD:DAT", "Data hold time", min = 0, owner = "bus", measure = "data_hold" },
      row { "tSU:DAT", "Data setup time", min = "250ns", owner = "bus", measure = "data_setup" },
      row { "tR", "SDA and SCL rise time", max = "1000ns", owner = "bus", measure = "rise_time" },
      row { "tF", "SDA and SCL fall time", max = "300ns", owner = "bus", measure = "fall_time" },
      row { "tSU:STO", "STOP setup time", min = "4us", owner = "host", measure = "stop_setup" },
      row { "tBUF", "Bus free time", min = "4.7us", owner = "host", measure = "bus_free" },
      row { "tVD:DAT", "Data valid time", max = "3.45us", owner = "bus", unmeasured = stretching },
      row { "tVD:ACK", "Acknowledge valid time", max = "3.45us", owner = "bus", unmeasured = stretching },
    },
  },
}
