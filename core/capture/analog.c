#include "core/capture/analog.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/trace/batch.h"

enum {
    DELIVER_EVERY = 1024,
    MAX_WAITING = 1 << 18,
};

/* Overloaded oscilloscopes write infinity, between which nothing can be interpolated. */
#define MAX_VOLTS 1e6

/* Which bits flip, rather than their new values, so that edges at one tick may go in any order. */
typedef struct edge {
    int64_t tick;
    uint64_t levels, unknown;
} edge;

typedef struct probe_state {
    int64_t first_tick, last_tick;
    int64_t crossing_tick; /* when the voltage last crossed the threshold itself */
    double last_v;
} probe_state;

struct tb_comparators {
    const tb_source *source;
    const tb_probe *probes;
    uint64_t connected, begun;
    uint64_t levels, unknown; /* as of each probe's last sample */
    uint64_t crossed;         /* past the threshold, but not yet through the hysteresis */
    probe_state states[TB_MAX_PROBES];
    int64_t start_tick; /* the latest first sample so far */

    edge *waiting; /* a binary heap, earliest first */
    size_t waiting_count, waiting_capacity, deliver_at;

    tb_change delivered;
    bool skipped_edges;
    size_t gap_channel;
    tb_batch batch;
};

tb_timebase tb_analog_timebase(double samplerate_hz, tb_resolution_origin origin)
{
    tb_timebase timebase = tb_timebase_sampled(samplerate_hz * TB_ANALOG_TICKS_PER_SAMPLE, origin);
    timebase.resolution_ticks = TB_ANALOG_TICKS_PER_SAMPLE;
    return timebase;
}

tb_comparators *tb_comparators_new(const tb_source *source, const tb_probe *probes,
                                   size_t probe_count, const tb_sink *sink, tb_error *error)
{
    tb_comparators *self = tb_alloc(sizeof *self, error);
    if (!self) {
        return NULL;
    }
    for (size_t i = 0; i < probe_count; i++) {
        self->connected |= probes[i].channel == TB_NO_CHANNEL ? 0 : tb_bit(i);
    }
    self->source = source;
    self->probes = probes;
    self->levels = self->unknown = self->connected;
    self->start_tick = -TB_MAX_TICK;
    self->deliver_at = DELIVER_EVERY;
    self->delivered = (tb_change){-TB_MAX_TICK, self->levels, UINT64_MAX, self->unknown};
    self->gap_channel = TB_NO_CHANNEL;
    self->batch.sink = sink;
    return self;
}

void tb_comparators_free(tb_comparators *comparators)
{
    if (comparators) {
        free(comparators->waiting);
        free(comparators);
    }
}

uint64_t tb_comparators_watching(const tb_comparators *comparators, size_t channel)
{
    uint64_t watching = 0;
    for (uint64_t rest = comparators->connected; rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        watching |= comparators->probes[probe].channel == channel ? tb_bit(probe) : 0;
    }
    return watching;
}

static bool push_edge(tb_comparators *self, edge next, tb_error *error)
{
    edge *heap = tb_grow(self->waiting, &self->waiting_capacity, self->waiting_count + 1,
                         sizeof *heap, error);
    if (!heap) {
        return false;
    }
    self->waiting = heap;
    size_t at = self->waiting_count++;
    for (; at > 0 && heap[(at - 1) / 2].tick > next.tick; at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
    }
    heap[at] = next;
    return true;
}

static edge pop_edge(tb_comparators *self)
{
    edge *heap = self->waiting;
    edge first = heap[0];
    size_t count = --self->waiting_count;
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1].tick < heap[child].tick;
        if (heap[count].tick <= heap[child].tick) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return first;
}

/* Edges from before the last channel began only make up the first state. */
static bool deliver_edge(tb_comparators *self, tb_error *error)
{
    edge next = pop_edge(self);
    tb_change *state = &self->delivered;
    bool all_begun = self->begun == self->connected;
    self->skipped_edges |= !next.unknown && (!all_begun || next.tick < self->start_tick);
    state->levels ^= next.levels;
    state->unknown ^= next.unknown;
    if (!all_begun || next.tick < self->start_tick) {
        return true;
    }
    state->tick = next.tick > state->tick ? next.tick : state->tick;
    return tb_batch_add(&self->batch, state, error);
}

static bool deliver_until(tb_comparators *self, int64_t tick, tb_error *error)
{
    while (self->waiting_count > 0 && self->waiting[0].tick <= tick) {
        if (!deliver_edge(self, error)) {
            return false;
        }
    }
    return true;
}

/* No edge that is still to be found can lie before this. */
static int64_t settled_tick(const tb_comparators *self)
{
    if (self->begun != self->connected) {
        return -TB_MAX_TICK - 1;
    }
    int64_t settled = TB_MAX_TICK;
    for (uint64_t rest = self->connected; rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        const probe_state *state = &self->states[probe];
        int64_t tick = self->crossed & tb_bit(probe) ? state->crossing_tick : state->last_tick;
        settled = tick < settled ? tick : settled;
    }
    return settled;
}

static bool deliver_settled(tb_comparators *self, tb_error *error)
{
    if (self->waiting_count < self->deliver_at) {
        return true;
    }
    bool ok = deliver_until(self, settled_tick(self), error);
    while (ok && self->waiting_count > MAX_WAITING) {
        ok = deliver_edge(self, error);
    }
    self->deliver_at = self->waiting_count + DELIVER_EVERY;
    return ok;
}

static bool set_probes(tb_comparators *self, uint64_t probes, int64_t tick, uint64_t levels,
                       uint64_t unknown, tb_error *error)
{
    edge flips = {tick, (self->levels ^ levels) & probes, (self->unknown ^ unknown) & probes};
    self->levels ^= flips.levels;
    self->unknown ^= flips.unknown;
    self->crossed &= ~probes;
    return !(flips.levels | flips.unknown) || push_edge(self, flips, error);
}

static void reach(tb_comparators *self, uint64_t probes, int64_t tick)
{
    for (uint64_t rest = probes; rest; rest &= rest - 1) {
        self->states[tb_first_bit(rest)].last_tick = tick;
    }
    for (uint64_t rest = probes & ~self->begun; rest; rest &= rest - 1) {
        self->states[tb_first_bit(rest)].first_tick = tick;
        self->start_tick = tick > self->start_tick ? tick : self->start_tick;
    }
    self->begun |= probes;
}

static bool begin_gap(tb_comparators *self, uint64_t probes, int64_t tick, tb_error *error)
{
    probes &= self->begun;
    if (probes) {
        self->gap_channel = self->probes[tb_first_bit(probes)].channel;
    }
    reach(self, probes, tick);
    return set_probes(self, probes, tick, probes, probes, error);
}

static bool compare(tb_comparators *self, unsigned probe, int64_t tick, double volts,
                    tb_error *error)
{
    uint64_t bit = tb_bit(probe);
    if (isnan(volts)) {
        return begin_gap(self, bit, tick, error);
    }
    volts = volts > MAX_VOLTS ? MAX_VOLTS : volts < -MAX_VOLTS ? -MAX_VOLTS : volts;
    probe_state *state = &self->states[probe];
    probe_state before = *state;
    state->last_v = volts;
    reach(self, bit, tick);

    double threshold_v = self->probes[probe].threshold_v;
    bool above = volts >= threshold_v;
    if (self->unknown & bit) {
        return set_probes(self, bit, tick, above ? bit : 0, 0, error);
    }
    if (above == ((self->levels & bit) != 0)) {
        self->crossed &= ~bit;
        return true;
    }
    if (!(self->crossed & bit)) {
        double fraction = (threshold_v - before.last_v) / (volts - before.last_v);
        /* After the earlier sample, so that a pulse that only touches the threshold survives. */
        int64_t delay = llround(fraction * (double)(tick - before.last_tick));
        state->crossing_tick = before.last_tick + (delay > 0 ? delay : tick > before.last_tick);
        self->crossed |= bit;
    }
    double margin_v = self->probes[probe].hysteresis_v / 2;
    bool through = above ? volts >= threshold_v + margin_v : volts < threshold_v - margin_v;
    return !through || set_probes(self, bit, state->crossing_tick, ~self->levels, 0, error);
}

bool tb_comparators_add_volts(tb_comparators *comparators, size_t channel, int64_t tick,
                              double volts, tb_error *error)
{
    for (uint64_t rest = tb_comparators_watching(comparators, channel); rest; rest &= rest - 1) {
        if (!compare(comparators, tb_first_bit(rest), tick, volts, error)) {
            return false;
        }
    }
    return deliver_settled(comparators, error);
}

/*
 * The last of the samples from `at` on that stay on the side of the threshold that a probe reads.
 */
static size_t last_quiet(const tb_comparators *self, unsigned probe, const float *volts, size_t at,
                         size_t count)
{
    if ((self->unknown | self->crossed) & tb_bit(probe)) {
        return at;
    }
    double threshold_v = self->probes[probe].threshold_v;
    size_t end = at;
    if (self->levels & tb_bit(probe)) {
        while (end < count && volts[end] >= threshold_v) {
            end++;
        }
    } else {
        while (end < count && volts[end] < threshold_v) {
            end++;
        }
    }
    return end > at ? end - 1 : at;
}

bool tb_comparators_add_block(tb_comparators *comparators, size_t channel, int64_t tick,
                              double ticks_per_sample, const float *volts, size_t count,
                              tb_error *error)
{
    for (uint64_t rest = tb_comparators_watching(comparators, channel); rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        for (size_t i = 0; i < count; i++) {
            i = last_quiet(comparators, probe, volts, i, count);
            int64_t sample_tick = tick + llround((double)i * ticks_per_sample);
            if (!compare(comparators, probe, sample_tick, volts[i], error)) {
                return false;
            }
        }
    }
    return deliver_settled(comparators, error);
}

bool tb_comparators_add_logic(tb_comparators *comparators, uint64_t probes, int64_t tick,
                              uint64_t levels, tb_error *error)
{
    reach(comparators, probes, tick);
    return set_probes(comparators, probes, tick, levels, 0, error) &&
           deliver_settled(comparators, error);
}

bool tb_comparators_add_gap(tb_comparators *comparators, size_t channel, int64_t tick,
                            tb_error *error)
{
    return begin_gap(comparators, tb_comparators_watching(comparators, channel), tick, error) &&
           deliver_settled(comparators, error);
}

/* Converters are skewed by a few samples; more than that is a part of the capture gone missing. */
static void explain_loss(const tb_comparators *self, double common_fraction, tb_stream_end *end)
{
    if (self->gap_channel != TB_NO_CHANNEL) {
        snprintf(end->lost, sizeof end->lost, "%.100s has a gap with no data",
                 self->source->channels[self->gap_channel].name);
    } else if (self->delivered.tick > end->tick ||
               (common_fraction < 0.99 && (self->skipped_edges || self->waiting_count > 0))) {
        snprintf(end->lost, sizeof end->lost, "some channels cover only part of the capture");
    }
}

bool tb_comparators_finish(tb_comparators *comparators, tb_stream_end *end, tb_error *error)
{
    tb_comparators *self = comparators;
    if (!self->connected) {
        *end = (tb_stream_end){0};
        return tb_batch_add(&self->batch, &(tb_change){.driven = UINT64_MAX}, error) &&
               tb_batch_finish(&self->batch, error);
    }
    if (self->begun != self->connected) {
        size_t channel = self->probes[tb_first_bit(self->connected & ~self->begun)].channel;
        return tb_fail(error, TB_ERR_INPUT, "%s: channel %s has no samples", self->source->name,
                       self->source->channels[channel].name);
    }
    self->crossed = 0;
    *end = (tb_stream_end){.tick = settled_tick(self)};
    if (end->tick < self->start_tick) {
        return tb_fail(error, TB_ERR_INPUT, "%s: the channels have no time in common",
                       self->source->name);
    }
    int64_t earliest = self->start_tick;
    int64_t latest = end->tick;
    for (uint64_t rest = self->connected; rest; rest &= rest - 1) {
        const probe_state *state = &self->states[tb_first_bit(rest)];
        earliest = state->first_tick < earliest ? state->first_tick : earliest;
        latest = state->last_tick > latest ? state->last_tick : latest;
    }
    if (!deliver_until(self, end->tick, error)) {
        return false;
    }
    explain_loss(self, (double)(end->tick - self->start_tick + 1) / (double)(latest - earliest + 1),
                 end);
    end->tick = self->delivered.tick > end->tick ? self->delivered.tick : end->tick;
    return tb_batch_finish(&self->batch, error);
}
