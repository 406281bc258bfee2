/*
 * Collects states into well-formed batches for a sink: of several states at one tick the last
 * counts, and a state that changes nothing is dropped.
 */
#ifndef TB_TRACE_BATCH_H
#define TB_TRACE_BATCH_H

#include "core/trace/source.h"

enum {
    TB_BATCH_SIZE = 512
};

/* Start it as {.sink = sink}; the sink is borrowed. */
typedef struct tb_batch {
    const tb_sink *sink;
    size_t count;
    tb_change changes[TB_BATCH_SIZE];
} tb_batch;

static inline bool tb_same_state(const tb_change *a, const tb_change *b)
{
    return ((a->levels ^ b->levels) | (a->driven ^ b->driven) | (a->unknown ^ b->unknown)) == 0;
}

/* Ticks must not fall. */
static inline bool tb_batch_add(tb_batch *batch, const tb_change *state, tb_error *error)
{
    if (batch->count > 0 && batch->changes[batch->count - 1].tick == state->tick) {
        batch->count--;
    }
    if (batch->count > 0 && tb_same_state(&batch->changes[batch->count - 1], state)) {
        return true;
    }
    batch->changes[batch->count++] = *state;
    if (batch->count < TB_BATCH_SIZE) {
        return true;
    }
    /* The last may yet be replaced, and is then compared with the one before: keep both. */
    bool ok = batch->sink->changes(batch->sink->self, batch->changes, TB_BATCH_SIZE - 2, error);
    batch->changes[0] = batch->changes[TB_BATCH_SIZE - 2];
    batch->changes[1] = batch->changes[TB_BATCH_SIZE - 1];
    batch->count = 2;
    return ok;
}

/* Delivers the rest, at the end of the stream. */
static inline bool tb_batch_finish(tb_batch *batch, tb_error *error)
{
    size_t count = batch->count;
    batch->count = 0;
    return count == 0 || batch->sink->changes(batch->sink->self, batch->changes, count, error);
}

#endif
