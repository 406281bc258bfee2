#include "core/report/waveform.h"

#include <math.h>
#include <string.h>

/* Enough to see what led up to the interval and where its limit lies, without dwarfing it. */
static double context_ticks(const tb_timing *timing, const tb_tally *tally, double cycle_ns)
{
    double length = fabs((double)(tally->worst_end - tally->worst_start));
    double cycle = tb_ns_to_ticks(&timing->timebase, cycle_ns);
    double limit = tb_worst_is_nearer_min(tally) ? tally->min_limit : tally->max_limit;
    double span = limit <= 4 * length + cycle ? fmax(length, limit) : length;
    double context = span > 0 ? fmin(1.2 * cycle, 12 * span) : cycle;
    context = fmax(context, 0.4 * span + span - length);
    return fmin(ceil(fmax(context, 4 * fmax(timing->timebase.resolution_ticks, 1))),
                (double)TB_MAX_TICK / 2);
}

void tb_waveform_init(tb_waveform *waveform, const tb_check *check, size_t row, uint64_t bits,
                      double cycle_ns)
{
    const tb_tally *tally = &check->timing.tallies[row];
    bool negative = tally->worst_end < tally->worst_start;
    int64_t earlier = negative ? tally->worst_end : tally->worst_start;
    int64_t later = negative ? tally->worst_start : tally->worst_end;
    int64_t context = (int64_t)context_ticks(&check->timing, tally, cycle_ns);
    int64_t to = later + context < check->last_tick ? later + context : check->last_tick;
    *waveform = (tb_waveform){
        .row = row,
        .bits = bits,
        .ends = {{.from = earlier - context, .anchor = earlier, .to = to},
                 {.from = later - context, .anchor = later, .to = to}},
    };
}

static bool differs(const tb_change *a, const tb_change *b, uint64_t bits)
{
    return ((a->levels ^ b->levels) | (a->driven ^ b->driven) | (a->unknown ^ b->unknown)) & bits;
}

/* What leads up to the anchor may take half of the room. */
static void keep(tb_excerpt *self, const tb_change *change)
{
    if (change->tick <= self->anchor && self->count == TB_EXCERPT_SIZE / 2) {
        self->count /= 2;
        memcpy(self->changes, self->changes + self->count, self->count * sizeof *change);
        self->from = self->changes[0].tick;
    }
    if (self->count == TB_EXCERPT_SIZE) {
        self->to = change->tick - 1;
    } else {
        self->changes[self->count++] = *change;
    }
}

static void feed_excerpt(tb_excerpt *self, uint64_t bits, const tb_change *changes, size_t count)
{
    const tb_change *end = changes + count;
    for (const tb_change *change = end[-1].tick <= self->from ? end - 1 : changes;
         change < end && change->tick <= self->to; change++) {
        if (self->count == 0 || change->tick <= self->from) {
            self->from = change->tick > self->from ? change->tick : self->from;
            self->changes[0] = *change;
            self->count = 1;
        } else if (differs(&self->changes[self->count - 1], change, bits)) {
            keep(self, change);
        }
    }
}

void tb_waveform_feed(tb_waveform *waveform, const tb_change *changes, size_t count)
{
    for (size_t i = 0; i < 2 && count > 0; i++) {
        feed_excerpt(&waveform->ends[i], waveform->bits, changes, count);
    }
}
