return part {
  name = "ds1244y-200",
  extends = "ds1244y-120",
  title = "32K x 8 NV SRAM with phantom clock, 200 ns",
  timing = {
    { group = "ram",
      row { "tRC", min = "200ns" },
      row { "tACC", max = "200ns" },
      row { "tOE", max = "100ns" },
      row { "tCO", max = "200ns" },
      row { "tOD", max = "100ns" },
      row { "tWC", min = "200ns" },
      row { "tWP", min = "150ns" },
      row { "tODW", max = "80ns" },
      row { "tDS", min = "80ns" },
    },
  },
}
