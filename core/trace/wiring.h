/* Which channel of a capture carries which pin of a part. */
#ifndef TB_TRACE_WIRING_H
#define TB_TRACE_WIRING_H

#include "core/part/part.h"
#include "core/trace/source.h"

typedef struct tb_wiring {
    size_t channels[TB_MAX_PINS]; /* TB_NO_CHANNEL for a pin that was not captured */
    size_t supply_channel;        /* an analog VCC, or TB_NO_CHANNEL */
    uint64_t captured;
    uint64_t tied, tied_high; /* pins that the user says are held at a level */
} tb_wiring;

/*
 * Applies `map` ("SCL=D0,DQ0..DQ7=D0..D7,MOT=high,A3=none", or NULL), and matches the other pins
 * by name. Pins that stay without a channel are no error here.
 */
bool tb_wiring_resolve(tb_wiring *wiring, const tb_part *part, const tb_source *source,
                       const char *map, tb_error *error);

void tb_wiring_connect(tb_wiring *wiring, size_t pin, size_t channel);

#endif
