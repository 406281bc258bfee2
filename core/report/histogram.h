/*
 * The occurrences of one row, in fixed memory. Where they reach far beyond the limit, the axis is
 * linear near the limit and logarithmic away from it, so that the close calls stay apart.
 */
#ifndef TB_REPORT_HISTOGRAM_H
#define TB_REPORT_HISTOGRAM_H

#include <stdio.h>

#include "core/timing/timing.h"

enum {
    TB_HISTOGRAM_BINS = 40
};

typedef struct tb_bin {
    int64_t count;
    double min, max;
} tb_bin;

/* Values are in the row's unit, or for a crystal's tap in ppm from it. The row is borrowed. */
typedef struct tb_histogram {
    const tb_row *row;
    double limits[2];    /* min and max; NAN for none */
    double guards[2][2]; /* the ends of each limit's guard band */
    double low, high;    /* of the values and the guard bands */
    double knee;         /* how far from a limit the axis stays linear; 0 if it is all linear */
    double left, right;  /* the ends of the axis, on its own scale */
    tb_bin bins[TB_VERDICT_COUNT][TB_HISTOGRAM_BINS];
} tb_histogram;

/* Lays the axis out for a row that an earlier pass has measured. */
void tb_histogram_init(tb_histogram *histogram, const tb_timing *timing, size_t row);

void tb_histogram_add(tb_histogram *histogram, double length_ns, tb_verdict verdict);

/* Where a value lies on the axis, from 0 to 1. */
double tb_histogram_place(const tb_histogram *histogram, double value);

/* A <figure>. Write errors are left in the stream. */
void tb_html_histogram(FILE *out, const tb_histogram *histogram);

#endif
