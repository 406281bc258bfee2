#include "core/capture/grid_search.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_STEPS = 2000000
};

static int by_length(const void *left, const void *right)
{
    const tb_grid_span *a = left;
    const tb_grid_span *b = right;
    return (a->length > b->length) - (a->length < b->length);
}

/*
 * Lists the distinct gaps, the differences between them (which are short even when every gap is
 * long), and each time's distance from the first (which shows drift). Returns the number of gaps.
 */
static size_t list_spans(tb_grid_search *search, const int64_t *times, size_t count, double noise)
{
    tb_grid_span *spans = search->spans;
    for (size_t i = 1; i < count; i++) {
        spans[i - 1] = (tb_grid_span){(double)(times[i] - times[i - 1]), noise};
    }
    qsort(spans, count - 1, sizeof *spans, by_length);
    size_t gaps = 1;
    for (size_t i = 1; i < count - 1; i++) {
        if (spans[i].length != spans[gaps - 1].length) {
            spans[gaps++] = spans[i];
        }
    }
    search->shortest_gap = spans[0].length;
    size_t used = gaps;
    for (size_t i = 1; i < gaps; i++) {
        double difference = spans[i].length - spans[i - 1].length;
        if (difference > 2 * noise) {
            spans[used++] = (tb_grid_span){difference, 2 * noise};
        }
    }
    for (size_t i = 2; i < count; i++) {
        spans[used++] = (tb_grid_span){(double)(times[i] - times[0]), noise};
    }
    qsort(spans, used, sizeof *spans, by_length);
    search->span_count = used;
    return gaps;
}

typedef struct band {
    double earliest, latest; /* how far times lie from the grid through the first */
    size_t earliest_at, latest_at;
} band;

/* Returns the width of the band, with the time at `index` in it. */
static double widen(band *seen, size_t index, double elapsed, double period)
{
    double residue = elapsed - (double)(int64_t)(elapsed / period + 0.5) * period;
    if (residue < seen->earliest) {
        seen->earliest = residue;
        seen->earliest_at = index;
    } else if (residue > seen->latest) {
        seen->latest = residue;
        seen->latest_at = index;
    }
    return seen->latest - seen->earliest - elapsed * 0x1p-49;
}

/*
 * Every time is within the noise of the first, but some may be early and others late. The width of
 * their band is convex in the period, so halving the range finds its least.
 */
static bool fits_as_a_whole(tb_grid_search *search, double low, double high)
{
    const int64_t *times = search->times;
    for (int halvings = 0; halvings < 24; halvings++) {
        double period = (low + high) / 2;
        double width = 0;
        band seen = {0};
        for (size_t i = 1; i < search->time_count; i++) {
            width = widen(&seen, i, (double)(times[i] - times[0]), period);
        }
        search->steps_left -= (long)search->time_count / 8;
        if (width <= search->noise * 1.01) {
            return true;
        }
        *(seen.latest_at > seen.earliest_at ? &low : &high) = period;
    }
    return false;
}

/* The same within each burst, which saves counting the periods in the pauses between them. */
static bool fits_in_bursts(tb_grid_search *search, double low, double high)
{
    double longest = 0.2 * search->noise * low / (high - low);
    size_t first = 0;
    band seen = {0};
    for (size_t i = 1; i < search->time_count && longest > 2 * search->shortest_gap; i++) {
        double elapsed = (double)(search->times[i] - search->times[first]);
        search->steps_left -= i % 8 == 0;
        if (elapsed > longest) {
            first = i;
            seen = (band){0};
        } else if (widen(&seen, i, elapsed, (low + high) / 2) > 1.25 * search->noise) {
            return false;
        }
    }
    return true;
}

/*
 * Each span, shortest first, narrows the range of periods. Where it could be several numbers of
 * periods long, the fewest are tried first, so the first fit is the coarsest.
 */
static tb_period narrow(tb_grid_search *search, size_t first, double low, double high)
{
    for (size_t i = first; i < search->span_count; i++) {
        double length = search->spans[i].length;
        double slack = search->spans[i].slack + length * 0x1p-50;
        if (2 * slack >= high) {
            continue;
        }
        double periods = fmax(1, ceil((length - slack) / high));
        double most = floor((length + slack) / low);
        if (most > periods && i > 0 && !fits_in_bursts(search, low, high)) {
            return (tb_period){0};
        }
        for (;; periods++) {
            if (periods > most) {
                return (tb_period){0};
            }
            double next_low = fmax(low, (length - slack) / periods);
            double next_high = fmin(high, (length + slack) / periods);
            if (--search->steps_left < 0) {
                return (tb_period){.low = next_low, .high = next_high, .gave_up = true};
            }
            if (periods == most) {
                low = next_low;
                high = next_high;
                break;
            }
            tb_period found = narrow(search, i + 1, next_low, next_high);
            if (found.high > 0) {
                return found;
            }
            high = next_low;
            if (high <= low) {
                return (tb_period){0};
            }
        }
    }
    return fits_as_a_whole(search, low, high) ? (tb_period){.low = low, .high = high}
                                              : (tb_period){0};
}

tb_period tb_grid_search_period(tb_grid_search *search, const int64_t *times, size_t count,
                                double noise, double shortest)
{
    if (count < 2) {
        return (tb_period){0};
    }
    size_t gaps = list_spans(search, times, count, noise);
    search->times = times;
    search->time_count = count;
    search->noise = noise;
    search->steps_left = MAX_STEPS;
    tb_period period = narrow(search, 0, fmax(shortest, 2.4 * noise), INFINITY);
    if (period.high > 0 && !period.gave_up) {
        period.evidence_bits = (double)gaps * log2(period.low / (2 * noise));
    }
    return period;
}

double tb_roundest_between(double low, double high, double *step)
{
    double middle = (low + high) / 2;
    int top = (int)floor(log10(high));
    for (int exponent = top; exponent > top - 16; exponent--) {
        double power = pow(10, abs(exponent));
        double candidate =
            exponent >= 0 ? round(middle / power) * power : round(middle * power) / power;
        *step = exponent >= 0 ? power : 1 / power;
        if (candidate >= low && candidate <= high) {
            return candidate;
        }
    }
    return middle;
}
