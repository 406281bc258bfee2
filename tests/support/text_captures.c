#include "tests/support/text_captures.h"

#include <stdlib.h>

#include "bindings/data/part_file.h"
#include "core/base/text.h"
#include "protocol-decoders/analysis.h"
#include "tests/support/testing.h"

static char result[2048];

tb_source *open_text(const char *text, const tb_capture_options *options)
{
    return tb_capture_open(write_text("capture.txt", text), options, &test_error);
}

const char *channels_text(tb_source *source)
{
    assert_ok(source);
    result[0] = '\0';
    for (size_t i = 0; i < source->channel_count; i++) {
        const tb_channel *channel = &source->channels[i];
        tb_append(result, sizeof result, "%s%s%s%s%s", i ? " " : "", channel->analog ? "~" : "",
                  channel->scope, channel->scope[0] ? "." : "", channel->name);
    }
    tb_source_free(source);
    return result;
}

static double moment(const tb_timebase *timebase, int64_t tick)
{
    return tb_timebase_has_rate(timebase) ? tb_tick_time_ns(timebase, tick) : (double)tick;
}

const char *waveform_text(tb_source *source)
{
    assert_ok(source);
    tb_probe probes[TB_MAX_PROBES];
    size_t count = 0;
    for (; count < source->channel_count && count < TB_MAX_PROBES; count++) {
        probes[count] = (tb_probe){.channel = count, .threshold_v = 2.5};
    }
    tb_recording *recording = record_probes(source, probes, count);
    assert_ok(recording);
    const tb_timebase *timebase = &source->timebase;
    result[0] = '\0';
    for (size_t i = 0; i < recording->change_count; i++) {
        const tb_change *change = &recording->changes[i];
        tb_append(result, sizeof result, "%.11g=", moment(timebase, change->tick));
        for (size_t bit = 0; bit < count; bit++) {
            tb_append(result, sizeof result, "%c",
                      change->unknown >> bit & 1     ? 'x'
                      : !(change->driven >> bit & 1) ? 'z'
                                                     : "01"[change->levels >> bit & 1]);
        }
        tb_append(result, sizeof result, " ");
    }
    tb_append(result, sizeof result, "end %.11g ", moment(timebase, recording->end.tick));
    if (tb_timebase_has_rate(timebase)) {
        tb_append(result, sizeof result, "±%.6g",
                  tb_ticks_to_ns(timebase, timebase->resolution_ticks));
    } else {
        tb_append(result, sizeof result, source->lacks_time_unit ? "no unit" : "no rate");
    }
    if (recording->end.lost[0]) {
        tb_append(result, sizeof result, ", lost: %s", recording->end.lost);
    }
    tb_source_free(&recording->source);
    tb_source_free(source);
    return result;
}

static bool note_message(void *self, const tb_event *event, tb_error *error)
{
    (void)self;
    (void)error;
    if (event->type == TB_EVENT_I2C) {
        const tb_i2c_message *message = &event->i2c;
        tb_append(result, sizeof result, "%s%02X%c", result[0] ? " " : "", message->address,
                  message->read ? 'R' : 'W');
        for (size_t i = 0; i < message->data_count; i++) {
            tb_append(result, sizeof result, "%c%02X", i ? ',' : ':', message->data[i]);
        }
    }
    return true;
}

const char *i2c_text(tb_source *source, const char *map)
{
    static tb_part part;
    assert_ok(source);
    assert_ok(tb_part_load("i2c-standard", &part, &test_error));
    tb_analysis_options options = TB_ANALYSIS_DEFAULTS;
    options.map = map;
    options.listener.event = note_message;
    result[0] = '\0';
    tb_check *check = tb_analyse(source, &part, &options, &test_error);
    assert_ok(check);
    free(check);
    tb_source_free(source);
    return result;
}
