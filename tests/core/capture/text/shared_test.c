/* Files that other people's tools wrote. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "tests/support/testing.h"
#include "tests/support/text_captures.h"

static const char *format_path(const char *name)
{
    char path[128];
    snprintf(path, sizeof path, "captures/formats/%s", name);
    return shared_path(path);
}

static void every_waveform_streams_with_no_option(void **state)
{
    (void)state;
    static const struct {
        const char *name;
        size_t channels;
        const char *first;
        double resolution_ns, start_ns;
    } files[] = {
        {"ols-csv/wheelwriter_a1.csv", 5, "Channel-4", 1000, 0},
        {"saleae1-csv/sapog_analog.csv", 3, "Phase A", 200, 0},
        {"saleae1-csv/wheelwriter_A-Z.csv", 1, "Channel 7", 250, -1e8},
        {"saleae2-csv/74hc595_digital_iso.csv", 3, "SER", 62.5, 0},
        {"saleae2-csv/cap1_analog_ds4.csv", 1, "Channel 1", 6400, -4508},
        {"saleae2-csv/cap1_digital.csv", 2, "Channel 0", 20, 0},
        {"scope-csv/agilent_mso7034a_square.csv", 2, "1", 2000, -1e6},
        {"scope-csv/rigol_ds1054z_uart.csv", 2, "CH1", 40, -1.2e6},
        {"scope-csv/rigol_ds1102e.csv", 2, "CH1", 2000, -6e5},
        {"scope-csv/rigol_ds4024.csv", 2, "CH1", 2000, -1.4e6 + 22 * 2000},
        {"scope-csv/tektronix_mdo4104c_ds1307.csv", 2, "CH1", 20, -403000},
        {"sigrok-csv/ds3231_ex1_default.csv", 2, "SCL", 250, 0},
        {"sigrok-csv/ds3231_ex1_time_dedup.csv", 2, "SCL", 250, 0},
        {"vcd/ghdl_alu.vcd", 244, "op10", 0.01, 0},
        {"vcd/jtag_atxmega.vcd", 5, "tck", 1, 0},
        {"vcd/libsigrok.vcd", 7, "RESET", 125, 0},
        {"vcd/myhdl_simple_memory.vcd", 302, "dout0", 1, 0},
        {"vcd/verilator_vlt_dump.vcd", 23689, "clk", 1, 0},
        {"vcd/xcelium_i2c.vcd", 107, "sda0", 5, 0},
    };
    for (size_t i = 0; i < TB_COUNT(files); i++) {
        tb_source *source = tb_capture_open(format_path(files[i].name), NULL, &test_error);
        assert_ok(source);
        const tb_timebase *timebase = &source->timebase;
        assert_int_equal(source->channel_count, files[i].channels);
        assert_string_equal(source->channels[0].name, files[i].first);
        assert_true(tb_ticks_to_ns(timebase, timebase->resolution_ticks) == files[i].resolution_ns);
        assert_true(fabs(timebase->offset_ns - files[i].start_ns) < files[i].resolution_ns);
        tb_recording *recording = record_probes(source, &(tb_probe){0, 0.5, 0.2}, 1);
        assert_ok(recording);
        assert_true(recording->change_count > 1);
        assert_string_equal(recording->end.lost, "");
        tb_source_free(&recording->source);
        tb_source_free(source);
    }
}

static void assert_same_files(const char *first, const char *second)
{
    tb_recording *expected = record_file(format_path(first));
    tb_recording *actual = record_file(format_path(second));
    assert_same_changes(expected, actual);
    tb_source_free(&expected->source);
    tb_source_free(&actual->source);
}

static void exports_of_one_capture_agree(void **state)
{
    (void)state;
    assert_same_files("saleae2-csv/cap1_digital.csv", "saleae2-csv/cap1_digital_iso.csv");
    assert_same_files("sigrok-csv/ds3231_ex1_default.csv", "sigrok-csv/ds3231_ex1_time_dedup.csv");
}

static void the_binary_export_has_the_edges_of_the_csv(void **state)
{
    (void)state;
    static const char *const names[] = {"saleae2-bin/cap1_digital_0.bin",
                                        "saleae2-bin/cap1_digital_1.bin"};
    tb_source *table =
        tb_capture_open(format_path("saleae2-csv/cap1_digital.csv"), NULL, &test_error);
    assert_ok(table);
    for (size_t channel = 0; channel < 2; channel++) {
        tb_recording *text = record_probes(table, &(tb_probe){.channel = channel}, 1);
        tb_recording *binary = record_file(format_path(names[channel]));
        assert_ok(text && binary);
        assert_int_equal(text->change_count, 926 + channel);
        assert_int_equal(binary->change_count, text->change_count);
        for (size_t i = 0; i < text->change_count; i++) {
            assert_int_equal(text->changes[i].levels, binary->changes[i].levels);
            assert_true(tb_tick_time_ns(&text->source.timebase, text->changes[i].tick) ==
                        tb_tick_time_ns(&binary->source.timebase, binary->changes[i].tick));
        }
        tb_source_free(&text->source);
        tb_source_free(&binary->source);
    }
    tb_source_free(table);
}

static const char *traffic(const char *name, const char *map)
{
    return i2c_text(tb_capture_open(format_path(name), NULL, &test_error), map);
}

/* The bytes are those that sigrok's decoder finds. */
static void the_i2c_files_decode(void **state)
{
    (void)state;
    assert_string_equal(traffic("scope-csv/tektronix_mdo4104c_ds1307.csv", "SDA=CH1,SCL=CH2"),
                        "68W:00 68R:25,23,21,06,13,11,21");
    const char *time_read = "68W:00 68R:53,05,14,01,07,09,20 ";
    assert_non_null(strstr(traffic("sigrok-csv/ds3231_ex1_default.csv", ""), time_read));
    assert_non_null(strstr(traffic("sigrok-csv/ds3231_ex1_time_dedup.csv", ""), time_read));
}

static void a_decoded_table_is_refused(void **state)
{
    (void)state;
    assert_fails(record_file(format_path("saleae-decoded-csv/logic1_i2c_table.csv")), TB_ERR_INPUT,
                 "export the channels' raw data");
}

int main(void)
{
    if (!have_shared()) {
        return TEST_SKIPPED;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_waveform_streams_with_no_option),
        cmocka_unit_test(exports_of_one_capture_agree),
        cmocka_unit_test(the_binary_export_has_the_edges_of_the_csv),
        cmocka_unit_test(the_i2c_files_decode),
        cmocka_unit_test(a_decoded_table_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
