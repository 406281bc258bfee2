#include "core/timing/timing.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/base/units.h"

const char *const tb_verdict_names[] = {"unmeasured", "pass", "inconclusive", "fail"};
const char *const tb_rule_names[] = {"guarded", "simple"};

/* A limit that is a whole number of ticks must be exactly that, or "on the limit" would be luck. */
static double limit_ticks(const tb_timebase *timebase, double ns, double otherwise)
{
    if (isnan(ns) || !tb_timebase_has_rate(timebase)) {
        return otherwise;
    }
    double ticks = tb_ns_to_ticks(timebase, ns);
    return fabs(ticks - round(ticks)) <= fabs(ticks) * 1e-14 ? round(ticks) : ticks;
}

static tb_tally empty_tally(const tb_timing *timing, const tb_row *row)
{
    return (tb_tally){
        .min_limit = limit_ticks(&timing->timebase, tb_row_min_ns(row), -INFINITY),
        .max_limit = limit_ticks(&timing->timebase, tb_row_max_ns(row), INFINITY),
        .shortest = INFINITY,
        .longest = -INFINITY,
        .routine_min = INFINITY,
        .routine_max = -INFINITY,
        .worst_margin = INFINITY,
        .closest_doubt = INFINITY,
    };
}

void tb_timing_init(tb_timing *timing, const tb_part *part, const tb_timebase *timebase,
                    tb_rule rule)
{
    *timing = (tb_timing){
        .part = part,
        .timebase = *timebase,
        .rule = rule,
        .uncertainty_ticks = rule == TB_RULE_GUARDED ? timebase->resolution_ticks : 0,
    };
    tb_timing_void(timing, tb_timebase_has_rate(timebase) ? "" : "the capture has no sample rate");
}

void tb_timing_void(tb_timing *timing, const char *reason)
{
    for (size_t i = 0; i < timing->part->row_count; i++) {
        timing->tallies[i] = empty_tally(timing, &timing->part->rows[i]);
        snprintf(timing->tallies[i].reason, sizeof timing->tallies[i].reason, "%s", reason);
    }
}

tb_gauge tb_timing_gauge(tb_timing *timing, const char *measure)
{
    tb_gauge gauge = {.timing = timing, .min_limit = -INFINITY, .max_limit = INFINITY};
    for (size_t i = 0; i < timing->part->row_count && tb_timebase_has_rate(&timing->timebase);
         i++) {
        if (tb_row_has_measure(&timing->part->rows[i], measure)) {
            gauge.rows[gauge.row_count++] = (uint8_t)i;
            gauge.min_limit = fmax(gauge.min_limit, timing->tallies[i].min_limit);
            gauge.max_limit = fmin(gauge.max_limit, timing->tallies[i].max_limit);
        }
    }
    return gauge;
}

tb_gauge tb_gauge_union(const tb_gauge *a, const tb_gauge *b)
{
    tb_gauge both = *a;
    for (size_t i = 0; i < b->row_count; i++) {
        if (!memchr(a->rows, b->rows[i], a->row_count)) {
            both.rows[both.row_count++] = b->rows[i];
        }
    }
    both.min_limit = fmax(a->min_limit, b->min_limit);
    both.max_limit = fmin(a->max_limit, b->max_limit);
    return both;
}

void tb_gauge_explain(const tb_gauge *gauge, const char *reason)
{
    for (size_t i = 0; i < gauge->row_count; i++) {
        tb_tally *tally = &gauge->timing->tallies[gauge->rows[i]];
        snprintf(tally->reason, sizeof tally->reason, "%s", reason);
    }
}

void tb_gauge_disable(tb_gauge *gauge, const char *reason_format, ...)
{
    char reason[sizeof gauge->timing->tallies[0].reason];
    va_list arguments;
    va_start(arguments, reason_format);
    vsnprintf(reason, sizeof reason, reason_format, arguments);
    va_end(arguments);
    tb_gauge_explain(gauge, reason);
    gauge->row_count = 0;
}

static inline double margin_within(double length, double min_limit, double max_limit)
{
    return length - min_limit < max_limit - length ? length - min_limit : max_limit - length;
}

typedef struct occurrence {
    int64_t start, end;
    double length, margin;
    tb_verdict verdict;
} occurrence;

static inline void count(tb_timing *timing, size_t row, occurrence found)
{
    tb_tally *tally = &timing->tallies[row];
    tally->count++;
    tally->shortest = found.length < tally->shortest ? found.length : tally->shortest;
    tally->longest = found.length > tally->longest ? found.length : tally->longest;
    /* A failure outranks a doubtful occurrence, however bad that one looks. */
    bool outranks = found.verdict == TB_FAIL && tally->failed == 0;
    if (outranks ||
        (found.margin < tally->worst_margin && (found.verdict == TB_FAIL || tally->failed == 0))) {
        tally->worst_margin = found.margin;
        tally->worst_length = found.length;
        tally->worst_start = found.start;
        tally->worst_end = found.end;
    }
    tally->failed += found.verdict == TB_FAIL;
    tally->inconclusive += found.verdict == TB_INCONCLUSIVE;
    if (timing->observer) {
        timing->observer(timing->observer_self, row,
                         tb_ticks_to_ns(&timing->timebase, found.length), found.verdict);
    }
}

static inline void judge_and_count(tb_timing *timing, size_t row, occurrence found,
                                   double uncertainty)
{
    tb_tally *tally = &timing->tallies[row];
    found.verdict = tb_judge(found.margin, uncertainty);
    if (found.verdict == TB_INCONCLUSIVE && fabs(found.margin) < tally->closest_doubt) {
        tally->closest_doubt = fabs(found.margin);
    }
    count(timing, row, found);
}

static inline occurrence measure(const tb_tally *tally, int64_t start_tick, int64_t end_tick)
{
    double length = (double)(end_tick - start_tick);
    return (occurrence){start_tick, end_tick, length,
                        margin_within(length, tally->min_limit, tally->max_limit), TB_INCONCLUSIVE};
}

void tb_timing_record(tb_timing *timing, size_t row, int64_t start_tick, int64_t end_tick)
{
    tb_tally *tally = &timing->tallies[row];
    double uncertainty = timing->uncertainty_ticks;
    occurrence found = measure(tally, start_tick, end_tick);
    judge_and_count(timing, row, found, uncertainty);
    /* Whatever lies between two passes is a pass too. */
    if (found.margin >= uncertainty && !timing->observer) {
        tally->routine_min = found.length < tally->routine_min ? found.length : tally->routine_min;
        tally->routine_max = found.length > tally->routine_max ? found.length : tally->routine_max;
    }
}

void tb_gauge_record_doubtful(const tb_gauge *gauge, int64_t start_tick, int64_t end_tick,
                              const char *reason)
{
    for (size_t i = 0; i < gauge->row_count; i++) {
        size_t row = gauge->rows[i];
        count(gauge->timing, row, measure(&gauge->timing->tallies[row], start_tick, end_tick));
    }
    tb_gauge_explain(gauge, reason);
}

void tb_gauge_doubt_failures(const tb_gauge *gauge, const char *reason)
{
    for (size_t i = 0; i < gauge->row_count; i++) {
        tb_tally *tally = &gauge->timing->tallies[gauge->rows[i]];
        if (tally->failed > 0) {
            tally->inconclusive += tally->failed;
            tally->failed = 0;
            tally->closest_doubt = INFINITY; /* this reason outweighs any close call */
            snprintf(tally->reason, sizeof tally->reason, "%s", reason);
        }
    }
}

tb_verdict tb_gauge_judge(const tb_gauge *gauge, int64_t length_ticks)
{
    return tb_judge(margin_within((double)length_ticks, gauge->min_limit, gauge->max_limit),
                    gauge->timing->uncertainty_ticks);
}

/* The period of the tap that a tone is closest to. */
static double nearest_tap(const tb_tally *tally, double period)
{
    double tap = tally->min_limit * exp2(round(log2(period / tally->min_limit)));
    return fmax(tally->min_limit, fmin(tally->max_limit, tap));
}

void tb_gauge_record_tone(const tb_gauge *gauge, int64_t start_tick, int64_t end_tick,
                          int64_t periods)
{
    tb_timing *timing = gauge->timing;
    double period = (double)(end_tick - start_tick) / (double)periods;
    for (size_t i = 0; i < gauge->row_count; i++) {
        size_t row = gauge->rows[i];
        const tb_tally *tally = &timing->tallies[row];
        double tolerance = timing->part->rows[row].tolerance;
        double tap = tolerance > 0 ? nearest_tap(tally, period) : 0;
        double margin = tolerance > 0
                            ? margin_within(period, tap / (1 + tolerance), tap / (1 - tolerance))
                            : margin_within(period, tally->min_limit, tally->max_limit);
        judge_and_count(timing, row,
                        (occurrence){start_tick, end_tick, period, margin, TB_UNMEASURED},
                        timing->uncertainty_ticks / (double)periods);
    }
}

/* Fine enough for the closest call as it was measured, and for the size of the limit itself. */
static double helpful_rate_hz(const tb_timing *timing, const tb_tally *tally)
{
    double ticks = timing->uncertainty_ticks / (tally->closest_doubt > 0 ? 2 : 10);
    double limit = tally->min_limit > 0 ? tally->min_limit : tally->max_limit;
    ticks = fmin(ticks, tally->closest_doubt > 0 ? tally->closest_doubt : INFINITY);
    ticks = fmin(ticks, limit > 0 ? limit / 10 : INFINITY);
    double hz = 1e9 / tb_ticks_to_ns(&timing->timebase, ticks);
    double decade = pow(10, floor(log10(hz)));
    double digit = hz / decade * (1 - 1e-9);
    return decade * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
}

static void explain(const tb_timing *timing, const tb_tally *tally, tb_row_result *result)
{
    const char *reason = result->row->measure_count == 0 ? result->row->unmeasured : tally->reason;
    if (result->verdict == TB_INCONCLUSIVE && isfinite(tally->closest_doubt)) {
        snprintf(result->reason, sizeof result->reason,
                 "too close to call at ±%s; sample at %s or faster%s",
                 tb_duration(tb_ticks_to_ns(&timing->timebase, timing->uncertainty_ticks)).text,
                 tb_frequency(helpful_rate_hz(timing, tally)).text,
                 result->row->tolerance > 0 ? ", or for longer" : "");
    } else if (result->verdict == TB_INCONCLUSIVE || result->verdict == TB_UNMEASURED) {
        snprintf(result->reason, sizeof result->reason, "%s", *reason ? reason : "never happened");
    }
}

static double in_unit(const tb_timing *timing, const tb_row *row, double ticks)
{
    double ns = tb_ticks_to_ns(&timing->timebase, ticks);
    return row->is_frequency ? 1e9 / ns : ns;
}

static double margin_in_unit(const tb_timing *timing, const tb_row *row, const tb_tally *tally)
{
    if (!row->is_frequency) {
        double ns = in_unit(timing, row, tally->worst_length);
        return fmin(ns - row->min, row->max - ns);
    }
    double hz = in_unit(timing, row, tally->worst_length);
    if (row->tolerance > 0) {
        double tap_hz = in_unit(timing, row, nearest_tap(tally, tally->worst_length));
        return tap_hz * row->tolerance - fabs(hz - tap_hz);
    }
    return fmin(row->max - hz, row->min > 0 ? hz - row->min : NAN);
}

tb_row_result tb_timing_result(const tb_timing *timing, size_t row)
{
    const tb_tally *tally = &timing->tallies[row];
    tb_row_result result = {
        .row = &timing->part->rows[row],
        .verdict = tally->failed         ? TB_FAIL
                   : tally->inconclusive ? TB_INCONCLUSIVE
                   : tally->count        ? TB_PASS
                                         : TB_UNMEASURED,
        .count = tally->count,
        .failed = tally->failed,
        .inconclusive = tally->inconclusive,
    };
    result.min = result.max = result.worst = result.margin = result.worst_at_ns =
        result.worst_end_ns = NAN;
    explain(timing, tally, &result);
    if (tally->count > 0) {
        double shortest = in_unit(timing, result.row, tally->shortest);
        double longest = in_unit(timing, result.row, tally->longest);
        result.min = fmin(shortest, longest);
        result.max = fmax(shortest, longest);
        result.worst = in_unit(timing, result.row, tally->worst_length);
        result.margin = margin_in_unit(timing, result.row, tally);
        result.worst_at_ns = tb_tick_time_ns(&timing->timebase, tally->worst_start);
        result.worst_end_ns = tb_tick_time_ns(&timing->timebase, tally->worst_end);
    }
    return result;
}
