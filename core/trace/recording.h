/* A source held in memory: what the simulator or a live analyzer captured. */
#ifndef TB_TRACE_RECORDING_H
#define TB_TRACE_RECORDING_H

#include "core/trace/source.h"

/* 1 GiB of changes. */
#define TB_RECORDING_MAX_CHANGES ((size_t)1 << 25)

typedef struct tb_voltage_step {
    int64_t tick;
    double volts; /* held until the next step */
} tb_voltage_step;

/* Free with tb_source_free(&recording->source). */
typedef struct tb_recording {
    tb_source source;
    tb_change *changes; /* bit i is channel i */
    size_t change_count, change_capacity;
    tb_voltage_step *supply; /* the analog channel VCC, if there are any steps */
    size_t supply_count, supply_capacity;
    tb_stream_end end; /* the recorder sets the last tick and marks lost samples here */
} tb_recording;

/* At most TB_MAX_PROBES logic channels; the names are copied. */
tb_recording *tb_recording_new(const char *name, const char *const *channel_names,
                               size_t channel_count, tb_timebase timebase, tb_error *error);

/* The recording that a source is, or NULL if it is of another kind. */
const tb_recording *tb_recording_of(const tb_source *source);

/* Ticks must not fall. Of several states at one tick the last counts; repeats are dropped. */
bool tb_recording_add(tb_recording *recording, const tb_change *state, tb_error *error);

/* The first call adds the channel VCC. */
bool tb_recording_add_supply(tb_recording *recording, int64_t tick, double volts, tb_error *error);

/* A sink that appends to the recording, which it borrows. */
tb_sink tb_recording_sink(tb_recording *recording);

#endif
