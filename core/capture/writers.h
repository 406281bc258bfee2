/* The writers between which tb_capture_save chooses. */
#ifndef TB_CAPTURE_WRITERS_H
#define TB_CAPTURE_WRITERS_H

#include <stdio.h>

#include "core/trace/recording.h"

/* What is to be saved. Everything in it is borrowed. */
typedef struct tb_saved_signals {
    tb_source *source;
    tb_probe probes[TB_MAX_PROBES]; /* every channel but the supply */
    size_t probe_count;
    bool compared;                 /* some probes watch voltages */
    const tb_voltage_step *supply; /* VCC of a recording */
    size_t supply_count;

    int64_t first_tick;
    tb_stream_end end;
    uint64_t became_unknown; /* probes that went from a known level to an unknown one */
} tb_saved_signals;

static inline bool tb_saved_signals_stream(const tb_saved_signals *signals, const tb_sink *sink,
                                           tb_stream_end *end, tb_error *error)
{
    return tb_source_stream(signals->source, signals->probes, signals->probe_count, sink, end,
                            error);
}

/* How ticks become the samples of a .sr file. */
typedef struct tb_sampling {
    uint64_t samplerate_hz; /* 0 if the capture has none */
    int64_t first_tick;
    double samples_per_tick;
    double slack; /* a change this far past a sample, in samples, still belongs to it */
} tb_sampling;

/* The first sample that shows a change at `tick`. A whole number. */
double tb_sample_at(const tb_sampling *sampling, int64_t tick);

/* Takes or refuses `samplerate_hz`, or picks a rate if that is 0. */
bool tb_choose_sampling(const tb_saved_signals *signals, size_t sample_size, double samplerate_hz,
                        tb_sampling *sampling, tb_error *error);

/* These leave errors in writing to `stream` for the caller to find. */
bool tb_write_vcd(const tb_saved_signals *signals, FILE *stream, tb_error *error);
bool tb_write_sr(const tb_saved_signals *signals, double samplerate_hz, FILE *stream,
                 tb_error *error);

#endif
