#!/usr/bin/env bash
# Real binary captures decode to the bytes that their authors and sigrok found.
set -euo pipefail
formats=$TICKBENCH_SHARED/captures/formats
if [[ ! -d $formats ]]; then
    echo "skipped: no reference captures at $formats"
    exit 77
fi
tickbench=$TICKBENCH_BUILD/tickbench

# The messages on one line, without their times and acknowledges.
traffic() {
    "$tickbench" decode "$@" --part i2c-standard | grep -oE '\bSr? .*' | sed 's/ A\b//g' | paste -sd ' '
}

expected='S 41W 00 Sr 41R 39 9F N P S 39W B2 Sr 39R 39 N P S 39W AF E2 P S 39W A1 12 P S 39W A2 12 P '
expected+='S 39W AD 00 P S 39W A0 0F P S 41W 02 Sr 41R 08 2A N P S 41W 01 Sr 41R FF FB N P'
diff <(echo "$expected") \
    <(traffic "$formats/saleae2-bin" --map SDA=heo_i2c_cut_analog_0,SCL=heo_i2c_cut_analog_1)
mkdir analog
ln -s "$formats/saleae2-bin/heo_i2c_cut_analog_0.bin" analog/analog_0.bin
ln -s "$formats/saleae2-bin/heo_i2c_cut_analog_1.bin" analog/analog_1.bin
diff <(echo "$expected") <(traffic analog --map SDA=0,SCL=1)

[[ $(traffic "$formats/dsview-dsl/dsview_protocol_demo.dsl") == 'S 62W 04 Sr 62R 4F N P '* ]]

# The slow analog channel beside them must not blunt a check of the digital ones.
report=$("$tickbench" check "$formats/saleae2-bin" --part i2c-standard --format json \
    --map SCL=cap1_digital_0,SDA=cap1_digital_1) || true
grep -qE '"resolution_ns": ?20(\.0)?,' <<<"$report"
