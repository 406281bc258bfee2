/*
 * Telling SCL and SDA from the traffic: which ordered pair of channels carries whole I2C messages.
 */
#ifndef TB_DECODERS_I2C_FIND_LINES_H
#define TB_DECODERS_I2C_FIND_LINES_H

#include "core/trace/source.h"

typedef struct tb_i2c_lines {
    size_t pair_count; /* of pairs that would decode; the answer is clear if this is 1 */
    size_t scl, sda;   /* the channels of the best */
} tb_i2c_lines;

/* Tries up to TB_MAX_PROBES channels, over the first few million changes. */
bool tb_i2c_find_lines(tb_source *source, const size_t *channels, size_t channel_count,
                       tb_i2c_lines *lines, tb_error *error);

#endif
