#include "hw-adapters/sigrok/capture_plan.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/trace/channel_labels.h"
#include "core/trace/channel_names.h"
#include "core/trace/recording.h"
#include "core/trace/wiring.h"

enum {
    /* Without a map: more inputs would leave a small memory less time. */
    BUFFERED_INPUTS_SEARCHED = 8,
    /* By default; at 115200 baud even this takes 23 s to fetch. */
    MOST_BUFFERED_SAMPLES = 256 * 1024,
    PERCENT_BEFORE_TRIGGER = 10,
};

static const double fastest_streaming_hz = 25e6; /* what USB 2 sustains */

typedef struct planner {
    tb_device *device;
    tb_capture_request *request;
    tb_capture_plan *plan;
    struct sr_channel *inputs[TB_MAX_PROBES]; /* by their bit in a sample; NULL for a gap */
} planner;

/* The settings that leave times and coverage as they are. */
static const uint32_t driver_settings[] = {SR_CONF_CAPTURE_RATIO, SR_CONF_VOLTAGE_THRESHOLD};

static void find_inputs(planner *self)
{
    const tb_sigrok *sigrok = &self->device->sigrok;
    for (GSList *item = sigrok->sr_dev_inst_channels_get(self->device->instance); item;
         item = item->next) {
        struct sr_channel *channel = item->data;
        if (channel->type == SR_CHANNEL_LOGIC && channel->index < TB_MAX_PROBES) {
            self->inputs[channel->index] = channel;
        }
    }
}

/* An input goes by its own name, such as P8_45, and by its number. Its net is that number. */
static bool list_input(tb_source *source, const struct sr_channel *input, tb_error *error)
{
    char numbered[16];
    snprintf(numbered, sizeof numbered, "D%d", input->index);
    size_t first = source->channel_count;
    bool ok = tb_source_add_channel(source, "", input->name, false, error) &&
              (tb_channel_is_unnamed(input->name) ||
               tb_source_add_channel(source, "", numbered, false, error));
    for (size_t i = first; i < source->channel_count; i++) {
        source->channels[i].net = (size_t)input->index;
    }
    return ok;
}

static size_t add_channel(tb_capture_plan *plan, const char *name, size_t input)
{
    snprintf(plan->names[plan->channel_count], TB_NAME_SIZE, "%s", name);
    plan->inputs[plan->channel_count] = input;
    return plan->channel_count++;
}

static bool is_used(const tb_capture_plan *plan, size_t input)
{
    for (size_t i = 0; i < plan->channel_count; i++) {
        if (plan->inputs[i] == input) {
            return true;
        }
    }
    return false;
}

static void add_pin(planner *self, size_t pin, size_t input, bool tied_high)
{
    tb_capture_plan *plan = self->plan;
    const tb_trigger *asked = &self->request->trigger;
    uint64_t bit = tb_bit(add_channel(plan, self->request->part->pins[pin].name, input));
    plan->tied_high |= tied_high ? bit : 0;
    plan->trigger.low |= asked->low & tb_bit(pin) ? bit : 0;
    plan->trigger.high |= asked->high & tb_bit(pin) ? bit : 0;
    plan->trigger.changed |= asked->changed & tb_bit(pin) ? bit : 0;
}

/* The I2C decoder tells SCL and SDA from the traffic, among channels that have only a number. */
static void add_unnamed_inputs(planner *self)
{
    tb_capture_plan *plan = self->plan;
    size_t searched = plan->streams ? TB_MAX_PROBES : BUFFERED_INPUTS_SEARCHED;
    for (size_t input = 0; input < searched && plan->channel_count < TB_MAX_PROBES; input++) {
        if (self->inputs[input] && !is_used(plan, input)) {
            char name[16];
            snprintf(name, sizeof name, "D%zu", input);
            add_channel(plan, name, input);
        }
    }
}

static bool wire_channels(planner *self, const tb_source *inputs, tb_error *error)
{
    const tb_part *part = self->request->part;
    tb_capture_plan *plan = self->plan;
    tb_wiring wiring;
    if (!tb_wiring_resolve(&wiring, part, inputs, self->request->map, error)) {
        return false;
    }
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        if (wiring.captured & tb_bit(pin)) {
            add_pin(self, pin, inputs->channels[wiring.channels[pin]].net, false);
        } else if (wiring.tied & tb_bit(pin)) {
            add_pin(self, pin, TB_NO_CHANNEL, wiring.tied_high & tb_bit(pin));
        }
    }
    uint64_t i2c_lines = part->roles[TB_ROLE_SCL] | part->roles[TB_ROLE_SDA];
    if (i2c_lines & ~wiring.captured) {
        add_unnamed_inputs(self);
    }
    plan->pins = wiring.captured | i2c_lines;
    char list[256];
    uint64_t unwired = tb_trigger_lines(self->request->trigger) & ~wiring.captured;
    if (unwired) {
        return tb_fail(error, TB_ERR_INPUT, "trigger: say with --map which input has %s",
                       tb_part_pin_list(part, unwired, list, sizeof list));
    }
    return plan->pins ||
           tb_fail(error, TB_ERR_INPUT,
                   "say with --map which inputs the pins of %s are on; the inputs are %s",
                   part->name, tb_channel_list(inputs, list, sizeof list));
}

static bool choose_channels(planner *self, tb_error *error)
{
    const tb_sigrok *sigrok = &self->device->sigrok;
    tb_recording *listing = tb_recording_new("its inputs", NULL, 0, (tb_timebase){0}, error);
    bool ok = listing;
    find_inputs(self);
    for (size_t i = 0; ok && i < TB_MAX_PROBES; i++) {
        ok = !self->inputs[i] || list_input(&listing->source, self->inputs[i], error);
    }
    if (ok && listing->source.channel_count == 0) {
        ok = tb_fail(error, TB_ERR_TIMEOUT, "it reports no logic inputs");
    }
    ok = ok && wire_channels(self, &listing->source, error);
    for (GSList *item = sigrok->sr_dev_inst_channels_get(self->device->instance); ok && item;
         item = item->next) {
        struct sr_channel *channel = item->data;
        bool used =
            channel->type == SR_CHANNEL_LOGIC && is_used(self->plan, (size_t)channel->index);
        ok = tb_sigrok_check(sigrok, sigrok->sr_dev_channel_enable(channel, used), TB_ERR_BENCH,
                             "cannot choose its inputs", error);
    }
    return ok;
}

/* Enough samples to a clock period to judge it, and no more than a small memory can afford. */
static double suitable_rate_hz(const planner *self)
{
    double period_ns = tb_part_min_ns(self->request->part, "scl_period", 0);
    double rate_hz =
        period_ns > 0 ? round((self->plan->streams ? 100e9 : 50e9) / period_ns) : 100e6;
    return self->plan->streams ? fmin(rate_hz, fastest_streaming_hz) : rate_hz;
}

static bool set_rate(const tb_device *device, double rate_hz, tb_error *error)
{
    return tb_device_set(device, SR_CONF_SAMPLERATE, g_variant_new_uint64((uint64_t)rate_hz),
                         error);
}

/* A device lists either its rates or a range; in a range, these divide the usual 100 MHz clock. */
static bool set_best_rate(const tb_device *device, double ceiling_hz, tb_error *error)
{
    static const uint64_t usual_hz[] = {100000,  200000,   500000,   1000000,  2000000,  4000000,
                                        5000000, 10000000, 20000000, 25000000, 50000000, 100000000};
    GVariant *list = tb_device_list(device, SR_CONF_SAMPLERATE);
    GVariant *rates = list ? g_variant_lookup_value(list, "samplerates", NULL) : NULL;
    gsize count = TB_COUNT(usual_hz);
    const uint64_t *rates_hz =
        rates ? g_variant_get_fixed_array(rates, &count, sizeof *rates_hz) : usual_hz;
    tb_error_set(error, TB_ERR_BENCH, "it lists no sample rate");
    for (gsize i = count; i-- > 0;) {
        if (((double)rates_hz[i] <= ceiling_hz || i == 0) &&
            set_rate(device, (double)rates_hz[i], error)) {
            return true;
        }
    }
    return false;
}

/* The BeagleLogic driver asks the device for its rate only on opening, and else echoes the wish. */
static bool read_rate_back(tb_device *device, double *rate_hz, tb_error *error)
{
    const tb_sigrok *sigrok = &device->sigrok;
    if (strcmp(device->driver->name, "beaglelogic") != 0) {
        return tb_device_get(device, SR_CONF_SAMPLERATE, rate_hz, error);
    }
    sigrok->sr_dev_close(device->instance);
    return tb_sigrok_check(sigrok, sigrok->sr_dev_open(device->instance), TB_ERR_BENCH,
                           "cannot open it again", error) &&
           tb_device_get(device, SR_CONF_SAMPLERATE, rate_hz, error);
}

static bool choose_rate(planner *self, tb_error *error)
{
    double asked_hz = self->request->rate_hz;
    double *rate_hz = &self->plan->rate_hz;
    if (!tb_device_has(self->device, SR_CONF_SAMPLERATE, 0)) {
        *rate_hz = asked_hz;
        return asked_hz > 0 ||
               tb_fail(error, TB_ERR_INPUT, "it does not know its own rate; give samplerate=");
    }
    if (tb_device_has(self->device, SR_CONF_SAMPLERATE, SR_CONF_SET) &&
        !(asked_hz > 0 ? set_rate(self->device, asked_hz, error) ||
                             tb_fail_in(error, "%s refused", tb_frequency(asked_hz).text)
                       : set_best_rate(self->device, suitable_rate_hz(self), error))) {
        return false;
    }
    return read_rate_back(self->device, rate_hz, error) &&
           ((*rate_hz >= 1 && *rate_hz <= 1e11) ||
            tb_fail(error, TB_ERR_BENCH, "it reports a sample rate of %g Hz", *rate_hz));
}

/* *size is left alone where the driver does not tell. */
static bool read_memory_size(const tb_device *device, int64_t *size, tb_error *error)
{
    if (!tb_device_has(device, SR_CONF_LIMIT_SAMPLES, SR_CONF_LIST)) {
        return true;
    }
    GVariant *range = tb_device_list(device, SR_CONF_LIMIT_SAMPLES);
    if (!range) {
        /* The SUMP driver would fetch a different stretch of time from the one it asked for. */
        return tb_fail(error, TB_ERR_TIMEOUT, "it does not report the size of its memory");
    }
    guint64 most = 0;
    g_variant_get(range, "(tt)", NULL, &most);
    *size = (int64_t)MIN(most, (guint64)TB_MAX_TICK);
    return true;
}

static bool choose_length(planner *self, tb_error *error)
{
    const tb_capture_request *request = self->request;
    tb_capture_plan *plan = self->plan;
    double by_time = ceil(request->length_ns * plan->rate_hz / 1e9);
    plan->samples = (int64_t)request->samples + (int64_t)fmin(by_time, 1e15);
    if (plan->streams) {
        return true;
    }
    int64_t memory = TB_MAX_TICK;
    if (!read_memory_size(self->device, &memory, error)) {
        return false;
    }
    if (plan->samples > memory) {
        return tb_fail(error, TB_ERR_INPUT, "its memory holds %lld samples, which is %s at %s",
                       (long long)memory, tb_duration((double)memory * 1e9 / plan->rate_hz).text,
                       tb_frequency(plan->rate_hz).text);
    }
    /* SUMP counts in fours, and drops the oldest samples to make up another number. */
    plan->samples = plan->samples ? plan->samples + 3 : MOST_BUFFERED_SAMPLES;
    plan->samples = MIN(plan->samples, memory) / 4 * 4;
    double samples = (double)plan->samples;
    if (!tb_device_set(self->device, SR_CONF_LIMIT_SAMPLES,
                       g_variant_new_uint64((uint64_t)plan->samples), error) ||
        (tb_device_has(self->device, SR_CONF_LIMIT_SAMPLES, SR_CONF_GET) &&
         !tb_device_get(self->device, SR_CONF_LIMIT_SAMPLES, &samples, error))) {
        return false;
    }
    plan->samples = (int64_t)samples;
    return true;
}

static int match_for(tb_trigger trigger, uint64_t bit)
{
    if (trigger.changed & bit) {
        return trigger.low & bit    ? SR_TRIGGER_FALLING
               : trigger.high & bit ? SR_TRIGGER_RISING
                                    : SR_TRIGGER_EDGE;
    }
    return trigger.low & bit ? SR_TRIGGER_ZERO : SR_TRIGGER_ONE;
}

static bool can_match(const tb_device *device, int match)
{
    GVariant *list = tb_device_list(device, SR_CONF_TRIGGER_MATCH);
    gsize count = 0;
    const int32_t *matches = list ? g_variant_get_fixed_array(list, &count, sizeof *matches) : NULL;
    bool found = false;
    for (gsize i = 0; i < count; i++) {
        found |= matches[i] == match;
    }
    return found;
}

struct sr_trigger *tb_capture_device_trigger(const tb_device *device, const tb_capture_plan *plan,
                                             tb_error *error)
{
    const tb_sigrok *sigrok = &device->sigrok;
    struct sr_trigger *trigger = sigrok->sr_trigger_new(NULL);
    struct sr_trigger_stage *stage = sigrok->sr_trigger_stage_add(trigger);
    for (uint64_t rest = tb_trigger_lines(plan->trigger); rest; rest &= rest - 1) {
        size_t channel = tb_first_bit(rest);
        int match = match_for(plan->trigger, tb_bit(channel));
        if (!can_match(device, match)) {
            tb_error_set(error, TB_ERR_INPUT, "trigger: it cannot trigger on %s of %s",
                         plan->trigger.changed & tb_bit(channel) ? "an edge" : "a level",
                         plan->names[channel]);
            return NULL;
        }
        for (GSList *item = sigrok->sr_dev_inst_channels_get(device->instance); item;
             item = item->next) {
            struct sr_channel *input = item->data;
            if (input->enabled && (size_t)input->index == plan->inputs[channel]) {
                sigrok->sr_trigger_match_add(stage, input, match, 0);
            }
        }
    }
    return trigger;
}

static bool place_trigger(planner *self, tb_error *error)
{
    const uint64_t *roles = self->request->part->roles;
    const tb_trigger *asked = &self->request->trigger;
    tb_capture_plan *plan = self->plan;
    double percent = 0;
    if (plan->streams || !tb_trigger_lines(*asked)) {
        return true;
    }
    if (!tb_capture_device_trigger(self->device, plan, error) ||
        (tb_device_has(self->device, SR_CONF_CAPTURE_RATIO, SR_CONF_GET) &&
         !tb_device_get(self->device, SR_CONF_CAPTURE_RATIO, &percent, error))) {
        return false;
    }
    plan->samples_before_trigger = (int64_t)ceil((double)plan->samples * percent / 100);
    /* A START, or the chip being selected. */
    uint64_t opener = roles[TB_ROLE_SDA] | roles[TB_ROLE_CHIP_ENABLE];
    plan->trigger_opens_traffic = percent > 0 && opener && asked->low == opener &&
                                  !(asked->high & ~roles[TB_ROLE_SCL]) &&
                                  !(asked->changed & ~opener);
    return true;
}

static bool take_settings(planner *self, GVariant **values, tb_error *error)
{
    tb_spec *spec = &self->request->device.spec;
    for (size_t i = 0; i < TB_COUNT(driver_settings); i++) {
        const struct sr_key_info *key =
            self->device->sigrok.sr_key_info_get(SR_KEY_CONFIG, driver_settings[i]);
        const char *text = tb_spec_take(spec, key->id);
        if (text && !(values[i] = tb_device_value(key, text, error))) {
            return false;
        }
    }
    return tb_spec_finish(spec, error);
}

static bool apply_settings(const planner *self, GVariant **values, tb_error *error)
{
    const tb_device *device = self->device;
    if (tb_device_has(device, SR_CONF_CAPTURE_RATIO, SR_CONF_SET) &&
        !tb_device_set(device, SR_CONF_CAPTURE_RATIO,
                       g_variant_new_uint64(
                           tb_trigger_lines(self->request->trigger) ? PERCENT_BEFORE_TRIGGER : 0),
                       error)) {
        return false;
    }
    for (size_t i = 0; i < TB_COUNT(driver_settings); i++) {
        if (values[i] && !tb_device_set(device, driver_settings[i], values[i], error)) {
            return false;
        }
    }
    return true;
}

static void describe(const tb_device *device, tb_capture_plan *plan)
{
    tb_device_describe(device, plan->description, sizeof plan->description);
    tb_append(plan->description, sizeof plan->description, " at %s, %s%s",
              tb_frequency(plan->rate_hz).text, plan->samples ? "for " : "streaming",
              plan->samples ? tb_duration((double)plan->samples * 1e9 / plan->rate_hz).text : "");
}

bool tb_capture_prepare(tb_device *device, tb_capture_request *request, tb_capture_plan *plan,
                        tb_error *error)
{
    planner self = {.device = device, .request = request, .plan = plan};
    GVariant *values[TB_COUNT(driver_settings)] = {0};
    *plan = (tb_capture_plan){0};
    if (!tb_device_choose(device, &request->device.spec, SR_CONF_LOGIC_ANALYZER, error) ||
        !take_settings(&self, values, error) || !tb_device_open(device, error)) {
        return false;
    }
    /* Where it can be read or set, streaming is a mode that the device does not start in. */
    plan->streams = tb_device_has(device, SR_CONF_CONTINUOUS, 0) &&
                    !tb_device_has(device, SR_CONF_CONTINUOUS, SR_CONF_SET);
    if (!choose_channels(&self, error) || !choose_rate(&self, error) ||
        !apply_settings(&self, values, error) || !choose_length(&self, error) ||
        !place_trigger(&self, error)) {
        return false;
    }
    describe(device, plan);
    return true;
}
