#include "core/capture/grid_search.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_STEPS = 1000000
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

/*
 * Every time is within the noise of the first, but some may be early and others late. The width of
 * that band is convex in the period, so halving the range finds its least.
 */
static bool band_is_narrow(tb_grid_search *search, double low, double high)
{
    for (int halvings = 0; halvings < 24; halvings++) {
        double period = (low + high) / 2;
        double earliest = 0;
        double latest = 0;
        size_t earliest_at = 0;
        size_t latest_at = 0;
        double elapsed = 0;
        for (size_t i = 1; i < search->time_count; i++) {
            elapsed = (double)(search->times[i] - search->times[0]);
            double residue = elapsed - (double)(int64_t)(elapsed / period + 0.5) * period;
            earliest_at = residue < earliest ? i : earliest_at;
            earliest = residue < earliest ? residue : earliest;
            latest_at = residue > latest ? i : latest_at;
            latest = residue > latest ? residue : latest;
        }
        search->steps_left -= (long)search->time_count / 8;
        if (latest - earliest <= search->noise * 1.01 + elapsed * 0x1p-49) {
            return true;
        }
        *(latest_at > earliest_at ? &low : &high) = period;
    }
    return false;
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
        double periods = fmax(1, ceil((length - slack) / high));
        double most = floor((length + slack) / low);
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
        }
    }
    return band_is_narrow(search, low, high) ? (tb_period){.low = low, .high = high}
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
