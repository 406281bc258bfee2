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

/* Those of `pins` that are neither Hi-Z nor unknown. */
static inline uint64_t tb_firm(const tb_change *state, uint64_t pins)
{
    return state->driven & ~state->unknown & pins;
}

/* The last value that was driven on some lines. */
typedef struct tb_driven_value {
    uint64_t levels;
    int64_t valid;    /* since when */
    int64_t released; /* when the lines all became Hi-Z or unknown after it, or TB_NO_TICK */
} tb_driven_value;

static inline tb_driven_value tb_driven_value_first(const tb_change *state, uint64_t pins)
{
    return (tb_driven_value){state->levels, TB_NO_TICK,
                             pins && !tb_firm(state, pins) ? state->tick : TB_NO_TICK};
}

/* Call for each change of `pins`. */
static inline void tb_driven_value_follow(tb_driven_value *value, const tb_change *change,
                                          uint64_t pins)
{
    if (tb_firm(change, pins)) {
        *value = (tb_driven_value){change->levels, change->tick, TB_NO_TICK};
    } else if (value->released == TB_NO_TICK) {
        value->released = change->tick;
    }
}

/*
 * Whether a strobe from `start` to `end` was given no value at all, the last one being left over
 * from before it. Its setup time is then 0, and it has no hold time.
 */
static inline bool tb_driven_value_missing(const tb_driven_value *value, int64_t start, int64_t end)
{
    return value->released != TB_NO_TICK &&
           (start == TB_NO_TICK
                ? value->valid == TB_NO_TICK
                : value->valid < start && value->released - start < end - value->released);
}

/* A chip's outputs on their way to Hi-Z after a read. Start it zeroed. */
typedef struct tb_turn_off {
    const tb_gauge *gauge; /* NULL unless one is under way */
    int64_t since;
    bool disturbed;  /* the lines have changed since */
    bool taken_over; /* to a new level, which may be another driver's */
} tb_turn_off;

/* Call for each change of the data lines, `pins`, of which `moved` did. */
void tb_turn_off_follow(tb_turn_off *turn_off, const tb_change *change, uint64_t pins,
                        uint64_t moved);

/* The next cycle begins. If the outputs are still on and already late, that counts. */
void tb_turn_off_give_up(tb_turn_off *turn_off, int64_t tick);

/* A read ran its time, but `pins` hold no data in `state`, its last. That cannot pass. */
void tb_doubt_access(const tb_decoding *decoding, const tb_gauge *gauge, const tb_change *state,
                     uint64_t pins, int64_t start, int64_t end);

/* Whether a read may end in this state. */
static inline bool tb_holds_data(const tb_change *state, uint64_t pins)
{
    return !(state->unknown & pins) && (!pins || (state->driven & pins));
}

void tb_find_contention(tb_decoding *decoding, int64_t tick, uint64_t pins);

/* Reports a read that ended `early_ticks` before its data was due, if the capture can tell. */
void tb_find_short_read(tb_decoding *decoding, int64_t tick, double early_ticks);

/* Disables a gauge that needs to see the data lines float, if this trace cannot show that. */
void tb_decoding_require_hiz(const tb_decoding *decoding, tb_gauge *gauge);

#endif
