/* The binary readers and the writers on real files. */
#include <math.h>

#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

static double time_ns(const tb_recording *recording, size_t change)
{
    return tb_tick_time_ns(&recording->source.timebase, recording->changes[change].tick);
}

static double resolution_ns(const tb_recording *recording)
{
    const tb_timebase *timebase = &recording->source.timebase;
    return tb_ticks_to_ns(timebase, timebase->resolution_ticks);
}

/* Frees both. */
static void assert_same_times(tb_recording *expected, tb_recording *actual)
{
    assert_ok(expected && actual);
    assert_int_equal(expected->change_count, actual->change_count);
    assert_true(fabs(resolution_ns(expected) - resolution_ns(actual)) < 1e-3);
    for (size_t i = 0; i < expected->change_count; i++) {
        assert_true(fabs(time_ns(expected, i) - time_ns(actual, i)) < 1e-3);
        assert_int_equal(expected->changes[i].levels, actual->changes[i].levels);
    }
    assert_string_equal(actual->end.lost, "");
    tb_source_free(&expected->source);
    tb_source_free(&actual->source);
}

static void saleae_binary_and_csv_exports_give_the_same_edges(void **state)
{
    (void)state;
    tb_source *folder =
        tb_capture_open(shared_path("captures/formats/saleae2-bin"), NULL, &test_error);
    assert_ok(folder);
    assert_string_equal(folder->channels[1].name, "cap1_digital_1");
    tb_recording *binary = record_probes(folder, (tb_probe[]){{.channel = 0}, {.channel = 1}}, 2);
    tb_source_free(folder);
    assert_float_equal(resolution_ns(binary), 20, 1e-3);
    assert_same_times(record_file(shared_path("captures/formats/saleae2-csv/cap1_digital.csv")),
                      binary);
}

static void real_captures_survive_saving_in_either_format(void **state)
{
    (void)state;
    static const char *const captures[] = {
        "captures/parallel/kc85-20mhz.sr",
        "captures/i2c/braintechnology_usb_lps_powerup.sr",
        "captures/formats/dsview-dsl/dsview_protocol_demo.dsl",
        "captures/formats/saleae2-bin/cap1_digital_0.bin",
    };
    for (size_t i = 0; i < 2 * sizeof captures / sizeof *captures; i++) {
        const char *copy = i % 2 ? "copy.vcd" : "copy.sr";
        tb_source *source = tb_capture_open(shared_path(captures[i / 2]), NULL, &test_error);
        assert_ok(source && tb_capture_save(source, copy, 0, &test_error));
        tb_source_free(source);
        assert_same_times(record_file(shared_path(captures[i / 2])), record_file(copy));
    }
}

static void a_real_five_volt_bus_has_its_swing(void **state)
{
    (void)state;
    const char *path = shared_path("captures/formats/saleae2-bin/heo_i2c_cut_analog_0.bin");
    tb_source *source = tb_capture_open(path, NULL, &test_error);
    tb_swing swing;
    assert_ok(source && tb_source_swing(source, 0, &swing, &test_error));
    assert_float_equal(swing.low_v, 0.1, 0.1);
    assert_float_equal(swing.high_v, 5, 0.1);
    tb_source_free(source);
}

int main(void)
{
    if (!have_shared()) {
        return TEST_SKIPPED;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(saleae_binary_and_csv_exports_give_the_same_edges),
        cmocka_unit_test(real_captures_survive_saving_in_either_format),
        cmocka_unit_test(a_real_five_volt_bus_has_its_swing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
