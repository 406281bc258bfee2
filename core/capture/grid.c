/*
 * The grid is fitted to the first times, and each later one is held against it; one that lies off
 * it joins the first, and the fit is made again. The coarsest grid of some of the times is never
 * finer than that of all, so the resolution is safe at every stage.
 */
#include "core/capture/grid.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/capture/grid_search.h"

enum {
    HEAD_TIMES = 2048,
    MAX_REFITS = 32,   /* and one more each time the divisor shrinks, which is at most 62 times */
    CERTAIN_BITS = 24, /* odds against a fit by chance, enough to overrule an exact divisor */
    LIKELY_BITS = 16,  /* and enough where there is none */
};

typedef enum fit_kind {
    FIT_EXACT,   /* the gaps are multiples of the divisor, and of nothing coarser */
    FIT_ROUNDED, /* the times are those of samples at `rate_hz`, rounded */
    FIT_LOOSE,   /* the times may be rounded from a coarser grid, but its rate is not certain */
} fit_kind;

struct tb_grid_finder {
    tb_time_unit unit;
    tb_resolution_origin origin;
    double rounding;
    bool keep_times;

    bool started;
    int64_t start, last;
    uint64_t divisor; /* of all gaps between changes */
    double per_divisor;
    int64_t kept[TB_GRID_MAX_TIMES];
    size_t kept_count;
    int refits;
    double passed_period; /* of the grid on which the times not kept lie; NAN if on none */

    bool fitted;
    fit_kind kind;
    double noise;
    tb_period loose;
    double rate_hz, period, per_period;
    double earliest, latest; /* how far times lie from the samples, counted from kept[0] */
    tb_grid_search search;
};

static uint64_t gcd(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static double units_per_second(tb_time_unit unit)
{
    return (double)unit.denominator / (double)unit.numerator;
}

static bool is_multiple(double length, double period)
{
    return fabs(length - round(length / period) * period) <= length * 1e-13;
}

static void take_rate(tb_grid_finder *finder, double rate_hz)
{
    finder->rate_hz = rate_hz;
    finder->period = units_per_second(finder->unit) / rate_hz;
    finder->per_period = 1 / finder->period;
    finder->earliest = finder->latest = 0;
}

/* Whether this time and all before it are those of samples, rounded. */
static inline bool lies_on_samples(tb_grid_finder *finder, int64_t time)
{
    double elapsed = (double)(time - finder->kept[0]);
    double samples = (double)(int64_t)(elapsed * finder->per_period + 0.5);
    double residue = elapsed - samples * finder->period;
    finder->earliest = residue < finder->earliest ? residue : finder->earliest;
    finder->latest = residue > finder->latest ? residue : finder->latest;
    return finder->latest - finder->earliest <= finder->noise * 1.001 + elapsed * 0x1p-49;
}

static bool all_lie_on_samples(tb_grid_finder *finder)
{
    for (size_t i = 0; i < finder->kept_count; i++) {
        if (!lies_on_samples(finder, finder->kept[i])) {
            return false;
        }
    }
    return is_multiple(finder->passed_period, finder->period);
}

/*
 * Analyzers run at round rates. Takes the one that `period` stands for, if that is beyond chance.
 * It may lie a little outside the range found, where a long pause was counted a sample short.
 */
static bool take_round_rate(tb_grid_finder *finder, tb_period period, bool by_gaps_alone)
{
    double found_hz = units_per_second(finder->unit) / period.high;
    double span = (double)(finder->kept[finder->kept_count - 1] - finder->kept[0]);
    for (int digits = 2; digits <= 6 && !period.gave_up; digits++) {
        double step_hz = 0;
        double margin_hz = found_hz * pow(10, -digits);
        take_rate(finder,
                  tb_roundest_between(found_hz - margin_hz / 100, found_hz + margin_hz, &step_hz));
        double roundness_bits = log2(step_hz / finder->rate_hz * span / (2 * finder->noise));
        bool believed = by_gaps_alone ? period.evidence_bits >= CERTAIN_BITS
                                      : period.evidence_bits + roundness_bits >= LIKELY_BITS;
        /* Whole periods need no rounding: times beside them were meant, as in a simulation. */
        if (roundness_bits >= 4 && believed && step_hz >= 1 &&
            !is_multiple(finder->period, finder->noise) && all_lie_on_samples(finder)) {
            return true;
        }
    }
    return false;
}

static tb_period search_with(tb_grid_finder *finder, double noise)
{
    finder->noise = noise;
    return tb_grid_search_period(&finder->search, finder->kept, finder->kept_count, noise,
                                 (double)finder->divisor + noise * 1.01);
}

static fit_kind fit(tb_grid_finder *finder)
{
    if (finder->kept_count < 2) {
        return FIT_EXACT;
    }
    /* Zeros at the end of every time may only pad what was rounded before. */
    uint64_t padding = 1;
    while (finder->divisor / padding % 10 == 0) {
        padding *= 10;
    }
    double divisor_bits =
        (double)(finder->kept_count - 1) * log2((double)finder->divisor / finder->rounding);
    bool divisor_convinces = divisor_bits >= 10;

    double noise = fmax(finder->rounding, (double)padding);
    finder->loose = search_with(finder, noise);
    if (finder->loose.high > 0 && take_round_rate(finder, finder->loose, divisor_convinces)) {
        return FIT_ROUNDED;
    }
    if (divisor_convinces) {
        return finder->loose.evidence_bits >= CERTAIN_BITS ? FIT_LOOSE : FIT_EXACT;
    }
    /* Some instruments compute their times in single precision. */
    double jitter = fmax(fabs((double)finder->start), fabs((double)finder->last)) * 0x1p-23;
    if (jitter > noise / 4) {
        tb_period single = search_with(finder, noise + jitter);
        if (single.evidence_bits >= CERTAIN_BITS) {
            finder->loose = single;
        } else {
            finder->noise = noise;
        }
    }
    return finder->loose.high > 0 ? FIT_LOOSE : FIT_EXACT;
}

static bool agrees_with_fit(tb_grid_finder *finder, int64_t time, double gap)
{
    if (finder->kind == FIT_ROUNDED) {
        return lies_on_samples(finder, time);
    }
    if (finder->kind == FIT_EXACT || finder->loose.gave_up) {
        return true;
    }
    double periods = (double)(int64_t)((gap + finder->noise) / finder->loose.low);
    return periods >= 1 && periods * finder->loose.high >= gap - finder->noise;
}

static void hold_against_fit(tb_grid_finder *finder, int64_t before, bool divisor_shrank)
{
    int64_t time = finder->last;
    bool agrees = !(divisor_shrank && finder->kind == FIT_EXACT) &&
                  agrees_with_fit(finder, time, (double)(time - before));
    if (agrees) {
        finder->passed_period = finder->kind == FIT_EXACT     ? (double)finder->divisor
                                : finder->kind == FIT_ROUNDED ? finder->period
                                                              : NAN;
    } else if (finder->kind == FIT_EXACT || finder->refits++ < MAX_REFITS) {
        if (before != finder->kept[finder->kept_count - 1]) {
            finder->kept[finder->kept_count++] = before;
        }
        finder->kept[finder->kept_count++] = time;
        finder->kind = fit(finder);
    } else {
        finder->kind = FIT_LOOSE;
        finder->loose.gave_up = true;
        finder->passed_period = NAN;
    }
}

tb_grid_finder *tb_grid_finder_new(tb_time_unit unit, double samplerate_hz,
                                   tb_resolution_origin origin, tb_error *error)
{
    tb_grid_finder *finder = tb_alloc(sizeof *finder, error);
    if (!finder) {
        return NULL;
    }
    finder->unit = unit;
    finder->rounding = finder->noise = 1;
    finder->origin = samplerate_hz > 0 ? origin : TB_RESOLUTION_GRID;
    if (finder->origin != TB_RESOLUTION_GRID) {
        take_rate(finder, samplerate_hz);
        finder->kind = FIT_ROUNDED;
    }
    return finder;
}

void tb_grid_finder_set_rounding(tb_grid_finder *finder, double units)
{
    finder->rounding = fmax(units, 1);
    if (finder->origin != TB_RESOLUTION_GRID) {
        finder->noise = finder->rounding;
    }
}

void tb_grid_finder_keep_times(tb_grid_finder *finder)
{
    finder->keep_times = true;
}

/* Multiplying is quicker than dividing, and checking the product keeps it exact. */
static inline bool surely_divides(const tb_grid_finder *finder, int64_t gap)
{
    int64_t quotient = (int64_t)((double)gap * finder->per_divisor + 0.5);
    return (uint64_t)quotient * finder->divisor == (uint64_t)gap;
}

static __attribute__((noinline)) void add_slowly(tb_grid_finder *finder, int64_t time)
{
    if (!finder->started) {
        finder->started = true;
        finder->start = finder->last = time;
    }
    int64_t before = finder->last;
    if (time == before) {
        return;
    }
    finder->last = time;
    uint64_t gap = (uint64_t)(time - before);
    bool divisor_shrank = finder->kept_count > 0 && !surely_divides(finder, time - before) &&
                          (!finder->divisor || gap % finder->divisor);
    if (divisor_shrank) {
        finder->divisor = gcd(gap, finder->divisor);
        finder->per_divisor = 1 / (double)finder->divisor;
    }

    if (finder->origin != TB_RESOLUTION_GRID) {
        if (finder->kept_count < HEAD_TIMES) {
            finder->kept[finder->kept_count++] = time;
        }
        if (finder->period > 2 && !lies_on_samples(finder, time)) {
            finder->kind = FIT_LOOSE;
        }
    } else if (finder->fitted) {
        hold_against_fit(finder, before, divisor_shrank);
    } else {
        finder->kept[finder->kept_count++] = time;
        if (finder->kept_count == HEAD_TIMES) {
            finder->fitted = true;
            finder->kind = fit(finder);
        }
    }
}

void tb_grid_finder_add(tb_grid_finder *finder, int64_t time)
{
    if (finder->kind == FIT_ROUNDED && finder->kept_count >= HEAD_TIMES &&
        surely_divides(finder, time - finder->last) && lies_on_samples(finder, time)) {
        finder->last = time;
        finder->passed_period = finder->period;
    } else {
        add_slowly(finder, time);
    }
}

/* Ticks of `tick_units`, which keep every timestamp as it is. */
static tb_grid unmoved(tb_time_unit unit, int64_t start, uint64_t tick_units)
{
    uint64_t numerator = 0;
    if (tick_units == 0 || __builtin_mul_overflow(tick_units, unit.numerator, &numerator)) {
        tick_units = 1;
        numerator = unit.numerator;
    }
    uint64_t common = gcd(numerator, unit.denominator);
    tb_timebase timebase = {
        .numerator = numerator / common,
        .denominator = unit.denominator / common,
        .offset_ns = (double)((long double)start * unit.numerator * 1e9L / unit.denominator),
        .origin = TB_RESOLUTION_EXACT,
    };
    return (tb_grid){.timebase = timebase, .start = start, .tick_units = (int64_t)tick_units};
}

tb_grid tb_grid_exact(tb_time_unit unit, int64_t start)
{
    return unmoved(unit, start, 1);
}

static tb_grid in_samples(const tb_grid_finder *finder)
{
    double lead = (double)(finder->kept[0] - finder->start);
    double phase = (finder->earliest + finder->latest) / 2;
    double samples_before = fmax(1, ceil((lead + phase - finder->noise) * finder->per_period));
    /*
     * Times are counted from a sample, the trigger or the first, unless the file shows otherwise.
     */
    double first = (double)finder->kept[0] + phase;
    double first_samples = first * finder->per_period;
    if (fabs(first - round(first_samples) * finder->period) <= finder->noise) {
        first_samples = round(first_samples);
    }
    tb_grid grid = {
        .timebase = tb_timebase_sampled(finder->rate_hz, finder->origin),
        .start = finder->start,
        .ticks_per_unit = finder->per_period,
        .start_ticks = samples_before - (lead + phase) * finder->per_period,
    };
    grid.timebase.offset_ns = (first_samples - samples_before) * 1e9 / finder->rate_hz;
    return grid;
}

/* `tick_units` divides every time counted from the start. */
static tb_grid as_printed(const tb_grid_finder *finder, uint64_t tick_units, double resolution)
{
    tb_grid grid = unmoved(finder->unit, finder->start, tick_units);
    grid.timebase.resolution_ticks = resolution / (double)grid.tick_units;
    grid.timebase.origin = finder->origin;
    return grid;
}

/* Times that lie off the stated rate's samples refute it; returns their own period, or 0. */
static double refuted_period(tb_grid_finder *finder)
{
    if (finder->origin != TB_RESOLUTION_STATED || finder->kind != FIT_LOOSE) {
        return 0;
    }
    finder->passed_period = 0;
    fit_kind kind = fit(finder);
    if (kind == FIT_EXACT) {
        return (double)finder->divisor;
    }
    return kind == FIT_ROUNDED ? finder->period : finder->loose.high + finder->noise;
}

static tb_grid at_stated_rate(tb_grid_finder *finder, uint64_t tick_units)
{
    double period = finder->period;
    if (is_multiple(period, 1) && period < 0x1p62 && is_multiple((double)finder->divisor, period)) {
        return as_printed(finder, gcd(tick_units, (uint64_t)round(period)), round(period));
    }
    if (period <= 2 * finder->noise) {
        return as_printed(finder, tick_units, period + finder->noise);
    }
    bool on_samples = finder->kind == FIT_ROUNDED && finder->kept_count > 0 && finder->rate_hz >= 1;
    return on_samples ? in_samples(finder)
                      : as_printed(finder, tick_units, fmax(period, refuted_period(finder)));
}

tb_grid tb_grid_finder_finish(tb_grid_finder *finder)
{
    uint64_t lead = finder->kept_count ? (uint64_t)(finder->kept[0] - finder->start) : 0;
    uint64_t tick_units = gcd(lead, finder->divisor);
    if (finder->origin != TB_RESOLUTION_GRID) {
        return at_stated_rate(finder, tick_units);
    }
    if (!finder->fitted) {
        finder->kind = fit(finder);
    }
    if (finder->kind == FIT_ROUNDED && !finder->keep_times) {
        return in_samples(finder);
    }
    if (finder->kind != FIT_EXACT) {
        double noise = fmax(finder->noise, finder->rounding);
        return as_printed(finder, tick_units, finder->loose.high + noise);
    }
    double divisor = (double)(finder->divisor ? finder->divisor : lead);
    if (divisor > 0 && divisor < finder->rounding) {
        /* Late times have fewer decimals than early ones, and could hide any grid below this. */
        return as_printed(finder, tick_units, 3 * finder->rounding);
    }
    return as_printed(finder, tick_units, fmax(divisor, finder->rounding));
}

tb_grid_finder *tb_grid_finder_for(tb_time_unit unit, const tb_capture_options *options,
                                   double stated_hz, tb_error *error)
{
    tb_grid_finder *finder =
        options->samplerate_hz > 0
            ? tb_grid_finder_new(unit, options->samplerate_hz, TB_RESOLUTION_OPTION, error)
            : tb_grid_finder_new(unit, stated_hz, TB_RESOLUTION_STATED, error);
    if (finder && options->exact) {
        tb_grid_finder_keep_times(finder);
    }
    return finder;
}
