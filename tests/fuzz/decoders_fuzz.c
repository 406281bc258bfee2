/* Any waveform at all, through every decoder: events stay in order, and the report can be made. */
#include <stdlib.h>

#include "bindings/data/part_file.h"
#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/report/json.h"
#include "core/trace/recording.h"
#include "protocol-decoders/analysis.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/testing.h"

static bool keep_order(void *last_start, const tb_event *event, tb_error *error)
{
    (void)error;
    if (event->start_tick < *(int64_t *)last_start || event->end_tick < event->start_tick) {
        abort();
    }
    *(int64_t *)last_start = event->start_tick;
    return true;
}

/* Two bytes a step: how long to wait, then what to do to which pin. */
static void draw(tb_recording *recording, const tb_part *part, const uint8_t *data, size_t size)
{
    size_t pin_count = part->pin_count;
    assert_ok(pin_count > 0);
    tb_change state = {.levels = tb_part_rest_levels(part), .driven = UINT64_MAX};
    assert_ok(tb_recording_add(recording, &state, &test_error));
    assert_ok(tb_recording_add_supply(recording, 0, 5, &test_error));
    for (size_t i = 0; i + 1 < size; i += 2) {
        uint64_t pin = tb_bit((data[i + 1] & 0x3FU) % pin_count);
        state.tick += (int64_t)(data[i] & 0x1F) << 4 * (data[i] >> 5);
        switch (data[i + 1] >> 6) {
        case 0:
            state.levels ^= pin;
            break;
        case 1:
            state.driven ^= part->roles[TB_ROLE_DATA];
            break;
        case 2:
            state.unknown ^= pin;
            break;
        default:
            assert_ok(tb_recording_add_supply(recording, state.tick, (data[i + 1] & 0x3F) / 10.0,
                                              &test_error));
        }
        assert_ok(tb_recording_add(recording, &state, &test_error));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"mk41t56", "m48t86", "ds1643al-12", "ds1244y-120",
                                        "m48t201y-70"};
    static const double rates_hz[] = {0, 1, 24e6, 1e9};
    static tb_part parts[TB_COUNT(names)];
    if (size < 2) {
        return 0;
    }
    tb_part *part = &parts[data[0] % TB_COUNT(names)];
    assert_ok(part->pin_count > 0 || tb_part_load(names[part - parts], part, &test_error));
    const char *channels[TB_MAX_PINS];
    for (size_t pin = 0; pin < part->pin_count; pin++) {
        channels[pin] = data[1] & 0x20 && (pin % 4 == 3 || part->pins[pin].role == TB_ROLE_BUS_MODE)
                            ? ""
                            : part->pins[pin].name;
    }
    tb_timebase timebase = data[1] & 4
                               ? tb_timebase_exact()
                               : tb_timebase_sampled(rates_hz[data[1] & 3], TB_RESOLUTION_STATED);
    tb_recording *recording =
        tb_recording_new("fuzz", channels, part->pin_count, timebase, &test_error);
    assert_ok(recording);
    recording->source.knows_hiz = data[1] & 8;
    draw(recording, part, data + 2, size - 2);

    int64_t last_start = 0;
    tb_analysis_options options = TB_ANALYSIS_DEFAULTS;
    options.glitch_ns = data[1] & 0x10 ? 100 : NAN;
    options.listener = (tb_listener){.event = keep_order, .self = &last_start};
    tb_check *check = tb_analyse(&recording->source, part, &options, &test_error);
    if (check && tb_timebase_has_rate(&timebase)) {
        json_t *report = tb_json_check(check);
        assert_ok(report);
        json_decref(report);
    }
    free(check);
    tb_source_free(&recording->source);
    return 0;
}
