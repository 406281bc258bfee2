/*
 * Turns voltages into pin changes: the comparators that tb_probe describes, with logic channels
 * mixed in, merged into one stream in time order. Every reader of analog samples uses it.
 *
 * Each channel's ticks must not fall, but channels need not be in step: feed whichever lags, or a
 * row or block of each in turn. Samples of a channel that no probe watches are ignored.
 *
 * The stream covers the time that all watched channels have in common. Memory is bounded, so an
 * edge that stays inside its hysteresis band during 2^18 edges of other probes is dated late.
 */
#ifndef TB_CAPTURE_ANALOG_H
#define TB_CAPTURE_ANALOG_H

#include "core/trace/source.h"

enum {
    TB_ANALOG_TICKS_PER_SAMPLE = 1000
};

/* Ticks fine enough to place a crossing between two samples, and a resolution of one sample. */
tb_timebase tb_analog_timebase(double samplerate_hz, tb_resolution_origin origin);

typedef struct tb_comparators tb_comparators;

/* Borrows all of its arguments until tb_comparators_free. */
tb_comparators *tb_comparators_new(const tb_source *source, const tb_probe *probes,
                                   size_t probe_count, const tb_sink *sink, tb_error *error);
void tb_comparators_free(tb_comparators *comparators);

/* The probes that watch a channel, one bit each. */
uint64_t tb_comparators_watching(const tb_comparators *comparators, size_t channel);

/* One sample. NaN is missing data, as for tb_comparators_add_gap. */
bool tb_comparators_add_volts(tb_comparators *comparators, size_t channel, int64_t tick,
                              double volts, tb_error *error);

/* Evenly spaced samples, the first of which lies at `tick`. */
bool tb_comparators_add_block(tb_comparators *comparators, size_t channel, int64_t tick,
                              double ticks_per_sample, const float *volts, size_t count,
                              tb_error *error);

/*
 * The levels of some probes on logic channels, from `tick` on. Repeat the last levels to say how
 * far they are known to hold, and at the end of the capture.
 */
bool tb_comparators_add_logic(tb_comparators *comparators, uint64_t probes, int64_t tick,
                              uint64_t levels, tb_error *error);

/* A channel has no data from `tick` until its next sample: it is unknown, and samples are lost. */
bool tb_comparators_add_gap(tb_comparators *comparators, size_t channel, int64_t tick,
                            tb_error *error);

/* Delivers the rest and fills `end`. Fails if a watched channel had no sample. */
bool tb_comparators_finish(tb_comparators *comparators, tb_stream_end *end, tb_error *error);

/* Finds a channel's tb_swing from its samples, given in order. Free it with free(). */
typedef struct tb_swing_meter tb_swing_meter;

tb_swing_meter *tb_swing_meter_new(tb_error *error);
void tb_swing_meter_add(tb_swing_meter *meter, double volts);
void tb_swing_meter_add_block(tb_swing_meter *meter, const float *volts, size_t count);

/* Levels less than 0.25 V apart count as one. All zero if there was no sample. */
tb_swing tb_swing_meter_read(const tb_swing_meter *meter);

#endif
