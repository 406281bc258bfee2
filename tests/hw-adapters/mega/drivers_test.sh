#!/usr/bin/env bash
# The chips' own driver tests, through libserialport, the firmware and the pins.
# TICKBENCH_THROUGH_MEGA=all adds their longest sweeps, which take a minute.
set -euo pipefail
export TICKBENCH_THROUGH_MEGA=${TICKBENCH_THROUGH_MEGA:-quick}
for driver in mk41t56 m48t86 timekeeper m48t201 ds1244y; do
    "$TICKBENCH_BUILD/tests/core_chips_${driver}_test"
done
