#include "bindings/trace_settings.h"

#include <stdio.h>
#include <string.h>

#include "bindings/data/part_file.h"
#include "core/base/text.h"
#include "core/base/units.h"

enum {
    PART,
    MAP,
    SAMPLERATE,
    TIME_UNIT,
    EXACT,
    RULE,
    THRESHOLD,
    GLITCH,
    STRICT,
    RAW,
    KEY_COUNT
};

const char *const tb_trace_setting_keys[] = {"part",   "map",  "samplerate", "time_unit",
                                             "exact",  "rule", "threshold",  "glitch",
                                             "strict", "raw",  NULL};

void tb_trace_settings_init(tb_trace_settings *settings)
{
    memset(settings, 0, sizeof *settings);
    settings->analysis = TB_ANALYSIS_DEFAULTS;
}

static bool set_samplerate(tb_capture_options *capture, const char *value, tb_error *error)
{
    return tb_parse_frequency(value, &capture->samplerate_hz, error) &&
           ((capture->samplerate_hz >= 1 && capture->samplerate_hz <= 1e15) ||
            tb_fail(error, TB_ERR_INPUT, "'%s' is not a usable sample rate", value));
}

/* Takes "ns" as well as "10ns". */
static bool set_time_unit(tb_capture_options *capture, const char *value, tb_error *error)
{
    char text[64];
    snprintf(text, sizeof text, "%s%s", strspn(value, "0123456789.") > 0 ? "" : "1", value);
    return (tb_parse_duration(text, &capture->time_unit_ns, error) && capture->time_unit_ns > 0) ||
           tb_fail(error, TB_ERR_INPUT, "'%s' is not a unit of time such as s, ms, us or ns",
                   value);
}

static bool set_rule(tb_analysis_options *analysis, const char *value, tb_error *error)
{
    int rule = tb_choose("rule", value, tb_rule_names, TB_RULE_COUNT, error);
    analysis->rule = rule < 0 ? TB_RULE_GUARDED : (tb_rule)rule;
    return rule >= 0;
}

bool tb_trace_settings_set(tb_trace_settings *settings, const char *key, const char *value,
                           tb_error *error)
{
    tb_analysis_options *analysis = &settings->analysis;
    switch (tb_choose("option", key, tb_trace_setting_keys, KEY_COUNT, error)) {
    case PART:
        settings->has_part = tb_part_load(value, &settings->part, error);
        return settings->has_part;
    case MAP:
        return snprintf(settings->map, sizeof settings->map, "%s", value) <
                   (int)sizeof settings->map ||
               tb_fail(error, TB_ERR_INPUT, "the map is longer than %zu characters",
                       sizeof settings->map - 1);
    case SAMPLERATE:
        return set_samplerate(&settings->capture, value, error);
    case TIME_UNIT:
        return set_time_unit(&settings->capture, value, error);
    case EXACT:
        settings->capture.exact = analysis->exact = strcmp(value, "false") != 0;
        return true;
    case RULE:
        return set_rule(analysis, value, error);
    case THRESHOLD:
        return tb_parse_voltage(value, &analysis->threshold_v, error);
    case GLITCH:
        return tb_parse_duration(value, &analysis->glitch_ns, error);
    case STRICT:
        analysis->strict = strcmp(value, "false") != 0;
        return true;
    case RAW:
        settings->raw = strcmp(value, "false") != 0;
        return true;
    default:
        return false;
    }
}

bool tb_trace_settings_analysis(tb_trace_settings *settings, bool judging,
                                tb_analysis_options *options, tb_error *error)
{
    *options = settings->analysis;
    options->map = settings->map;
    options->judging = judging;
    if (!settings->has_part && judging) {
        return tb_fail(error, TB_ERR_INPUT,
                       "no part to check against: give --part (`tickbench parts` lists them)");
    }
    return settings->has_part || tb_part_load("i2c-standard", &settings->part, error);
}
