/*
 * A capture is whole only if it is certain to span the action. The first sample is no older than
 * the call that started the analyzer, so counting from there can only underestimate what is
 * covered.
 */
#include "hw-adapters/sigrok/acquisition.h"

#include <math.h>
#include <stdio.h>

#include "core/base/units.h"
#include "core/bus/host_clock.h"
#include "core/capture/sample_scan.h"
#include "core/trace/recording.h"

enum {
    TICK_MS = 10,
    /*
     * The SUMP driver keeps quiet until it has all samples, but takes a turn of the loop per byte.
     */
    BUSY_TURNS_PER_BEAT = 40,
    MOST_TURNS_PER_SAMPLE = 8,
};

static const int64_t beat_ns = 100 * TB_MS;
static const double clock_tolerance = 1e-3; /* between the analyzer's clock and the host's */
/* An overrun loses a whole buffer, which is longer than this. */
static const int64_t lag_tolerance_ns = 100 * TB_MS;

typedef struct acquisition {
    tb_worker *parent;
    const tb_capture_request *request;
    const tb_capture_plan *plan;
    tb_recording *recording;
    tb_sink sink;
    tb_scanner *scanner;
    size_t unit_size;

    int64_t started_ns, stopped_ns; /* the second is 0 while the action runs */
    int64_t heard_ns;               /* when data last came */
    int64_t lag_ns, least_lag_ns;   /* of the samples behind the host's clock */
    int64_t trigger_sample;         /* -1 until it has fired */
    uint64_t levels;
    bool armed, full, reported, abandoned, ended;
    tb_capture_outcome outcome;
} acquisition;

static int64_t sample_count(const acquisition *self)
{
    int64_t count = self->scanner ? tb_scanner_sample_count(self->scanner) : 0;
    return self->full ? self->recording->changes[self->recording->change_count - 1].tick : count;
}

static int64_t span_ns(const acquisition *self, int64_t samples)
{
    return (int64_t)fmin((double)samples * 1e9 / self->plan->rate_hz, 1e18);
}

/* Where the length that was asked for ends; TB_NEVER if none was, or it has not begun. */
static int64_t last_sample(const acquisition *self)
{
    const tb_capture_plan *plan = self->plan;
    if (!plan->streams) {
        return plan->samples;
    }
    return plan->samples && self->trigger_sample >= 0 ? self->trigger_sample + plan->samples
                                                      : TB_NEVER;
}

static bool matches(const tb_trigger *trigger, uint64_t before, uint64_t levels)
{
    return !(levels & trigger->low) && !(~levels & trigger->high) &&
           !(~(levels ^ before) & trigger->changed);
}

/* A stream is kept from its start, so its trigger costs nothing of what came before. */
static bool keep_changes(void *context, const tb_change *changes, size_t count, tb_error *error)
{
    acquisition *self = context;
    for (size_t i = 0; i < count && changes[i].tick < last_sample(self); i++) {
        tb_change change = changes[i];
        change.levels |= self->plan->tied_high;
        uint64_t before = change.tick == 0 ? change.levels : self->levels;
        if (self->trigger_sample < 0 && matches(&self->plan->trigger, before, change.levels)) {
            self->trigger_sample = change.tick;
        }
        self->levels = change.levels;
        self->full = self->recording->change_count == TB_RECORDING_MAX_CHANGES;
        if (!self->full && !tb_recording_add(self->recording, &change, error)) {
            return false;
        }
    }
    return true;
}

static bool start_scanner(acquisition *self, size_t unit_size, tb_error *error)
{
    tb_sample_layout layout = {.unit_size = unit_size, .probe_count = self->plan->channel_count};
    for (size_t i = 0; i < layout.probe_count; i++) {
        layout.bits[i] = self->plan->inputs[i];
        if (layout.bits[i] != TB_NO_CHANNEL && layout.bits[i] / 8 >= unit_size) {
            return tb_fail(error, TB_ERR_BENCH, "its samples lack %s", self->plan->names[i]);
        }
    }
    self->unit_size = unit_size;
    self->sink = (tb_sink){.changes = keep_changes, .self = self};
    self->scanner = tb_scanner_new(&layout, &self->sink, error);
    return self->scanner;
}

static bool take_samples(acquisition *self, const struct sr_datafeed_logic *logic, tb_error *error)
{
    if (!self->scanner && !start_scanner(self, logic->unitsize, error)) {
        return false;
    }
    /* After a short transfer, the SUMP driver can work out a negative length. */
    if (logic->unitsize != self->unit_size || logic->length > INT32_MAX) {
        return tb_fail(error, TB_ERR_BENCH, "it sent a broken capture");
    }
    if (!tb_scanner_feed(self->scanner, logic->data, logic->length, error)) {
        return false;
    }
    self->heard_ns = tb_host_now_ns();
    self->lag_ns = self->heard_ns - self->started_ns - span_ns(self, sample_count(self));
    self->least_lag_ns = MIN(self->least_lag_ns, MAX(self->lag_ns, 0));
    return true;
}

static bool spans_action(const acquisition *self, int64_t samples)
{
    double covered_ns = (double)span_ns(self, samples - self->plan->samples_before_trigger);
    return covered_ns * (1 - clock_tolerance) >= (double)(self->stopped_ns - self->started_ns);
}

/* No driver reports an overrun. A backlog is made up in time; lost samples never are. */
static bool keeps_up(const acquisition *self)
{
    double drift_ns = (double)(self->heard_ns - self->started_ns) * clock_tolerance;
    return !self->plan->streams ||
           self->lag_ns - self->least_lag_ns <= lag_tolerance_ns + (int64_t)drift_ns;
}

static bool has_enough(const acquisition *self)
{
    int64_t count = sample_count(self);
    if (self->plan->samples) {
        return count >= last_sample(self);
    }
    return self->trigger_sample >= 0 && spans_action(self, count);
}

static void explain_loss(acquisition *self, char *lost, size_t size)
{
    const tb_capture_plan *plan = self->plan;
    int64_t count = self->outcome.end.tick;
    tb_quantity held = tb_duration((double)span_ns(self, count));
    if (self->full) {
        snprintf(lost, size, "the capture was cut off after %s, at %zu changes", held.text,
                 TB_RECORDING_MAX_CHANGES);
    } else if (self->outcome.ended_early) {
        snprintf(lost, size,
                 "the analyzer stopped early, after %s; try a lower samplerate=", held.text);
    } else if (!keeps_up(self) || !has_enough(self)) {
        snprintf(lost, size,
                 "the analyzer fell %s behind, as in an overrun; try a lower samplerate=",
                 tb_duration((double)self->lag_ns).text);
    } else if (!spans_action(self, count)) {
        snprintf(lost, size,
                 "the capture holds %s, but the action took up to %s; do less, or give a longer "
                 "length= or a lower samplerate=",
                 tb_duration((double)span_ns(self, count - plan->samples_before_trigger)).text,
                 tb_duration((double)(self->stopped_ns - self->started_ns)).text);
    } else if (!plan->streams && tb_trigger_lines(plan->trigger) && !plan->trigger_opens_traffic) {
        snprintf(lost, size, "traffic before the trigger may be missing");
    }
}

static void judge(acquisition *self)
{
    tb_capture_outcome *outcome = &self->outcome;
    outcome->ended_early = self->ended && !self->full && !has_enough(self);
    if (outcome->error.status == TB_OK && sample_count(self) == 0) {
        tb_error_set(&outcome->error, TB_ERR_BENCH, "it sent no samples");
    } else if (outcome->error.status == TB_OK && self->plan->streams && self->trigger_sample < 0) {
        tb_error_set(&outcome->error, TB_ERR_BENCH, "it stopped before the trigger fired");
    } else if (outcome->error.status == TB_OK) {
        outcome->change_count = self->recording->change_count;
        outcome->end.tick = MIN(sample_count(self), last_sample(self));
        explain_loss(self, outcome->end.lost, sizeof outcome->end.lost);
    }
}

static void announce_armed(acquisition *self)
{
    tb_error gone;
    self->armed = true;
    self->abandoned |= !tb_worker_send(self->parent, &self->armed, sizeof self->armed, &gone);
}

static void await_stop(acquisition *self)
{
    tb_error gone;
    self->abandoned |= !tb_worker_receive(self->parent, &self->stopped_ns, sizeof self->stopped_ns,
                                          TB_NEVER, &gone);
}

static void report(acquisition *self)
{
    tb_error gone;
    if (!self->stopped_ns) {
        await_stop(self);
    }
    self->reported = true;
    judge(self);
    if (tb_worker_send(self->parent, &self->outcome, sizeof self->outcome, &gone)) {
        tb_worker_send(self->parent, self->recording->changes,
                       self->outcome.change_count * sizeof(tb_change), &gone);
    }
}

static bool is_running(const acquisition *self)
{
    return !self->reported && !self->abandoned && self->outcome.error.status == TB_OK;
}

static void on_packet(const struct sr_dev_inst *instance, const struct sr_datafeed_packet *packet,
                      void *context)
{
    (void)instance;
    acquisition *self = context;
    const struct sr_datafeed_logic *logic = packet->payload;
    if (packet->type == SR_DF_LOGIC && logic->length > 0 && is_running(self) && !self->full) {
        take_samples(self, logic, &self->outcome.error);
    } else if (packet->type == SR_DF_END) {
        self->ended = true;
        /* Here and now: the BeagleLogic driver never returns if its peer has hung up. */
        if (!self->armed) {
            announce_armed(self);
        }
        if (!self->reported && !self->abandoned) {
            report(self);
        }
    }
}

static void check_deadline(acquisition *self, int64_t now_ns)
{
    const tb_capture_plan *plan = self->plan;
    int64_t timeout_ns = self->request->timeout_ns;
    tb_quantity timeout = tb_duration((double)timeout_ns);
    tb_error *error = &self->outcome.error;
    bool triggered = !tb_trigger_lines(plan->trigger) || self->trigger_sample >= 0;
    int64_t length_ns = span_ns(self, plan->samples);
    if (!plan->streams) {
        int64_t filled_ns = (triggered ? self->started_ns : self->stopped_ns) + length_ns;
        if (self->stopped_ns && now_ns > MAX(filled_ns, self->heard_ns) + timeout_ns) {
            tb_error_set(error, TB_ERR_TIMEOUT, "%s within %s",
                         triggered ? "no capture came" : "the trigger did not fire", timeout.text);
        }
        return;
    }
    int64_t due_ns = self->stopped_ns;
    if (last_sample(self) != TB_NEVER) {
        due_ns = MAX(due_ns, self->started_ns + span_ns(self, last_sample(self)));
    }
    bool overdue = self->stopped_ns && now_ns > due_ns + timeout_ns;
    int64_t silent_ns = now_ns - self->heard_ns;
    bool silent = silent_ns > timeout_ns;
    bool streams_on = !silent && overdue && silent_ns < beat_ns;
    if ((silent && self->stopped_ns && has_enough(self)) || (streams_on && triggered)) {
        report(self);
    } else if (silent && (self->stopped_ns || !self->armed)) {
        tb_error_set(error, TB_ERR_TIMEOUT, "no samples came for %s", timeout.text);
    } else if (streams_on) {
        tb_error_set(error, TB_ERR_TIMEOUT, "the trigger did not fire within %s", timeout.text);
    }
}

static gboolean tick(gpointer unused)
{
    (void)unused;
    return G_SOURCE_CONTINUE;
}

static void follow_stream(acquisition *self)
{
    if (!self->armed && sample_count(self) > 0) {
        announce_armed(self);
    }
    if (self->stopped_ns && is_running(self) &&
        (self->full || (has_enough(self) && keeps_up(self)))) {
        report(self);
    }
}

static void run(acquisition *self)
{
    int64_t beaten_ns = self->started_ns;
    int64_t turns = 0;
    int64_t turns_left = MOST_TURNS_PER_SAMPLE * self->plan->samples;
    g_timeout_add(TICK_MS, tick, NULL);
    while (is_running(self)) {
        /* Read first: whatever was due by then is taken in the turn that follows. */
        int64_t now_ns = tb_host_now_ns();
        g_main_context_iteration(NULL, TRUE);
        turns++;
        if (is_running(self) && tb_worker_has_news(self->parent)) {
            await_stop(self);
        }
        if (self->plan->streams) {
            follow_stream(self);
        }
        if (!is_running(self) || now_ns - beaten_ns < beat_ns) {
            continue;
        }
        if (self->request->device.on_serial_port && turns > BUSY_TURNS_PER_BEAT && turns_left > 0) {
            self->heard_ns = now_ns;
            turns_left -= turns;
        }
        turns = 0;
        beaten_ns = now_ns;
        tb_error gone;
        self->abandoned |= self->stopped_ns && !tb_worker_send(self->parent, NULL, 0, &gone);
        check_deadline(self, now_ns);
    }
}

static bool start(acquisition *self, const tb_device *device, struct sr_session **session,
                  tb_error *error)
{
    const tb_sigrok *sigrok = &device->sigrok;
    const tb_capture_plan *plan = self->plan;
    bool needs_trigger = !plan->streams && tb_trigger_lines(plan->trigger);
    struct sr_trigger *trigger =
        needs_trigger ? tb_capture_device_trigger(device, plan, error) : NULL;
    if (needs_trigger && !trigger) {
        return false;
    }
    int result = sigrok->sr_session_new(sigrok->context, session);
    result = result ? result : sigrok->sr_session_dev_add(*session, device->instance);
    result = result ? result : sigrok->sr_session_datafeed_callback_add(*session, on_packet, self);
    result = result ? result : sigrok->sr_session_trigger_set(*session, trigger);
    self->started_ns = self->heard_ns = tb_host_now_ns();
    result = result ? result : sigrok->sr_session_start(*session);
    return tb_sigrok_check(sigrok, result, TB_ERR_BENCH, "cannot start it", error);
}

bool tb_acquire(tb_worker *parent, tb_device *device, const tb_capture_request *request,
                const tb_capture_plan *plan, tb_error *error)
{
    acquisition self = {
        .parent = parent,
        .request = request,
        .plan = plan,
        .recording = tb_recording_new("", NULL, 0, (tb_timebase){0}, error),
        .least_lag_ns = TB_NEVER,
        .trigger_sample = -1,
    };
    struct sr_session *session = NULL;
    if (!self.recording || !start(&self, device, &session, error)) {
        return false;
    }
    /* A stream is known to be running only once its first samples are here. */
    if (!plan->streams && !self.armed) {
        announce_armed(&self);
    }
    run(&self);
    if (!self.armed) {
        *error = self.outcome.error;
        return false;
    }
    if (!self.reported && !self.abandoned) {
        report(&self);
    }
    if (!self.ended) {
        device->sigrok.sr_session_stop(session);
    }
    while (!self.ended) {
        g_main_context_iteration(NULL, TRUE);
    }
    return true;
}
