/*
 * One pass over a capture, in bounded memory: wiring, spike filter, decoders and the timing engine.
 */
#ifndef TB_DECODERS_ANALYSIS_H
#define TB_DECODERS_ANALYSIS_H

#include <math.h>

#include "core/timing/check.h"

/* Start from TB_ANALYSIS_DEFAULTS. Everything is borrowed for the pass. */
typedef struct tb_analysis_options {
    const char *map;
    tb_rule rule;
    bool exact;
    bool strict;
    bool judging;       /* the timing matters, so a capture without a rate is refused */
    double threshold_v; /* NAN for the part's own */
    double glitch_ns;   /* NAN for the part's own noise suppression */

    /* All optional. */
    tb_listener listener;
    tb_timing_observer *observer;
    void *observer_self;
    tb_sink tap; /* sees progress, and the changes as the decoders get them */
} tb_analysis_options;

#define TB_ANALYSIS_DEFAULTS ((tb_analysis_options){.threshold_v = NAN, .glitch_ns = NAN})

/* The caller frees the result with free(). */
tb_check *tb_analyse(tb_source *source, const tb_part *part, const tb_analysis_options *options,
                     tb_error *error);

#endif
