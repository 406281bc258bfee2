/* The search behind grid.h: the longest period of which given times are multiples, near enough. */
#ifndef TB_CAPTURE_GRID_SEARCH_H
#define TB_CAPTURE_GRID_SEARCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TB_GRID_MAX_TIMES = 2304
};

/* Something that is a whole number of periods long, give or take `slack`. */
typedef struct tb_grid_span {
    double length, slack;
} tb_grid_span;

/* Room to work in. */
typedef struct tb_grid_search {
    tb_grid_span spans[3 * TB_GRID_MAX_TIMES];
    size_t span_count;
    const int64_t *times;
    size_t time_count;
    double noise, shortest_gap;
    long steps_left;
} tb_grid_search;

typedef struct tb_period {
    double low, high;     /* the range that fits; both 0 if nothing does */
    bool gave_up;         /* the search ran out of steps, and has only ruled out more than `high` */
    double evidence_bits; /* how unlikely it is that the gaps fit by chance */
} tb_period;

/*
 * `times` rise strictly, and any two are a whole number of periods apart to within `noise`. Only
 * periods above `shortest` are tried, and none near twice the noise, which everything fits.
 */
tb_period tb_grid_search_period(tb_grid_search *search, const int64_t *times, size_t count,
                                double noise, double shortest);

/*
 * The number from `low` to `high`, both positive, with the fewest digits. *step is its last digit.
 */
double tb_roundest_between(double low, double high, double *step);

#endif
