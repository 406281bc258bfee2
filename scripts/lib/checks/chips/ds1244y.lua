return {
  checks = {},
  warning = "Powering a new DS1244Y breaks its freshness seal: its battery is connected from then on, for good.",
}
