/* How a trace's ticks relate to time, and how well its edges are known. */
#ifndef TB_TRACE_TIMEBASE_H
#define TB_TRACE_TIMEBASE_H

#include <stdbool.h>
#include <stdint.h>

typedef enum tb_resolution_origin {
    TB_RESOLUTION_UNKNOWN, /* nothing says how well edges are known: a check must ask */
    TB_RESOLUTION_EXACT,   /* the simulator's trace, or --exact */
    TB_RESOLUTION_STATED,  /* the sample rate in the file, or read back from the analyzer */
    TB_RESOLUTION_GRID,    /* the grid that the file's timestamps lie on */
    TB_RESOLUTION_OPTION,  /* --samplerate */
} tb_resolution_origin;

typedef struct tb_timebase {
    /* A tick lasts numerator / denominator seconds. Both are 0 if the capture has no rate. */
    uint64_t numerator, denominator;
    double offset_ns;        /* the time of tick 0, as the capture's own tool shows it */
    double resolution_ticks; /* every interval is known to plus or minus this; 0 if exact */
    tb_resolution_origin origin;
} tb_timebase;

/* One tick per sample. A rate of 0 gives a timebase without a rate. */
tb_timebase tb_timebase_sampled(double samplerate_hz, tb_resolution_origin origin);

/* Exact nanoseconds. */
tb_timebase tb_timebase_exact(void);

static inline bool tb_timebase_has_rate(const tb_timebase *timebase)
{
    return timebase->denominator != 0;
}

/* These need a rate. The first two convert lengths; the third, a place in the capture. */
double tb_ticks_to_ns(const tb_timebase *timebase, double ticks);
double tb_ns_to_ticks(const tb_timebase *timebase, double ns);
double tb_tick_time_ns(const tb_timebase *timebase, int64_t tick);

#endif
