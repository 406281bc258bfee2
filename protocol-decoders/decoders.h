/* Every decoder that reads pins. */
#ifndef TB_DECODERS_DECODERS_H
#define TB_DECODERS_DECODERS_H

#include "protocol-decoders/decoder.h"

enum {
    TB_MAX_DECODERS = 6
};

extern const tb_decoder tb_i2c_decoder, tb_i2c_slope_decoder;
extern const tb_decoder tb_bytewide_decoder, tb_ram_gate_decoder, tb_multiplexed_decoder;
extern const tb_decoder tb_power_decoder, tb_reset_decoder, tb_tone_decoder;
/* It revises what the bus's decoders have booked, and so comes after them. */
extern const tb_decoder tb_missed_pulse_decoder;

/* Those for a kind of bus, its own first. Ends with NULL. */
const tb_decoder *const *tb_decoders_for(tb_bus_kind bus);

/* Whether one of the bus's decoders measures this interval. */
bool tb_measure_exists(tb_bus_kind bus, const char *measure);

#endif
