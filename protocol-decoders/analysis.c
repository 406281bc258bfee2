#include "protocol-decoders/analysis.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/trace/spike_filter.h"
#include "protocol-decoders/connect.h"
#include "protocol-decoders/decoders.h"
#include "protocol-decoders/probes.h"
#include "protocol-decoders/registers/registers.h"

typedef struct stage {
    const tb_decoder *decoder;
    void *state;
    tb_gauge *gauges;
    bool active;
} stage;

typedef struct pass {
    const tb_analysis_options *options;
    tb_decoding decoding;
    uint64_t fixed_high; /* pins without a channel that read 1 */
    bool started;
    int64_t unaddressed_count; /* I2C messages without a whole byte */
    stage stages[TB_MAX_DECODERS];
    size_t stage_count;
    tb_spike_filter filter;
    tb_follower *registers;
} pass;

static bool add_stages(pass *self, tb_error *error)
{
    tb_check *check = self->decoding.check;
    for (const tb_decoder *const *decoder = tb_decoders_for(check->part.bus); *decoder; decoder++) {
        stage *added = &self->stages[self->stage_count++];
        added->decoder = *decoder;
        added->state = tb_alloc((*decoder)->state_size, error);
        added->gauges = tb_alloc((*decoder)->measure_count * sizeof *added->gauges, error);
        if (!added->state || !added->gauges) {
            return false;
        }
        for (size_t i = 0; i < (*decoder)->measure_count; i++) {
            added->gauges[i] = tb_timing_gauge(&check->timing, (*decoder)->measures[i]);
        }
    }
    return true;
}

static void free_pass(pass *self)
{
    for (stage *each = self->stages; each < self->stages + self->stage_count; each++) {
        if (each->state && each->decoder->release) {
            each->decoder->release(each->state);
        }
        free(each->state);
        free(each->gauges);
    }
    tb_spike_filter_release(&self->filter);
    free(self->registers);
    free(self);
}

static void begin_stages(pass *self, const tb_change *first)
{
    self->started = true;
    self->decoding.check->first_tick = first->tick;
    for (stage *each = self->stages; each < self->stages + self->stage_count; each++) {
        each->active = each->decoder->begin(each->state, &self->decoding, each->gauges, first);
    }
}

static void feed_stages(pass *self, const tb_change *changes, size_t count)
{
    const stage *emitters[TB_MAX_DECODERS];
    size_t emitter_count = 0;
    for (const stage *each = self->stages; each < self->stages + self->stage_count; each++) {
        if (each->active && each->decoder->emits) {
            emitters[emitter_count++] = each;
        } else if (each->active) {
            each->decoder->feed(each->state, changes, count);
        }
    }
    size_t step = emitter_count > 1 ? 1 : count;
    for (size_t done = 0; done < count; done += step) {
        for (size_t i = 0; i < emitter_count; i++) {
            emitters[i]->decoder->feed(emitters[i]->state, changes + done, step);
        }
    }
}

static bool decode(void *state, const tb_change *changes, size_t count, tb_error *error)
{
    pass *self = state;
    const tb_sink *tap = &self->options->tap;
    tb_change completed[TB_BATCH_SIZE];
    for (size_t done = 0; done < count && !self->decoding.failed; done += TB_BATCH_SIZE) {
        size_t size = count - done < TB_BATCH_SIZE ? count - done : TB_BATCH_SIZE;
        for (size_t i = 0; i < size; i++) {
            completed[i] = changes[done + i];
            completed[i].levels |= self->fixed_high;
        }
        if (tap->changes && !tap->changes(tap->self, completed, size, error)) {
            return false;
        }
        size_t skipped = self->started ? 0 : 1;
        if (!self->started) {
            begin_stages(self, completed);
        }
        feed_stages(self, completed + skipped, size - skipped);
    }
    return !self->decoding.failed;
}

static bool receive(void *state, const tb_change *changes, size_t count, tb_error *error)
{
    pass *self = state;
    return self->filter.pins ? tb_spike_filter_feed(&self->filter, changes, count, error)
                             : decode(self, changes, count, error);
}

static bool report_progress(void *state, double fraction_done, tb_error *error)
{
    const tb_sink *tap = &((pass *)state)->options->tap;
    return !tap->progress || tap->progress(tap->self, fraction_done, error);
}

static bool hear_event(void *state, const tb_event *event, tb_error *error)
{
    pass *self = state;
    (void)error;
    self->unaddressed_count += event->type == TB_EVENT_I2C && event->i2c.ack_count == 0;
    tb_follower_hear(self->registers, event);
    return !self->decoding.failed;
}

/*
 * An I2C part's inputs filter only its two bus lines; --glitch is about the capture, so all of it.
 */
static void set_up_filter(pass *self, const tb_sink *decoders)
{
    tb_check *check = self->decoding.check;
    const tb_part *part = &check->part;
    const tb_timebase *timebase = &check->timing.timebase;
    bool given = !isnan(self->options->glitch_ns);
    uint64_t pins = given || part->bus != TB_BUS_I2C
                        ? check->wiring.captured
                        : part->roles[TB_ROLE_SCL] | part->roles[TB_ROLE_SDA];
    check->spike_ns = given ? self->options->glitch_ns : part->spike_ns;
    double width_ticks =
        tb_timebase_has_rate(timebase) ? ceil(tb_ns_to_ticks(timebase, check->spike_ns) - 1e-9) : 0;
    if (width_ticks > 1) {
        tb_spike_filter_init(&self->filter, pins,
                             (int64_t)fmin(width_ticks, (double)TB_MAX_TICK / 2), decoders);
    }
}

static bool stream(pass *self, tb_source *source, const tb_probe_set *probes, tb_error *error)
{
    tb_check *check = self->decoding.check;
    tb_sink decoders = {.changes = decode, .self = self};
    tb_sink entry = {.changes = receive, .progress = report_progress, .self = self};
    set_up_filter(self, &decoders);
    tb_stream_end end;
    if (!tb_source_stream(source, probes->probes, probes->count, &entry, &end, error) ||
        !tb_spike_filter_finish(&self->filter, error)) {
        return false;
    }
    for (stage *each = self->stages; each < self->stages + self->stage_count; each++) {
        if (each->active && each->decoder->finish) {
            each->decoder->finish(each->state, end.tick);
        }
    }
    check->last_tick = end.tick;
    check->spike_count = self->filter.dropped;
    if (end.lost[0]) {
        tb_printable(check->lost, sizeof check->lost, end.lost);
    }
    tb_follower_finish(self->registers, end.tick);
    return !self->decoding.failed;
}

static bool explain_silence(const pass *self, tb_source *source, tb_error *error)
{
    tb_check *check = self->decoding.check;
    bool i2c = check->part.bus == TB_BUS_I2C;
    size_t note_count = check->note_count;
    if (i2c && self->unaddressed_count * 2 >= check->transfer_count &&
        !tb_connect_suspect_swap(check, source, error)) {
        return false;
    }
    if (check->note_count == note_count && check->transfer_count == self->unaddressed_count) {
        tb_check_note(check, "No %s traffic was found in this capture.", i2c ? "I2C" : "bus");
    }
    return true;
}

/* Channels may differ in their sample rates, so this waits until it is known which are read. */
static void start_timing(tb_check *check, const tb_source *source, const tb_probe_set *probes,
                         const tb_analysis_options *options)
{
    tb_timebase timebase = tb_source_timebase(source, probes->probes, probes->count);
    if (options->exact) {
        timebase.resolution_ticks = 0;
        timebase.origin = TB_RESOLUTION_EXACT;
    }
    tb_timing_init(&check->timing, &check->part, &timebase, options->rule);
    check->timing.observer = options->observer;
    check->timing.observer_self = options->observer_self;
}

static bool run_pass(tb_check *check, tb_source *source, const tb_analysis_options *options,
                     tb_error *error)
{
    tb_probe_set probes;
    if (!tb_connect(check, source, options->map, error) ||
        !tb_probes_choose(&probes, check, source, options->threshold_v, error)) {
        return false;
    }
    start_timing(check, source, &probes, options);
    pass *self = tb_alloc(sizeof *self, error);
    if (!self) {
        return false;
    }
    const tb_wiring *wiring = &check->wiring;
    uint64_t known = wiring->captured | wiring->tied;
    self->options = options;
    self->fixed_high = wiring->tied_high | (tb_part_rest_levels(&check->part) & ~known);
    self->decoding = (tb_decoding){
        .check = check,
        .part = &check->part,
        .captured = wiring->captured,
        .known = known,
        .knows_hiz = source->knows_hiz,
        .own_trace = source->timebase.origin == TB_RESOLUTION_EXACT,
        .sample_ticks = (int64_t)ceil(source->timebase.resolution_ticks),
        .comparators = probes.comparators,
        .listener = {.event = hear_event, .self = self},
        .is_heard = options->listener.event != NULL,
        .unsure_until = TB_NO_TICK,
        .error = error,
    };
    self->registers = tb_follower_new(&self->decoding, options->listener, error);
    bool ok = self->registers && add_stages(self, error) && stream(self, source, &probes, error) &&
              explain_silence(self, source, error);
    free_pass(self);
    return ok;
}

tb_check *tb_analyse(tb_source *source, const tb_part *part, const tb_analysis_options *options,
                     tb_error *error)
{
    bool has_rate = tb_timebase_has_rate(&source->timebase);
    bool has_resolution = options->exact || source->timebase.origin != TB_RESOLUTION_UNKNOWN;
    if ((options->judging && !(has_rate && has_resolution)) ||
        (!has_rate && options->glitch_ns > 0)) {
        tb_error_set(error, TB_ERR_INPUT, "%s: %s", source->name,
                     source->lacks_time_unit
                         ? "its times have no unit; give it with --time-unit, such as s, us or ns"
                         : "the file does not give its sample rate; give it with --samplerate");
        return NULL;
    }
    tb_check *check = tb_alloc(sizeof *check, error);
    if (!check) {
        return NULL;
    }
    check->part = *part;
    check->strict = options->strict;
    tb_printable(check->source_name, sizeof check->source_name, source->name);
    if (!run_pass(check, source, options, error)) {
        free(check);
        return NULL;
    }
    return check;
}
