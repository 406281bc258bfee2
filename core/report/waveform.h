/* The pins around the worst occurrence of one row, in fixed memory. */
#ifndef TB_REPORT_WAVEFORM_H
#define TB_REPORT_WAVEFORM_H

#include <stdio.h>

#include "core/timing/check.h"

enum {
    TB_EXCERPT_SIZE = 80
};

/* Every change from `from` to `to`. Those move in on the anchor if the changes do not fit. */
typedef struct tb_excerpt {
    int64_t from, anchor, to;
    tb_change changes[TB_EXCERPT_SIZE]; /* the first is the state at `from` */
    size_t count;
} tb_excerpt;

typedef struct tb_waveform {
    size_t row;
    uint64_t bits;      /* the pins and thresholds to show */
    tb_excerpt ends[2]; /* around the interval's earlier edge, and its later one */
} tb_waveform;

/* For a row that an earlier pass has measured. `cycle_ns` is how much context is worth showing. */
void tb_waveform_init(tb_waveform *waveform, const tb_check *check, size_t row, uint64_t bits,
                      double cycle_ns);

/* Takes the whole trace, as the decoders got it. */
void tb_waveform_feed(tb_waveform *waveform, const tb_change *changes, size_t count);

/* A <figure>. Write errors are left in the stream. */
void tb_html_waveform(FILE *out, const tb_waveform *waveform, const tb_check *check);

/* lanes.c: a stretch of an excerpt, and the part of the drawing that it fills. */
typedef struct tb_pane {
    const tb_excerpt *excerpt;
    double from, to; /* in ticks from the anchor */
    double left, right;
} tb_pane;

static inline double tb_pane_x(const tb_pane *pane, double ticks_from_anchor)
{
    return pane->left +
           (ticks_from_anchor - pane->from) / (pane->to - pane->from) * (pane->right - pane->left);
}

/* How tall the lanes for these bits are, and how much room their names need. */
void tb_lanes_measure(const tb_check *check, uint64_t bits, double *height, double *name_width);

void tb_lanes_draw(FILE *out, const tb_check *check, uint64_t bits, const tb_pane *panes,
                   size_t pane_count, double top);

#endif
