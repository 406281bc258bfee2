#include <math.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

/* Each letter of `layout` is a field: w and q are integers of 32 and 64 bits, f and d are reals. */
static const char *write_export(const char *path, const char *layout, const double *values)
{
    FILE *file = fopen(path, "wb");
    assert_ok(file);
    fputs("<SALEAE>", file);
    for (; *layout; layout++, values++) {
        if (*layout == 'w' || *layout == 'q') {
            fwrite(&(uint64_t){(uint64_t)*values}, *layout == 'w' ? 4 : 8, 1, file);
        } else if (*layout == 'f') {
            fwrite(&(float){(float)*values}, sizeof(float), 1, file);
        } else {
            fwrite(values, sizeof *values, 1, file);
        }
    }
    fclose(file);
    return path;
}

#define EXPORT(path, layout, ...) write_export(path, layout, (const double[]){__VA_ARGS__})

static void write_digital(const char *path, double end_s)
{
    EXPORT(path, "wwwddqddd", 0, 0, 1, 0, end_s, 3, 2e-6, 5e-6, 9e-6);
}

static double resolution_ns(const tb_source *source, size_t channel)
{
    tb_timebase timebase = tb_source_timebase(source, &(tb_probe){.channel = channel}, 1);
    return tb_ticks_to_ns(&timebase, timebase.resolution_ticks);
}

static void a_file_without_a_rate_is_known_to_the_grid_of_its_edges(void **state)
{
    (void)state;
    double fields[6 + 20] = {0, 0, 0, -1e-3, 1, 20};
    for (int i = 0; i < 20; i++) {
        fields[6 + i] = (i * i * 7 + i) / 24e6 + (i % 3) / 24e6;
    }
    write_export("digital_3.bin", "wwwddqdddddddddddddddddddd", fields);
    tb_source *source = tb_capture_open("digital_3.bin", NULL, &test_error);
    assert_ok(source);
    assert_string_equal(source->channels[0].name, "Channel 3");
    assert_int_equal(source->timebase.origin, TB_RESOLUTION_GRID);
    assert_float_equal(resolution_ns(source, 0), 1e3 / 24, 1e-3);
    assert_float_equal(source->timebase.offset_ns, -1e6, 1);
    tb_source_free(source);
}

static void exact_times_are_not_moved_onto_a_grid(void **state)
{
    (void)state;
    double fields[6 + 20] = {0, 0, 0, 0, 1, 20};
    for (int i = 1; i <= 20; i++) {
        fields[5 + i] = round((i * i * 7 + i + i % 3) * 1e3 / 24) * 1e-9;
    }
    write_export("digital_3.bin", "wwwddqdddddddddddddddddddd", fields);
    tb_source *source =
        tb_capture_open("digital_3.bin", &(tb_capture_options){.exact = true}, &test_error);
    assert_ok(source);
    tb_recording *edges = record_probes(source, &(tb_probe){.channel = 0}, 1);
    assert_ok(edges);
    assert_int_equal(edges->change_count, 21);
    for (size_t i = 1; i <= 20; i++) {
        assert_float_equal(tb_tick_time_ns(&source->timebase, edges->changes[i].tick) -
                               fields[5 + i] * 1e9,
                           0, 0.01);
    }
    tb_source_free(&edges->source);
    tb_source_free(source);
}

static void a_gap_between_chunks_is_lost_samples(void **state)
{
    (void)state;
    const char *layout = "wwq"
                         "wdddqd"
                         "wdddqd";
    EXPORT("a.bin", layout, 1, 0, 2, 0, 1e6, 0, 1e-5, 1, 3e-6, 1, 1e6, 1e-5, 3e-5, 1, 25e-6);
    assert_string_equal(changes_text(record_file("a.bin")), "0:0 3:1 25:0 end 30");
    EXPORT("a.bin", layout, 1, 0, 2, 0, 1e6, 0, 1e-5, 1, 3e-6, 1, 1e6, 2e-5, 3e-5, 1, 25e-6);
    assert_string_equal(changes_text(record_file("a.bin")),
                        "0:0 3:1 11:1? 20:1 25:0 end 30, lost: a has a gap with no data");

    layout = "wwq"
             "dddqqff"
             "dddqqff";
    EXPORT("a.bin", layout, 1, 1, 2, 0, 0, 2e9, 2, 2, 0, 0, 2e-9, 0, 2e9, 2, 2, 5, 5);
    assert_string_equal(changes_text(record_file("a.bin")), "0:0 1500:1 end 3000");
    EXPORT("a.bin", layout, 1, 1, 2, 0, 0, 2e9, 2, 2, 0, 0, 5e-9, 0, 2e9, 2, 2, 0, 0);
    assert_string_equal(changes_text(record_file("a.bin")),
                        "0:0 2000:1? 5000:0 end 6000, lost: a has a gap with no data");
}

static void digital_and_analog_channels_keep_their_own_resolution(void **state)
{
    (void)state;
    mkdir("mixed", 0700);
    write_digital("mixed/digital_0.bin", 1e-5);
    EXPORT("mixed/analog_0.bin", "wwdqqqfff", 0, 1, 0, 400000, 2, 3, 0, 5, 5);
    EXPORT("mixed/analog_10.bin", "wwdqqqfff", 0, 1, 0, 400000, 2, 3, 0, 0, 0);
    write_text("mixed/notes.txt", "not a channel");
    tb_source *source = tb_capture_open("mixed/", NULL, &test_error);
    assert_ok(source);
    assert_int_equal(source->channel_count, 3);
    assert_string_equal(source->channels[0].name, "Channel 0");
    assert_string_equal(source->channels[1].name, "analog_0");
    assert_string_equal(source->channels[2].name, "Channel 10");
    assert_float_equal(resolution_ns(source, 0), 1000, 1e-3);
    assert_float_equal(resolution_ns(source, 1), 5000, 1e-3);
    assert_float_equal(tb_ticks_to_ns(&source->timebase, source->timebase.resolution_ticks), 5000,
                       1e-3);
    tb_source_free(source);
    assert_string_equal(changes_text(record_file("mixed")),
                        "0:1 2000000:0 2500000:2 5000000:3 9000000:2 end 10000000");
}

static void recordings_are_never_mixed_in_silence(void **state)
{
    (void)state;
    mkdir("named", 0700);
    write_digital("named/monday_digital_0.bin", 1e-5);
    write_digital("named/tuesday_digital_1.bin", 1e-5);
    assert_fails(record_file("named"), TB_ERR_INPUT,
                 "named: monday_digital_0 and tuesday_digital_1 are of different recordings");

    mkdir("unnamed", 0700);
    write_digital("unnamed/digital_0.bin", 1e-5);
    write_digital("unnamed/digital_1.bin", 2e-5);
    assert_string_equal(changes_text(record_file("unnamed")),
                        "0:3 2:0 5:3 9:0 end 10, lost: the files cover different times, and may "
                        "not be of one recording");
    write_text("unnamed/digital_2.bin", "");
    assert_fails(record_file("unnamed"), TB_ERR_INPUT,
                 "unnamed/digital_2.bin: not a binary export");
}

static void assert_refused(const char *path, const char *cause)
{
    assert_fails(record_file(path), TB_ERR_INPUT, cause);
    assert_fails(false, TB_ERR_INPUT, path);
}

static void damaged_exports_are_refused(void **state)
{
    (void)state;
    assert_refused(EXPORT("a.bin", "wwwddqd", 0, 0, 1, 0, 1, 2, 0.5), "cut short");
    assert_refused(EXPORT("a.bin", "wwwddq", 0, 0, 1, 0, 1, 0x1p61), "cut short");
    assert_refused(EXPORT("a.bin", "wwwddqd", 0, 0, 1, 0, 1, 0, 0.5), "longer than its header");
    assert_refused(EXPORT("a.bin", "wwwddqdd", 0, 0, 1, 0, 1, 2, 0.5, 0.25), "time runs backwards");
    assert_refused(EXPORT("a.bin", "wwwddqd", 0, 0, 1, 0, 1, 1, 2), "an edge lies after its end");
    assert_refused(EXPORT("a.bin", "wwwddqd", 0, 0, 1, 0, 1, 1, NAN), "beyond a million seconds");
    assert_refused(EXPORT("a.bin", "wwdqqqf", 0, 1, 0, 0, 1, 1, 0), "sample rate is impossible");
    assert_refused(EXPORT("a.bin", "wwq", 1, 0, 0x1p62), "cut short");
    assert_refused(EXPORT("a.bin", "wwq", 2, 0, 1), "version 2");
    assert_refused(EXPORT("a.bin", "wwq", 1, 100, 1), "File > Export Data");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_without_a_rate_is_known_to_the_grid_of_its_edges),
        cmocka_unit_test(exact_times_are_not_moved_onto_a_grid),
        cmocka_unit_test(a_gap_between_chunks_is_lost_samples),
        cmocka_unit_test(digital_and_analog_channels_keep_their_own_resolution),
        cmocka_unit_test(recordings_are_never_mixed_in_silence),
        cmocka_unit_test(damaged_exports_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
