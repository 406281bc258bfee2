return part {
  name = "ds1244y-150",
  extends = "ds1244y-120",
  title = "32K x 8 NV SRAM with phantom clock, 150 ns",
  timing = {
    { group = "ram",
      row { "tRC", min = "150ns" },
      row { "tACC", max = "150ns" },
      row { "tOE", max = "70ns" },
      row { "tCO", max = "150ns" },
      row { "tOD", max = "70ns" },
      row { "tWC", min = "150ns" },
      row { "tWP", min = "100ns" },
      row { "tODW", max = "70ns" },
      row { "tDS", min = "60ns" },
    },
  },
}
