/*
 * A sink that drops short pulses on some pins, and passes everything else on with its time intact.
 */
#ifndef TB_TRACE_SPIKE_FILTER_H
#define TB_TRACE_SPIKE_FILTER_H

#include "core/trace/batch.h"

/* Start it with tb_spike_filter_init, and end it with tb_spike_filter_release. */
typedef struct tb_spike_filter {
    uint64_t pins;
    int64_t width_ticks; /* a pulse this long gets through */
    int64_t dropped;
    bool started;
    uint64_t levels;                  /* as last seen */
    int64_t edge_tick[TB_MAX_PROBES]; /* each pin's last edge, while that can still be taken back */
    tb_change *held;                  /* owned: changes that a later one may yet undo */
    size_t held_first, held_count, held_capacity;
    tb_batch output;
} tb_spike_filter;

/* The sink is borrowed. */
void tb_spike_filter_init(tb_spike_filter *filter, uint64_t pins, int64_t width_ticks,
                          const tb_sink *next);

/* For tb_sink.changes. */
bool tb_spike_filter_feed(void *self, const tb_change *changes, size_t count, tb_error *error);

/* Passes on what is still held, at the end of the stream. */
bool tb_spike_filter_finish(tb_spike_filter *filter, tb_error *error);

void tb_spike_filter_release(tb_spike_filter *filter);

#endif
