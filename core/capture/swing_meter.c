/* A channel's two levels, as the densest part of each half of a histogram of its voltages. */
#include <math.h>

#include "core/base/memory.h"
#include "core/capture/analog.h"

enum {
    BINS_PER_VOLT = 128,
    RANGE_V = 64, /* voltages beyond plus or minus this share the outermost bins */
    BIN_COUNT = 2 * RANGE_V * BINS_PER_VOLT,
};

#define MIN_SWING_V 0.25

struct tb_swing_meter {
    uint64_t sample_count;
    double min_v, max_v;
    double recent_v[2];
    double held_min_v, held_max_v; /* the extremes that lasted for two samples out of three */
    uint64_t counts[BIN_COUNT];
    double sums_v[BIN_COUNT];
};

typedef struct bin_range {
    size_t first, last;
} bin_range;

static double smaller(double a, double b)
{
    return a < b ? a : b;
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static size_t bin_of(double volts)
{
    return (size_t)(int)smaller(larger((volts + RANGE_V) * BINS_PER_VOLT, 0), BIN_COUNT - 1);
}

tb_swing_meter *tb_swing_meter_new(tb_error *error)
{
    return tb_alloc(sizeof(tb_swing_meter), error);
}

void tb_swing_meter_add(tb_swing_meter *meter, double volts)
{
    if (!isfinite(volts)) {
        return;
    }
    if (meter->sample_count++ == 0) {
        meter->min_v = meter->max_v = meter->held_min_v = meter->held_max_v = volts;
        meter->recent_v[0] = meter->recent_v[1] = volts;
    }
    double *recent_v = meter->recent_v;
    double median_v =
        larger(smaller(recent_v[0], recent_v[1]), smaller(larger(recent_v[0], recent_v[1]), volts));
    recent_v[0] = recent_v[1];
    recent_v[1] = volts;
    meter->held_min_v = smaller(meter->held_min_v, median_v);
    meter->held_max_v = larger(meter->held_max_v, median_v);
    meter->min_v = smaller(meter->min_v, volts);
    meter->max_v = larger(meter->max_v, volts);
    size_t bin = bin_of(volts);
    meter->counts[bin]++;
    meter->sums_v[bin] += volts;
}

void tb_swing_meter_add_block(tb_swing_meter *meter, const float *volts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        tb_swing_meter_add(meter, volts[i]);
    }
}

static uint64_t count_in(const tb_swing_meter *meter, bin_range range)
{
    uint64_t count = 0;
    for (size_t bin = range.first; bin <= range.last; bin++) {
        count += meter->counts[bin];
    }
    return count;
}

/* The narrowest run of bins that holds half of the samples in `range`. */
static bin_range densest_half(const tb_swing_meter *meter, bin_range range)
{
    uint64_t wanted = (count_in(meter, range) + 1) / 2;
    uint64_t held = 0;
    uint64_t best_held = 0;
    bin_range best = range;
    for (bin_range run = {range.first, range.first}; run.last <= range.last; run.last++) {
        held += meter->counts[run.last];
        while (run.first < run.last && held - meter->counts[run.first] >= wanted) {
            held -= meter->counts[run.first++];
        }
        size_t width = run.last - run.first;
        size_t best_width = best.last - best.first;
        if (held >= wanted && (width < best_width || (width == best_width && held > best_held))) {
            best = run;
            best_held = held;
        }
    }
    return best;
}

/* The range must hold a sample. */
static double settled_level(const tb_swing_meter *meter, bin_range range)
{
    range = densest_half(meter, densest_half(meter, range));
    double sum_v = 0;
    for (size_t bin = range.first; bin <= range.last; bin++) {
        sum_v += meter->sums_v[bin];
    }
    return sum_v / (double)count_in(meter, range);
}

tb_swing tb_swing_meter_read(const tb_swing_meter *meter)
{
    if (meter->sample_count == 0) {
        return (tb_swing){0};
    }
    tb_swing swing = {meter->held_min_v, meter->held_max_v, meter->min_v, meter->max_v};
    bin_range all = {bin_of(meter->min_v), bin_of(meter->max_v)};
    /* Split between the extremes, not by count: a line may idle for nearly all of the time. */
    for (int round = 0; round < 2; round++) {
        size_t low_bin = bin_of(swing.low_v);
        size_t high_bin = bin_of(swing.high_v);
        if (high_bin <= low_bin) {
            break;
        }
        size_t middle = (low_bin + high_bin) / 2;
        swing.low_v = settled_level(meter, (bin_range){all.first, middle});
        swing.high_v = settled_level(meter, (bin_range){middle + 1, all.last});
    }
    if (!(swing.high_v - swing.low_v >= MIN_SWING_V)) {
        swing.low_v = swing.high_v = settled_level(meter, all);
    }
    return swing;
}
