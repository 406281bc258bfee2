/*
 * Turns a file's timestamps into ticks, and finds how well they are known: from the stated sample
 * rate, or else from the coarsest grid that they lie on. 24 MHz printed with nine decimals is known
 * to 41.667 ns, not to 1 ns.
 *
 * A finder is shown every timestamp once, in bounded memory. Where the grid is certain, ticks are
 * whole samples and the rounding of the print is undone. Where it is not, no timestamp is moved and
 * the resolution errs on the coarse side.
 */
#ifndef TB_CAPTURE_GRID_H
#define TB_CAPTURE_GRID_H

#include <stdint.h>

#include "core/base/error.h"
#include "core/capture/capture.h"
#include "core/trace/timebase.h"

/* Timestamps are whole numbers of a unit that lasts numerator / denominator seconds. */
typedef struct tb_time_unit {
    uint64_t numerator, denominator;
} tb_time_unit;

#define TB_PICOSECOND ((tb_time_unit){1, UINT64_C(1000000000000)})

/* Plain data. */
typedef struct tb_grid {
    tb_timebase timebase;
    int64_t start;         /* the timestamp at which the capture begins: tick 0 */
    int64_t tick_units;    /* the length of a tick, or 0 if timestamps are rounded to samples by: */
    double ticks_per_unit; /* the sample rate */
    double start_ticks;    /* and where `start` lies within sample 0 */
} tb_grid;

typedef struct tb_grid_finder tb_grid_finder;

/*
 * `samplerate_hz` is 0 if nothing states it; `origin` says what did. The caller frees with free().
 */
tb_grid_finder *tb_grid_finder_new(tb_time_unit unit, double samplerate_hz,
                                   tb_resolution_origin origin, tb_error *error);

/* One that heeds --exact, and --samplerate or else the rate that the file states, if not 0. */
tb_grid_finder *tb_grid_finder_for(tb_time_unit unit, const tb_capture_options *options,
                                   double stated_hz, tb_error *error);

/*
 * Takes the start of the capture first, and then the time of every change. Leave out the end of the
 * capture: like the start, it need not fall on a sample. Times must not fall, and must stay within
 * plus or minus TB_MAX_TICK.
 */
void tb_grid_finder_add(tb_grid_finder *finder, int64_t time);

/* Says that times were rounded to this many units when printed, not to 1. May change on the way. */
void tb_grid_finder_set_rounding(tb_grid_finder *finder, double units);

/* Says that times are meant as printed: a grid that is only inferred moves none of them. */
void tb_grid_finder_keep_times(tb_grid_finder *finder);

tb_grid tb_grid_finder_finish(tb_grid_finder *finder);

/* A grid that keeps every timestamp as it is, with no uncertainty. */
tb_grid tb_grid_exact(tb_time_unit unit, int64_t start);

/* The tick of a time that the finder was shown, or of the end of the capture. */
static inline int64_t tb_grid_tick(const tb_grid *grid, int64_t time)
{
    int64_t elapsed = time - grid->start;
    if (grid->tick_units == 1 || elapsed == 0) {
        return elapsed;
    }
    if (grid->tick_units) {
        return elapsed / grid->tick_units;
    }
    return (int64_t)((double)elapsed * grid->ticks_per_unit + (grid->start_ticks + 0.5));
}

#endif
