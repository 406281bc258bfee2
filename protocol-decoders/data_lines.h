/* What the parallel decoders share: following the data lines, and the findings about reads. */
#ifndef TB_DECODERS_DATA_LINES_H
#define TB_DECODERS_DATA_LINES_H

#include "protocol-decoders/decoder.h"

/* Those of `pins` that differ in any way, also by going to or from Hi-Z. */
static inline uint64_t tb_moved(const tb_change *before, const tb_change *after, uint64_t pins)
{
    return ((before->levels ^ after->levels) | (before->driven ^ after->driven) |
            (before->unknown ^ after->unknown)) &
           pins;
}

/* The last value that was driven on some lines. Start it with both ticks at TB_NO_TICK. */
typedef struct tb_driven_value {
    uint64_t levels;
    int64_t valid;    /* since when */
    int64_t released; /* when the lines went to Hi-Z after it, or TB_NO_TICK */
} tb_driven_value;

/* Call for each change of `pins`. */
static inline void tb_driven_value_follow(tb_driven_value *value, const tb_change *change,
                                          uint64_t pins)
{
    if (change->driven & pins) {
        *value = (tb_driven_value){change->levels, change->tick, TB_NO_TICK};
    } else {
        value->released = change->tick;
    }
}

/* A chip's outputs on their way to Hi-Z after a read. Start it zeroed. */
typedef struct tb_turn_off {
    const tb_gauge *gauge; /* NULL unless one is under way */
    int64_t since;
    bool disturbed; /* the levels have changed since, so another driver may have taken over */
} tb_turn_off;

/* Call for each change of the data lines. */
void tb_turn_off_follow(tb_turn_off *turn_off, int64_t tick, bool floating);

/* The next cycle begins. If the outputs are still on and already late, that counts. */
void tb_turn_off_give_up(tb_turn_off *turn_off, int64_t tick);

void tb_find_contention(tb_decoding *decoding, int64_t tick, uint64_t pins);

/* Reports a read that ended `early_ticks` before its data was due, if the capture can tell. */
void tb_find_short_read(tb_decoding *decoding, int64_t tick, double early_ticks);

/* Disables a gauge that needs to see the data lines float, if this trace cannot show that. */
void tb_decoding_require_hiz(const tb_decoding *decoding, tb_gauge *gauge);

#endif
