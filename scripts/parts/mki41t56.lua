return part {
  name = "mki41t56",
  extends = "mk41t56",
  title = "512 bit serial TIMEKEEPER SRAM, -40 to 85 °C",
}
