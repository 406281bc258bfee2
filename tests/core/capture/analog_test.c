#include "core/capture/analog.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

typedef struct rig {
    tb_recording *recording;
    tb_sink sink;
    tb_comparators *comparators;
} rig;

static void start(rig *bench, const tb_probe *probes, size_t count)
{
    static const char *const names[] = {"A", "B"};
    bench->recording = tb_recording_new("scope", names, 2, tb_timebase_exact(), &test_error);
    assert_ok(bench->recording);
    bench->sink = tb_recording_sink(bench->recording);
    bench->comparators =
        tb_comparators_new(&bench->recording->source, probes, count, &bench->sink, &test_error);
    assert_ok(bench->comparators);
}

static tb_recording *finish(rig *bench)
{
    assert_ok(tb_comparators_finish(bench->comparators, &bench->recording->end, &test_error));
    tb_comparators_free(bench->comparators);
    return bench->recording;
}

/* Samples 100 ticks apart. */
#define ADD(bench, channel, tick, ...)                                          \
    assert_ok(tb_comparators_add_block((bench).comparators, channel, tick, 100, \
                                       (const float[]){__VA_ARGS__},            \
                                       TB_COUNT(((const float[]){__VA_ARGS__})), &test_error))

static void an_edge_is_dated_to_its_last_crossing_of_the_threshold(void **state)
{
    (void)state;
    rig bench;
    start(&bench, &(tb_probe){0, 2, 1}, 1);
    ADD(bench, 0, 0, 0, 2.25F, 1.75F, 2.25F, 2.25F, 4, 1.75F, 4, 0);
    assert_string_equal(changes_text(finish(&bench)), "0:0 250:1 750:0 end 800");
}

static void an_edge_confirmed_late_keeps_its_place_among_other_channels(void **state)
{
    (void)state;
    rig bench;
    start(&bench, (tb_probe[]){{0, 2, 1}, {1, 0, 0}, {TB_NO_CHANNEL, 0, 0}}, 3);
    for (int64_t tick = 0; tick < 5000; tick++) {
        double volts = tick < 2 ? 1.75 : tick < 4990 ? 2.25 : 5;
        assert_ok(tb_comparators_add_volts(bench.comparators, 0, tick * 10, volts, &test_error));
        assert_ok(
            tb_comparators_add_logic(bench.comparators, 2, tick * 10, tick % 2 * 2, &test_error));
    }
    tb_recording *found = finish(&bench);
    assert_int_equal(found->change_count, 5001);
    assert_int_equal(found->changes[2].tick, 15);
    assert_int_equal(found->changes[2].levels, 3);
    tb_source_free(&found->source);
}

static void edges_do_not_pile_up_behind_a_voltage_that_never_settles(void **state)
{
    (void)state;
    rig bench;
    start(&bench, (tb_probe[]){{0, 2, 1}, {1, 0, 0}}, 2);
    for (int64_t tick = 0; tick < 400000; tick++) {
        assert_ok(
            tb_comparators_add_volts(bench.comparators, 0, tick, tick ? 2.1 : 0, &test_error));
        assert_ok(tb_comparators_add_logic(bench.comparators, 2, tick, tick % 2 * 2, &test_error));
    }
    assert_true(bench.recording->change_count > 100000);
    assert_int_equal(finish(&bench)->change_count, 400000);
    tb_source_free(&bench.recording->source);
}

static void the_stream_covers_the_time_that_the_channels_share(void **state)
{
    (void)state;
    const tb_probe probes[] = {{0, 2, 0}, {1, 2, 0}};
    rig bench;
    start(&bench, probes, 2);
    ADD(bench, 1, 30, 0, 0, 4, 4);
    ADD(bench, 0, 0, 0, 4, 4, 0);
    assert_string_equal(changes_text(finish(&bench)), "30:0 50:1 180:3 250:2 end 300");

    start(&bench, probes, 2);
    ADD(bench, 0, 0, 0, 4, 0, 4, 0);
    ADD(bench, 1, 300, 0, 0);
    assert_string_equal(changes_text(finish(&bench)),
                        "300:1 350:0 end 400, lost: some channels cover only part of the capture");
}

static void missing_data_is_unknown_and_lost(void **state)
{
    (void)state;
    rig bench;
    start(&bench, &(tb_probe){0, 2, 0}, 1);
    ADD(bench, 0, 0, 0, NAN, NAN, 0, INFINITY);
    assert_string_equal(changes_text(finish(&bench)),
                        "0:0 100:1? 300:0 301:1 end 400, lost: A has a gap with no data");

    start(&bench, &(tb_probe){1, 2, 0}, 1);
    assert_fails(tb_comparators_finish(bench.comparators, &bench.recording->end, &test_error),
                 TB_ERR_INPUT, "scope: channel B has no samples");
    tb_comparators_free(bench.comparators);
    tb_source_free(&bench.recording->source);
}

static void an_rc_edge_gives_its_rise_time_within_two_percent(void **state)
{
    (void)state;
    const tb_probe levels[] = {{0, 1.5, 0.1}, {0, 3.5, 0.1}};
    for (int step = 0; step < 20; step++) {
        double tau_samples = 4 + step * step;
        rig bench;
        start(&bench, levels, 2);
        for (int64_t sample = 0; sample < 2000; sample++) {
            double volts = 5 * (1 - exp(-fmax((double)sample - 3 - step * 0.37, 0) / tau_samples));
            assert_ok(tb_comparators_add_volts(
                bench.comparators, 0, sample * TB_ANALOG_TICKS_PER_SAMPLE, volts, &test_error));
        }
        const tb_change *changes = finish(&bench)->changes;
        assert_int_equal(bench.recording->change_count, 3);
        double rise = (double)(changes[2].tick - changes[1].tick) / TB_ANALOG_TICKS_PER_SAMPLE;
        assert_float_equal(rise / (tau_samples * log(0.7 / 0.3)), 1, 0.02);
        tb_source_free(&bench.recording->source);
    }
    tb_timebase timebase = tb_analog_timebase(12.5e6, TB_RESOLUTION_STATED);
    assert_float_equal(tb_ticks_to_ns(&timebase, timebase.resolution_ticks), 80, 0);
}

static tb_swing swing_of(double (*signal)(int sample))
{
    tb_random random = {3};
    tb_swing_meter *meter = tb_swing_meter_new(&test_error);
    assert_ok(meter);
    for (int sample = 0; sample < 100000; sample++) {
        tb_swing_meter_add(meter,
                           signal(sample) + (double)tb_random_below(&random, 81) / 1000 - 0.04);
    }
    tb_swing swing = tb_swing_meter_read(meter);
    free(meter);
    return swing;
}

/* Low once, for a thousandth of the time, with ringing after each edge and one huge spike. */
static double idle_bus(int sample)
{
    int since = sample < 600 ? sample - 500 : sample - 600;
    double ringing = since < 0 ? 0 : 2.5 * exp(-since / 6.0) * cos(since / 2.0);
    return sample == 9000 ? 40 : sample >= 500 && sample < 600 ? 0.2 - ringing : 3.3 + ringing;
}

static double slow_clock(int sample)
{
    return sample % 100 < 50 ? 0 : 5 * (1 - exp(-(sample % 50) / 8.0));
}

static double steady_supply(int sample)
{
    return sample == 7 ? NAN : 5;
}

static void the_swing_is_between_the_settled_levels(void **state)
{
    (void)state;
    tb_swing swing = swing_of(idle_bus);
    assert_float_equal(swing.low_v, 0.2, 0.05);
    assert_float_equal(swing.high_v, 3.3, 0.05);
    assert_float_equal(swing.min_v, -2.3, 0.05);
    assert_float_equal(swing.max_v, 40, 0.05);

    swing = swing_of(slow_clock);
    assert_float_equal(swing.low_v, 0, 0.05);
    assert_float_equal(swing.high_v, 5, 0.1);

    swing = swing_of(steady_supply);
    assert_true(swing.low_v == swing.high_v);
    assert_float_equal(swing.high_v, 5, 0.05);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_edge_is_dated_to_its_last_crossing_of_the_threshold),
        cmocka_unit_test(an_edge_confirmed_late_keeps_its_place_among_other_channels),
        cmocka_unit_test(edges_do_not_pile_up_behind_a_voltage_that_never_settles),
        cmocka_unit_test(the_stream_covers_the_time_that_the_channels_share),
        cmocka_unit_test(missing_data_is_unknown_and_lost),
        cmocka_unit_test(an_rc_edge_gives_its_rise_time_within_two_percent),
        cmocka_unit_test(the_swing_is_between_the_settled_levels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
