/*
 * The timing engine, one for all buses. Decoders record named intervals; each row of the part keeps
 * a tally of those that it is bound to, and judges every occurrence against its limits.
 */
#ifndef TB_TIMING_TIMING_H
#define TB_TIMING_TIMING_H

#include "core/part/part.h"
#include "core/trace/timebase.h"

/* In rising order of weight. */
typedef enum tb_verdict {
    TB_UNMEASURED,
    TB_PASS,
    TB_INCONCLUSIVE,
    TB_FAIL,
    TB_VERDICT_COUNT
} tb_verdict;

typedef enum tb_rule {
    TB_RULE_GUARDED, /* a verdict needs a margin of at least the uncertainty */
    TB_RULE_SIMPLE,  /* the value is judged as measured */
    TB_RULE_COUNT
} tb_rule;

extern const char *const tb_verdict_names[TB_VERDICT_COUNT];
extern const char *const tb_rule_names[TB_RULE_COUNT];

/* Lengths are in ticks. A margin is the distance inside the nearer limit; negative is outside. */
typedef struct tb_tally {
    double min_limit, max_limit; /* infinite where the row has none */
    double shortest, longest;
    double worst_margin, worst_length;
    double closest_doubt; /* the smallest size of a margin that was too close to call */
    int64_t worst_start, worst_end;
    int64_t count, failed, inconclusive;
    double routine_min, routine_max; /* lengths between these pass, and set no new extreme */
    char reason[120]; /* why the row is unmeasured or in doubt, if a decoder knows better */
} tb_tally;

static inline bool tb_worst_is_nearer_min(const tb_tally *tally)
{
    return tally->worst_length - tally->min_limit < tally->max_limit - tally->worst_length;
}

/* Sees every occurrence, for histograms. */
typedef void tb_timing_observer(void *self, size_t row, double length_ns, tb_verdict verdict);

/* Plain state; the part is borrowed. */
typedef struct tb_timing {
    const tb_part *part;
    tb_timebase timebase;
    tb_rule rule;
    double uncertainty_ticks; /* 0 for an exact trace, and under the simple rule */
    tb_timing_observer *observer;
    void *observer_self;
    tb_tally tallies[TB_MAX_ROWS];
} tb_timing;

/* Where a decoder records one named interval: the rows bound to it, which may be none. */
typedef struct tb_gauge {
    tb_timing *timing;
    size_t row_count;
    uint8_t rows[TB_MAX_ROWS];
    /* The tightest limits of those rows, in ticks; infinite where there are none. */
    double min_limit, max_limit;
} tb_gauge;

/* Without a rate in the timebase nothing is measured. */
void tb_timing_init(tb_timing *timing, const tb_part *part, const tb_timebase *timebase,
                    tb_rule rule);

/* Forgets all occurrences, and gives every row this reason. */
void tb_timing_void(tb_timing *timing, const char *reason);

tb_gauge tb_timing_gauge(tb_timing *timing, const char *measure);

/* A gauge for the rows of both, each once. */
tb_gauge tb_gauge_union(const tb_gauge *a, const tb_gauge *b);

static inline bool tb_gauge_same_rows(const tb_gauge *a, const tb_gauge *b)
{
    bool same = a->row_count == b->row_count;
    for (size_t i = 0; same && i < a->row_count; i++) {
        same = a->rows[i] == b->rows[i];
    }
    return same;
}

/* Stops the gauge from recording, since this trace cannot show its interval. */
void tb_gauge_disable(tb_gauge *gauge, const char *reason_format, ...) TB_PRINTF(2);

/* The reason to give if nothing gets recorded. Otherwise it is "never happened". */
void tb_gauge_explain(const tb_gauge *gauge, const char *reason);

/* The decision rule. */
static inline tb_verdict tb_judge(double margin, double uncertainty)
{
    if (margin >= uncertainty) {
        return TB_PASS;
    }
    return margin <= -uncertainty ? TB_FAIL : TB_INCONCLUSIVE;
}

void tb_timing_record(tb_timing *timing, size_t row, int64_t start_tick, int64_t end_tick);

/* One occurrence. It is negative if the end came first. */
static inline void tb_gauge_record(const tb_gauge *gauge, int64_t start_tick, int64_t end_tick)
{
    double length = (double)(end_tick - start_tick);
    for (size_t i = 0; i < gauge->row_count; i++) {
        tb_tally *tally = &gauge->timing->tallies[gauge->rows[i]];
        if (length >= tally->routine_min && length <= tally->routine_max) {
            tally->count++;
        } else {
            tb_timing_record(gauge->timing, gauge->rows[i], start_tick, end_tick);
        }
    }
}

/* An occurrence that may not be what it seems: it is recorded, but can neither pass nor fail. */
void tb_gauge_record_doubtful(const tb_gauge *gauge, int64_t start_tick, int64_t end_tick,
                              const char *reason);

/* Turns the failures of the gauge's rows so far into such occurrences. */
void tb_gauge_doubt_failures(const tb_gauge *gauge, const char *reason);

/* Whether this length would fail, or be too close to call on, one of the gauge's rows. */
tb_verdict tb_gauge_judge(const tb_gauge *gauge, int64_t length_ticks);

/* A steady run of periods, for rows with a tolerance. The uncertainty shrinks with its length. */
void tb_gauge_record_tone(const tb_gauge *gauge, int64_t start_tick, int64_t end_tick,
                          int64_t periods);

/* What came of one row, in its own unit (ns or Hz). Numbers are NAN if it is unmeasured. */
typedef struct tb_row_result {
    const tb_row *row;
    tb_verdict verdict;
    int64_t count, failed, inconclusive;
    double min, max;
    double worst, margin;
    double worst_at_ns, worst_end_ns;
    char reason[200]; /* for an unmeasured or inconclusive row; else "" */
} tb_row_result;

tb_row_result tb_timing_result(const tb_timing *timing, size_t row);

#endif
