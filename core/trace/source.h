/*
 * A source is a capture, in a file or in memory: named channels that can be streamed, any number of
 * times, as pin changes. Nothing downstream knows which kind of source it is reading.
 */
#ifndef TB_TRACE_SOURCE_H
#define TB_TRACE_SOURCE_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"
#include "core/trace/timebase.h"

enum {
    TB_MAX_PROBES = 64,
    TB_MAX_CHANNELS = 1000000,
};

/* Ticks stay within plus or minus this, so that sums and differences cannot overflow. */
#define TB_MAX_TICK (INT64_MAX / 4)

#define TB_NO_CHANNEL SIZE_MAX

/*
 * The state of all probes from `tick` until the next change; bit i is probe i. The first change of
 * a stream is the state in which the capture began, not an edge. Ticks rise strictly, and each
 * change differs from the one before.
 */
typedef struct tb_change {
    int64_t tick;
    uint64_t levels;  /* an undriven or unknown pin reads 1, as if pulled up */
    uint64_t driven;  /* clear for Hi-Z; all ones from a source that cannot tell */
    uint64_t unknown; /* VCD's x, missing data, or two drivers at once in the simulator */
} tb_change;

/* The voltages of an analog channel. */
typedef struct tb_swing {
    double low_v, high_v; /* the levels that it settles at; equal if it never moves */
    double min_v, max_v;
} tb_swing;

typedef struct tb_channel {
    char *name;  /* UTF-8. A vector A[12:0] gives the channels A0 to A12 */
    char *scope; /* "top.cpu", or "" */
    size_t net;  /* channels that are names for one signal share this; else the channel's index */
    bool analog;
    bool has_logic_twin; /* an analog channel whose line was also recorded as logic levels */
    /* Set where channels were sampled at different rates; the source's is then the coarsest. */
    double resolution_ticks;
    tb_resolution_origin resolution_origin;
    tb_swing *swing; /* kept by tb_source_swing, or NULL */
} tb_channel;

/*
 * What one bit of the stream watches. On an analog channel it is a comparator: it reads 1 once the
 * voltage reaches threshold + hysteresis / 2, and 0 once it is below threshold - hysteresis / 2.
 * The edge is dated to the last crossing of the threshold itself. Several probes may watch one
 * channel.
 */
typedef struct tb_probe {
    size_t channel; /* TB_NO_CHANNEL reads as a driven 0 */
    double threshold_v;
    double hysteresis_v;
} tb_probe;

typedef struct tb_sink {
    /* Takes the next changes, borrowed for the call. Returning false ends the stream. */
    bool (*changes)(void *self, const tb_change *changes, size_t count, tb_error *error);
    /* Optional. Called every few megabytes, also while no pin changes; false ends the stream. */
    bool (*progress)(void *self, double fraction_done, tb_error *error);
    void *self;
} tb_sink;

typedef struct tb_stream_end {
    int64_t tick;   /* where the capture ends; not before the last change */
    char lost[160]; /* why samples are missing, or "" if none are */
} tb_stream_end;

/* A file that a source was read from, held open so that a report speaks of these very bytes. */
typedef struct tb_source_file {
    char *name;
    int descriptor;
    int64_t size, modified_ns; /* when it was opened */
} tb_source_file;

typedef struct tb_source tb_source;

typedef struct tb_source_ops {
    bool (*stream)(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error);
    /* Only for sources with analog channels. */
    bool (*swing)(tb_source *source, size_t channel, tb_swing *swing, tb_error *error);
    /* Optional. Frees what the reader added, but not the source itself. */
    void (*release)(tb_source *source);
} tb_source_ops;

/* The first member of each reader's own struct. It owns its strings, channels and files. */
struct tb_source {
    const tb_source_ops *ops;
    char *name;         /* the file's path, or what was captured */
    const char *format; /* static: "VCD", "sigrok session" */
    tb_channel *channels;
    size_t channel_count, channel_capacity;
    tb_source_file *files; /* none for a recording, and several for a folder */
    size_t file_count, file_capacity;
    tb_timebase timebase;
    bool knows_hiz;       /* whether tb_change.driven means anything */
    bool lacks_time_unit; /* why it has no rate: ask for --time-unit, not --samplerate */
};

/*
 * For readers: a zeroed struct of `size` bytes that begins with a source. Free with tb_source_free.
 */
void *tb_source_new(size_t size, const tb_source_ops *ops, const char *name, const char *format,
                    tb_error *error);
bool tb_source_add_channel(tb_source *source, const char *scope, const char *name, bool analog,
                           tb_error *error);

/* Keeps a duplicate of the descriptor. */
bool tb_source_add_file(tb_source *source, const char *name, int descriptor, tb_error *error);

/* Fails if one of its files has been written to since it was opened. */
bool tb_source_check_unchanged(const tb_source *source, tb_error *error);

void tb_source_free(tb_source *source);

/* The source's timebase, with the resolution of just the channels that these probes watch. */
tb_timebase tb_source_timebase(const tb_source *source, const tb_probe *probes, size_t probe_count);

/* Streams the whole capture. A damaged file fails, possibly after some changes were delivered. */
bool tb_source_stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                      const tb_sink *sink, tb_stream_end *end, tb_error *error);

bool tb_source_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error);

#endif
