/*
 * A multiplexed bus. AS falling latches the address. In Intel cycles DS is a low read strobe and
 * R/W a low write strobe; in Motorola cycles DS pulses high and R/W gives the direction. Only
 * cycles that select the chip are reported and judged. A line that moves in the same sample as a
 * strobe is taken to move outside it.
 *
 * This is the decoder's own state, shared by its files: multiplexed.c follows the pins, latch.c
 * judges the address phase, and strobe.c the data phase.
 */
#ifndef TB_DECODERS_MULTIPLEXED_H
#define TB_DECODERS_MULTIPLEXED_H

#include "protocol-decoders/data_lines.h"

enum {
    /* Those of the address phase come first: they are booked once a cycle turns out to be ours. */
    TB_MUX_LATCH_HIGH,
    TB_MUX_ADDRESS_SETUP,
    TB_MUX_ADDRESS_HOLD,
    TB_MUX_STROBE_TO_LATCH,
    TB_MUX_LATCH_TO_STROBE,
    TB_MUX_LATCH_MEASURE_COUNT,
    TB_MUX_CYCLE = TB_MUX_LATCH_MEASURE_COUNT,
    TB_MUX_STROBE_IDLE,
    TB_MUX_STROBE_ACTIVE,
    TB_MUX_DIRECTION_SETUP,
    TB_MUX_DIRECTION_HOLD,
    TB_MUX_ENABLE_SETUP,
    TB_MUX_ENABLE_HOLD,
    TB_MUX_READ_ACCESS,
    TB_MUX_READ_RELEASE,
    TB_MUX_DATA_SETUP,
    TB_MUX_DATA_HOLD,
    TB_MUX_MEASURE_COUNT
};

typedef struct tb_mux_span {
    int64_t start, end;
} tb_mux_span;

typedef struct tb_mux_strobe {
    int64_t start;
    bool selected, write, clash;
    bool latched; /* `address` is that of this cycle */
    uint32_t address;
    int64_t enable_fall, enable_rise;        /* the second only if it came too early */
    int64_t direction_valid, direction_move; /* the second likewise */
    int64_t data_change, released;           /* to a value; from that to none */
} tb_mux_strobe;

typedef struct tb_mux {
    tb_decoding *decoding;
    const tb_gauge *gauges;
    uint64_t lines, enable, latch, data_strobe, direction, mode, host_alive;
    bool motorola, mode_settled, blind;
    bool may_miss_gaps; /* a lawful pause between two strobes fits between two samples */
    tb_change now;

    int64_t latch_rise, enable_fall, direction_valid, strobe_end;
    tb_driven_value driven;
    bool latched, latch_ours, latch_unused;
    uint32_t address;
    tb_mux_span latch_spans[TB_MUX_LATCH_MEASURE_COUNT];

    bool active;
    tb_mux_strobe open;
    int64_t enable_hold, direction_hold, data_hold; /* these run from the end of our last strobe */
    tb_turn_off turn_off;
    uint64_t contended;
} tb_mux;

static inline void tb_mux_record(const tb_mux *bus, int measure, int64_t start, int64_t end)
{
    const tb_gauge *gauge = &bus->gauges[measure];
    if (start == TB_NO_TICK || end == TB_NO_TICK) {
        return;
    }
    if (end < start && bus->may_miss_gaps) {
        tb_gauge_record_doubtful(
            gauge, start, end,
            "out of order, unless a gap between cycles was missed; sample faster");
    } else {
        tb_gauge_record(gauge, start, end);
    }
}

static inline void tb_mux_settle(const tb_mux *bus, int measure, int64_t *since, int64_t end)
{
    tb_mux_record(bus, measure, *since, end);
    *since = TB_NO_TICK;
}

/* In all of these, bus->now is still the state before the change. */
void tb_mux_latch_rose(tb_mux *bus, int64_t tick);
void tb_mux_latch_fell(tb_mux *bus, int64_t tick);
void tb_mux_book_latch(tb_mux *bus);
void tb_mux_forget_latch(tb_mux *bus);
void tb_mux_begin_strobe(tb_mux *bus, const tb_change *change);
void tb_mux_end_strobe(tb_mux *bus, int64_t tick);

#endif
