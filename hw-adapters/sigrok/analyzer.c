/*
 * Each capture has a worker and a connection of its own, so that none inherits another's samples.
 */
#include "hw-adapters/sigrok/analyzer.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"
#include "core/trace/recording.h"
#include "hw-adapters/sigrok/acquisition.h"

/* A USB analyzer may first have to load its firmware, and a serial one to end an old transfer. */
static const int64_t first_contact_ns = 4 * TB_SECOND;
static const int64_t usb_contact_ns = 10 * TB_SECOND;
/* The SUMP driver gives a device only 20 ms to answer, which a busy host can miss. */
static const int64_t retrying_ns = 2500 * TB_MS;
static const int64_t leaving_ns = TB_SECOND;

typedef struct analyzer {
    const tb_bench *bench;
    tb_capture_request request;
    tb_capture_plan plan;
    tb_worker worker;
    bool capturing; /* or else the worker only tries the settings */
} analyzer;

static bool work(tb_worker *parent, void *context, tb_error *error)
{
    analyzer *self = context;
    tb_device device = {0};
    bool ok = tb_capture_prepare(&device, &self->request, &self->plan, error) &&
              tb_worker_send(parent, &self->plan, sizeof self->plan, error) &&
              (!self->capturing || tb_acquire(parent, &device, &self->request, &self->plan, error));
    tb_device_close(&device);
    return ok;
}

static bool reach(analyzer *self, bool capturing, tb_error *error)
{
    const tb_device_spec *device = &self->request.device;
    int64_t retry_until_ns = tb_host_now_ns() + (device->on_serial_port ? retrying_ns : 0);
    int64_t patience_ns =
        device->on_serial_port || device->on_network ? first_contact_ns : usb_contact_ns;
    self->capturing = capturing;
    tb_error telling = {0}; /* what a unit that did answer lacked says more than a later silence */
    do {
        if (!tb_worker_start(&self->worker, work, self, error)) {
            return false;
        }
        self->worker.bench = self->bench;
        if (tb_worker_receive(&self->worker, &self->plan, sizeof self->plan, patience_ns, error)) {
            return true;
        }
        tb_worker_end(&self->worker, 0);
        if (!telling.status || !tb_device_was_not_found(error)) {
            telling = *error;
        }
    } while (error->status == TB_ERR_TIMEOUT && tb_host_now_ns() < retry_until_ns);
    *error = telling;
    return false;
}

static bool try_settings(analyzer *self, tb_error *error)
{
    bool ok = reach(self, false, error);
    tb_worker_end(&self->worker, leaving_ns);
    return ok;
}

static void cancel(void *context)
{
    tb_worker_end(&((analyzer *)context)->worker, leaving_ns);
}

static bool give_up(analyzer *self, tb_error *error)
{
    cancel(self);
    if (error->status != TB_ERR_INTERRUPTED) {
        tb_error_prefix(error, "analyzer: %s", self->request.device.label);
    }
    return false;
}

/* The worker has deadlines of its own, with better words; this one is for when it hangs. */
static bool receive(analyzer *self, void *message, size_t size, tb_error *error)
{
    return tb_worker_receive(&self->worker, message, size, self->request.timeout_ns + TB_SECOND,
                             error);
}

static bool start(void *context, tb_error *error)
{
    analyzer *self = context;
    bool armed;
    return (reach(self, true, error) && receive(self, &armed, sizeof armed, error)) ||
           give_up(self, error);
}

static tb_recording *new_recording(const tb_capture_plan *plan, tb_error *error)
{
    const char *names[TB_MAX_PROBES];
    for (size_t i = 0; i < plan->channel_count; i++) {
        names[i] = plan->names[i];
    }
    tb_recording *recording =
        tb_recording_new(plan->description, names, plan->channel_count,
                         tb_timebase_sampled(plan->rate_hz, TB_RESOLUTION_STATED), error);
    if (!recording) {
        return NULL;
    }
    recording->source.format = "live capture";
    for (size_t i = 0; i < plan->channel_count; i++) {
        for (size_t earlier = i; earlier-- > 0;) {
            if (plan->inputs[i] != TB_NO_CHANNEL && plan->inputs[earlier] == plan->inputs[i]) {
                recording->source.channels[i].net = earlier;
            }
        }
    }
    return recording;
}

static bool receive_changes(analyzer *self, tb_recording *recording,
                            const tb_capture_outcome *outcome, tb_error *error)
{
    size_t size = outcome->change_count * sizeof(tb_change);
    recording->end = outcome->end;
    recording->change_count = recording->change_capacity = outcome->change_count;
    recording->changes = tb_alloc(size, error);
    return recording->changes && receive(self, recording->changes, size, error);
}

/* Drivers end a capture alike whether the analyzer ran out of room or was unplugged. */
static bool check_presence(analyzer *self, tb_error *error)
{
    if (!tb_worker_end(&self->worker, leaving_ns)) {
        return tb_fail(error, TB_ERR_BENCH, "the connection was lost during the capture");
    }
    return try_settings(self, error) || tb_fail_in(error, "it vanished during the capture");
}

static bool collect(analyzer *self, tb_recording *recording, tb_error *error)
{
    int64_t stopped_ns = tb_host_now_ns();
    tb_capture_outcome outcome;
    if (!tb_worker_send(&self->worker, &stopped_ns, sizeof stopped_ns, error) ||
        !receive(self, &outcome, sizeof outcome, error)) {
        return false;
    }
    bool captured = outcome.error.status == TB_OK;
    bool may_be_gone = outcome.ended_early || (!captured && self->request.device.on_serial_port);
    if ((captured && !receive_changes(self, recording, &outcome, error)) ||
        (may_be_gone && !check_presence(self, error))) {
        return false;
    }
    tb_worker_end(&self->worker, leaving_ns);
    if (!captured) {
        *error = outcome.error;
    }
    return captured;
}

static tb_source *stop(void *context, tb_error *error)
{
    analyzer *self = context;
    tb_recording *recording = new_recording(&self->plan, error);
    if (recording && collect(self, recording, error)) {
        return &recording->source;
    }
    tb_source_free(recording ? &recording->source : NULL);
    give_up(self, error);
    return NULL;
}

static bool close_analyzer(void *context, tb_error *error)
{
    (void)error;
    cancel(context);
    free(context);
    return true;
}

bool tb_sigrok_analyzer_open(tb_bench *bench, const char *spec, const char *map, tb_error *error)
{
    static const tb_analyzer_ops ops = {.start = start, .stop = stop, .cancel = cancel};
    analyzer *self = tb_alloc(sizeof *self, error);
    if (!self || !tb_bench_adopt(bench, close_analyzer, self, error) ||
        !tb_capture_request_parse(&self->request, &bench->part, spec, map, error)) {
        return false;
    }
    self->bench = bench;
    if (!try_settings(self, error)) {
        return tb_fail_in(error, "%s", self->request.device.label);
    }
    bench->analyzer.ops = &ops;
    bench->analyzer.self = self;
    bench->analyzer.pins = self->plan.pins;
    bench->analyzer.accuracy_ppm = NAN;
    snprintf(bench->analyzer.description, sizeof bench->analyzer.description, "%s",
             self->plan.description);
    return true;
}
