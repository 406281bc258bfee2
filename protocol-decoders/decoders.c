#include "protocol-decoders/decoders.h"

#include <string.h>

const tb_decoder *const *tb_decoders_for(tb_bus_kind bus)
{
    static const tb_decoder *const decoders[TB_BUS_KIND_COUNT][TB_MAX_DECODERS + 1] = {
        [TB_BUS_I2C] = {&tb_i2c_decoder, &tb_i2c_slope_decoder, &tb_power_decoder,
                        &tb_reset_decoder, &tb_tone_decoder},
        [TB_BUS_BYTEWIDE] = {&tb_bytewide_decoder, &tb_ram_gate_decoder, &tb_power_decoder,
                             &tb_reset_decoder, &tb_tone_decoder, &tb_missed_pulse_decoder},
        [TB_BUS_MULTIPLEXED] = {&tb_multiplexed_decoder, &tb_power_decoder, &tb_reset_decoder,
                                &tb_tone_decoder, &tb_missed_pulse_decoder},
    };
    return decoders[bus];
}

bool tb_measure_exists(tb_bus_kind bus, const char *measure)
{
    for (const tb_decoder *const *decoder = tb_decoders_for(bus); *decoder; decoder++) {
        for (size_t i = 0; i < (*decoder)->measure_count; i++) {
            if (strcmp((*decoder)->measures[i], measure) == 0) {
                return true;
            }
        }
    }
    return false;
}
