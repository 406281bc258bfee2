#include "core/trace/recording.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/trace/batch.h"

/* Probes sorted by how their bit is found, since most watch the channel of their own index. */
typedef struct routing {
    const tb_probe *probes;
    uint64_t in_place, moved, comparators;
} routing;

static routing route(const tb_source *source, const tb_probe *probes, size_t probe_count)
{
    routing routes = {.probes = probes};
    for (size_t i = 0; i < probe_count; i++) {
        if (probes[i].channel == TB_NO_CHANNEL) {
            continue;
        }
        if (source->channels[probes[i].channel].analog) {
            routes.comparators |= tb_bit(i);
        } else if (probes[i].channel == i) {
            routes.in_place |= tb_bit(i);
        } else {
            routes.moved |= tb_bit(i);
        }
    }
    return routes;
}

static uint64_t gather(const routing *routes, uint64_t word)
{
    uint64_t gathered = word & routes->in_place;
    for (uint64_t rest = routes->moved; rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        gathered |= (word >> routes->probes[probe].channel & 1) << probe;
    }
    return gathered;
}

/* The recorded supply has no noise, so it needs no hysteresis. */
static uint64_t compare(const routing *routes, double volts)
{
    uint64_t above = 0;
    for (uint64_t rest = routes->comparators; rest; rest &= rest - 1) {
        unsigned probe = tb_first_bit(rest);
        above |= volts >= routes->probes[probe].threshold_v ? tb_bit(probe) : 0;
    }
    return above;
}

static bool stream(tb_source *source, const tb_probe *probes, size_t probe_count,
                   const tb_sink *sink, tb_stream_end *end, tb_error *error)
{
    const tb_recording *recording = (tb_recording *)source;
    routing routes = route(source, probes, probe_count);
    tb_batch batch = {.sink = sink};
    tb_change state = {.driven = UINT64_MAX};
    size_t change = 0;
    size_t step = 0;
    while (change < recording->change_count || step < recording->supply_count) {
        int64_t change_tick =
            change < recording->change_count ? recording->changes[change].tick : TB_NEVER;
        if (step < recording->supply_count && recording->supply[step].tick <= change_tick) {
            const tb_voltage_step *next = &recording->supply[step++];
            state.tick = next->tick;
            state.levels = (state.levels & ~routes.comparators) | compare(&routes, next->volts);
        } else {
            const tb_change *next = &recording->changes[change++];
            state.tick = next->tick;
            state.levels = (state.levels & routes.comparators) | gather(&routes, next->levels);
            state.driven = ~gather(&routes, ~next->driven);
            state.unknown = gather(&routes, next->unknown);
        }
        if (!tb_batch_add(&batch, &state, error)) {
            return false;
        }
    }
    *end = recording->end;
    end->tick = end->tick > state.tick ? end->tick : state.tick;
    return tb_batch_finish(&batch, error);
}

static bool measure_swing(tb_source *source, size_t channel, tb_swing *swing, tb_error *error)
{
    (void)channel, (void)error;
    const tb_recording *recording = (tb_recording *)source;
    double min_v = INFINITY;
    double max_v = -INFINITY;
    for (size_t i = 0; i < recording->supply_count; i++) {
        min_v = fmin(min_v, recording->supply[i].volts);
        max_v = fmax(max_v, recording->supply[i].volts);
    }
    *swing = (tb_swing){.low_v = min_v, .high_v = max_v, .min_v = min_v, .max_v = max_v};
    return true;
}

static void release(tb_source *source)
{
    tb_recording *recording = (tb_recording *)source;
    free(recording->changes);
    free(recording->supply);
}

tb_recording *tb_recording_new(const char *name, const char *const *channel_names,
                               size_t channel_count, tb_timebase timebase, tb_error *error)
{
    static const tb_source_ops ops = {.stream = stream, .swing = measure_swing, .release = release};
    if (channel_count > TB_MAX_PROBES) {
        tb_error_set(error, TB_ERR_ARGUMENT, "at most %d channels can be recorded", TB_MAX_PROBES);
        return NULL;
    }
    tb_recording *recording = tb_source_new(sizeof *recording, &ops, name, "recording", error);
    if (!recording) {
        return NULL;
    }
    recording->source.timebase = timebase;
    for (size_t i = 0; i < channel_count; i++) {
        if (!tb_source_add_channel(&recording->source, "", channel_names[i], false, error)) {
            tb_source_free(&recording->source);
            return NULL;
        }
    }
    return recording;
}

const tb_recording *tb_recording_of(const tb_source *source)
{
    return source->ops->stream == stream ? (const tb_recording *)source : NULL;
}

bool tb_recording_add(tb_recording *recording, const tb_change *state, tb_error *error)
{
    size_t count = recording->change_count;
    if (count > 0 && recording->changes[count - 1].tick == state->tick) {
        recording->change_count = --count;
    }
    if (count > 0 && tb_same_state(&recording->changes[count - 1], state)) {
        return true;
    }
    if (count == TB_RECORDING_MAX_CHANGES) {
        return tb_fail(error, TB_ERR_BENCH, "the capture holds more than %zu changes; capture less",
                       TB_RECORDING_MAX_CHANGES);
    }
    tb_change *changes =
        tb_grow(recording->changes, &recording->change_capacity, count + 1, sizeof *changes, error);
    if (!changes) {
        return false;
    }
    recording->changes = changes;
    changes[recording->change_count++] = *state;
    return true;
}

bool tb_recording_add_supply(tb_recording *recording, int64_t tick, double volts, tb_error *error)
{
    tb_voltage_step *supply = tb_grow(recording->supply, &recording->supply_capacity,
                                      recording->supply_count + 1, sizeof *supply, error);
    if (!supply) {
        return false;
    }
    recording->supply = supply;
    if (recording->supply_count == 0 &&
        !tb_source_add_channel(&recording->source, "", "VCC", true, error)) {
        return false;
    }
    supply[recording->supply_count++] = (tb_voltage_step){.tick = tick, .volts = volts};
    return true;
}

static bool append_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (!tb_recording_add(self, &changes[i], error)) {
            return false;
        }
    }
    return true;
}

tb_sink tb_recording_sink(tb_recording *recording)
{
    return (tb_sink){.changes = append_changes, .self = recording};
}
