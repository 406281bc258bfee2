/* The analyzer's options that are tickbench's own, and need no hardware to check. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/part/name_range.h"
#include "hw-adapters/sigrok/capture_plan.h"

static const double default_timeout_ns = 3e9;
static const double longest_ns = 86400e9;

static bool add_condition(tb_capture_request *request, char *condition, tb_error *error)
{
    const char *name = tb_trim(strsep(&condition, "="));
    const char *kind = condition ? tb_trim(condition) : "";
    int letter = strlen(kind) == 1 ? tolower((unsigned char)kind[0]) : '?';
    if (!strchr("01rfe", letter)) {
        return tb_fail(error, TB_ERR_INPUT, "give PIN=0, 1, r, f or e, and join several with +");
    }
    int pin = tb_part_find_pin(request->part, name, error);
    if (pin < 0) {
        return false;
    }
    uint64_t bit = tb_bit((size_t)pin);
    tb_trigger *trigger = &request->trigger;
    if (tb_trigger_lines(*trigger) & bit) {
        return tb_fail(error, TB_ERR_INPUT, "%s is given twice", name);
    }
    trigger->low |= strchr("0f", letter) ? bit : 0;
    trigger->high |= strchr("1r", letter) ? bit : 0;
    trigger->changed |= strchr("rfe", letter) ? bit : 0;
    return true;
}

static bool take_trigger(tb_capture_request *request, tb_error *error)
{
    const char *text = tb_spec_take(&request->device.spec, "trigger");
    char copy[sizeof request->device.spec.options[0].value];
    snprintf(copy, sizeof copy, "%s", text ? text : "");
    for (char *rest = text ? copy : NULL; rest;) {
        if (!add_condition(request, strsep(&rest, "+"), error)) {
            return tb_fail_in(error, "trigger");
        }
    }
    return true;
}

static bool take_quantity(tb_spec *spec, const char *key,
                          bool (*parse)(const char *, double *, tb_error *), double *value,
                          tb_error *error)
{
    const char *text = tb_spec_take(spec, key);
    if (text && !parse(text, value, error)) {
        return tb_fail_in(error, "%s", key);
    }
    return !text || (*value >= 1 && *value <= longest_ns) ||
           tb_fail(error, TB_ERR_INPUT, "%s=%s is out of range", key, text);
}

static bool parse_count(const char *text, double *value, tb_error *error)
{
    uint64_t count = 0;
    bool ok = tb_parse_sample_count(text, &count, error);
    *value = (double)count;
    return ok;
}

/* sigrok-cli's users write 24m. */
static bool parse_rate(const char *text, double *hz, tb_error *error)
{
    return parse_count(text, hz, error) || tb_parse_frequency(text, hz, error);
}

static bool names_pin(const tb_part *part, const char *key)
{
    tb_name_range range;
    tb_error ignored;
    char first[sizeof range.prefix];
    return tb_name_range_parse(key, &range, &ignored) &&
           tb_part_pin_bit(part, tb_name_range_get(&range, 0, first, sizeof first));
}

/* Pins named in the spec are its own map, which takes the place of the bench's. */
static void take_map(tb_capture_request *request, const char *bench_map)
{
    tb_spec *spec = &request->device.spec;
    const char *listed = tb_spec_take(spec, "map");
    tb_append(request->map, sizeof request->map, "%s", listed ? listed : "");
    for (size_t i = 0; i < spec->option_count; i++) {
        if (!spec->options[i].taken && names_pin(request->part, spec->options[i].key)) {
            spec->options[i].taken = true;
            tb_append(request->map, sizeof request->map, ",%s=%s", spec->options[i].key,
                      spec->options[i].value);
        }
    }
    if (!request->map[0] && bench_map) {
        tb_append(request->map, sizeof request->map, "%s", bench_map);
    }
}

static bool take_options(tb_capture_request *request, tb_error *error)
{
    tb_spec *spec = &request->device.spec;
    double timeout_ns = default_timeout_ns;
    double samples = 0;
    if (!take_quantity(spec, "samplerate", parse_rate, &request->rate_hz, error) ||
        !take_quantity(spec, "samples", parse_count, &samples, error) ||
        !take_quantity(spec, "limit_samples", parse_count, &samples, error) ||
        !take_quantity(spec, "length", tb_parse_duration, &request->length_ns, error) ||
        !take_quantity(spec, "timeout", tb_parse_duration, &timeout_ns, error) ||
        !take_trigger(request, error)) {
        return false;
    }
    request->samples = (uint64_t)samples;
    request->timeout_ns = (int64_t)timeout_ns;
    return samples == 0 || request->length_ns == 0 ||
           tb_fail(error, TB_ERR_INPUT, "give samples= or length=, not both");
}

bool tb_capture_request_parse(tb_capture_request *request, const tb_part *part, const char *spec,
                              const char *map, tb_error *error)
{
    *request = (tb_capture_request){.part = part};
    if (!tb_device_parse(spec, &request->device, error)) {
        return false;
    }
    if (!take_options(request, error)) {
        error->status = TB_ERR_INPUT;
        return tb_fail_in(error, "%s", request->device.label);
    }
    take_map(request, map);
    return true;
}
