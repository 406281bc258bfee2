#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "core/base/random.h"
#include "core/base/units.h"
#include "tests/support/capture_files.h"
#include "tests/support/testing.h"

/* A recording whose first pin toggles at each of the ticks, which end with a 0. */
static tb_recording *toggling(tb_timebase timebase, const int64_t *ticks, int64_t end)
{
    static const char *const names[] = {"SCL", "Daten \u00FC=1"};
    tb_recording *recording = tb_recording_new("made", names, 2, timebase, &test_error);
    assert_ok(recording);
    tb_change state = {.levels = 2, .driven = UINT64_MAX};
    do {
        assert_ok(tb_recording_add(recording, &state, &test_error));
        state.levels ^= 1;
    } while ((state.tick = *ticks++));
    recording->end.tick = end;
    return recording;
}

#define EXACT(end, ...) toggling(tb_timebase_exact(), (const int64_t[]){__VA_ARGS__, 0}, end)
#define SAMPLED(hz, end, ...) \
    toggling(tb_timebase_sampled(hz, TB_RESOLUTION_STATED), (const int64_t[]){__VA_ARGS__, 0}, end)

/* Frees the recording. */
static bool save(tb_recording *recording, const char *path, double samplerate_hz)
{
    bool saved = tb_capture_save(&recording->source, path, samplerate_hz, &test_error);
    tb_source_free(&recording->source);
    return saved;
}

static const char *text_of(const char *path)
{
    static char text[1024];
    FILE *file = fopen(path, "r");
    assert_ok(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

static void assert_reloads(const char *path, double resolution_ns, const char *changes)
{
    tb_recording *loaded = record_file(path);
    assert_ok(loaded);
    const tb_timebase *timebase = &loaded->source.timebase;
    assert_float_equal(tb_ticks_to_ns(timebase, timebase->resolution_ticks), resolution_ns, 1e-3);
    assert_string_equal(changes_text(loaded), changes);
}

static void vcd_holds_hi_z_unknowns_the_supply_and_the_loss(void **state)
{
    (void)state;
    tb_recording *recording = EXACT(90, 10);
    assert_ok(tb_recording_add(recording, &(tb_change){20, 3, 2, 2}, &test_error));
    assert_ok(tb_recording_add_supply(recording, 0, 5, &test_error));
    assert_ok(tb_recording_add_supply(recording, 15, 4.25, &test_error));
    strcpy(recording->end.lost, "an $end\nof sorts");
    assert_ok(save(recording, "a.VCD", 0));
    assert_string_equal(strstr(text_of("a.VCD"), "$comment"),
                        "$comment tickbench: exact $end\n"
                        "$comment tickbench: samples lost: an _end?of sorts $end\n"
                        "$timescale 1 ns $end\n"
                        "$scope module tickbench $end\n"
                        "$var wire 1 % SCL $end\n"
                        "$var wire 1 & Daten \u00FC=1 $end\n"
                        "$var real 64 ! VCC $end\n"
                        "$upscope $end\n"
                        "$enddefinitions $end\n"
                        "#0\nr5 !\n0%\n1&\n#10\n1%\n#15\nr4.25 !\n#20\nz%\nx&\n#90\n");
}

static void vcd_reloads_as_it_was_saved(void **state)
{
    (void)state;
    tb_recording *recording = EXACT(90, 10, 41);
    assert_ok(tb_recording_add_supply(recording, 0, 5, &test_error));
    assert_ok(tb_recording_add_supply(recording, 15, 2, &test_error));
    strcpy(recording->end.lost, "overrun");
    assert_ok(save(recording, "a.vcd", 0));
    assert_reloads("a.vcd", 0, "0:6 10:7 15:3 41:2 end 90, lost: overrun");

    assert_ok(save(SAMPLED(24e6, 24001, 1, 24000), "a.vcd", 0));
    assert_reloads("a.vcd", 1e3 / 24, "0:2 1:3 24000:2 end 24001");
    tb_source *source = tb_capture_open("a.vcd", NULL, &test_error);
    assert_string_equal(source->channels[1].name, "Daten \u00FC=1");
    tb_source_free(source);
}

static void vcd_keeps_scopes_and_aliases(void **state)
{
    (void)state;
    write_text("in.vcd", "$timescale 1ns $end $scope module top $end $var wire 1 a scl $end "
                         "$scope module rtc $end $var wire 1 a scl $end $var wire 1 b sda $end "
                         "$upscope $end $upscope $end $enddefinitions $end #0 0a 1b #7 1a #9");
    tb_source *source = tb_capture_open("in.vcd", NULL, &test_error);
    assert_ok(source && tb_capture_save(source, "out.vcd", 0, &test_error));
    tb_source_free(source);
    source = tb_capture_open("out.vcd", NULL, &test_error);
    assert_ok(source);
    assert_string_equal(source->channels[2].scope, "top.rtc");
    assert_int_equal(source->channels[0].net, source->channels[1].net);
    assert_int_not_equal(source->channels[0].net, source->channels[2].net);
    tb_source_free(source);
}

static void a_sampled_capture_keeps_its_rate_and_names(void **state)
{
    (void)state;
    assert_ok(save(SAMPLED(24e6, 24001, 1, 24000), "a.vcd", 0));
    assert_ok(strstr(text_of("a.vcd"), "$comment tickbench: samplerate 24000000 Hz $end"));
    assert_ok(strstr(text_of("a.vcd"), "\n#41667\n1%\n#1000000000\n0%\n"));

    assert_ok(save(SAMPLED(24e6, 24001, 1, 24000), "a.sr", 0));
    assert_reloads("a.sr", 1e3 / 24, "0:2 1:3 24000:2 end 24001");
    tb_source *source = tb_capture_open("a.sr", NULL, &test_error);
    assert_string_equal(source->channels[1].name, "Daten \u00FC=1");
    tb_source_free(source);

    assert_ok(save(SAMPLED(24e6, 40, 1, 8, 9), "a.sr", 6e6));
    assert_reloads("a.sr", 1e3 / 6, "0:2 1:3 2:2 3:3 end 10");
    assert_fails(save(SAMPLED(24e6, 9, 1), "a.sr", 48e6), TB_ERR_ARGUMENT,
                 "a.sr: sampled at 24 MHz");
    assert_fails(save(SAMPLED(0, 9, 1), "a.vcd", 0), TB_ERR_ARGUMENT, "has no sample rate");
}

static void an_exact_trace_gets_the_finest_rate_that_the_budget_allows(void **state)
{
    (void)state;
    assert_ok(save(EXACT(5 * TB_MS, 1, 4701), "a.sr", 0));
    assert_reloads("a.sr", 1, "0:2 1:3 4701:2 end 5000000");
    assert_ok(save(EXACT(1200 * TB_MS, 5000, 1200 * TB_MS), "a.sr", 0));
    assert_reloads("a.sr", 50, "0:2 100:3 24000000:2 end 24000001");
    /* Past the budget, only as far as it takes to keep a pulse. */
    assert_ok(save(EXACT(30 * TB_MS, 1001, 1002), "a.sr", 0));
    assert_reloads("a.sr", 1, "0:2 1001:3 1002:2 end 30000000");
}

static void edges_that_would_merge_are_refused(void **state)
{
    (void)state;
    assert_fails(save(EXACT(9000, 1100, 1200), "b.sr", 1e6), TB_ERR_ARGUMENT,
                 "b.sr: at 1 MHz, edges 100 ns apart would fall into one sample");
    assert_fails(save(EXACT(3600 * TB_SECOND, 1100, 1200), "b.sr", 0), TB_ERR_ARGUMENT,
                 "save it as .vcd");
    assert_fails(save(EXACT(3600 * TB_SECOND, 1100), "b.sr", 1e9), TB_ERR_ARGUMENT,
                 "limit is 2 GiB");
    assert_fails(save(EXACT(9, 1), "b.csv", 0), TB_ERR_ARGUMENT, "saved as .sr or .vcd");
    assert_int_not_equal(access("b.sr", F_OK), 0);
}

static void sr_keeps_a_moving_supply_and_any_loss(void **state)
{
    (void)state;
    tb_recording *recording = EXACT(9, 2);
    assert_ok(tb_recording_add_supply(recording, 0, 5, &test_error));
    assert_ok(tb_recording_add_supply(recording, 6, 0, &test_error));
    strcpy(recording->end.lost, "overrun");
    assert_ok(save(recording, "a.sr", 0));
    assert_reloads("a.sr", 1, "0:6 2000:7 5500:3 end 9000, lost: overrun");

    recording = EXACT(9, 2);
    assert_ok(tb_recording_add(recording, &(tb_change){4, 3, UINT64_MAX, 1}, &test_error));
    assert_ok(save(recording, "a.sr", 0));
    assert_reloads("a.sr", 1,
                   "0:2 2:3 end 9, lost: SCL had an unknown level, which a .sr file cannot hold");
}

static void a_full_disk_is_an_error_and_leaves_the_old_file(void **state)
{
    (void)state;
    static int64_t ticks[20001];
    tb_random random = {4};
    for (size_t i = 0; i < 20000; i++) {
        ticks[i] = (int64_t)(i * 8 + 1 + tb_random_below(&random, 8));
    }
    struct rlimit unlimited;
    getrlimit(RLIMIT_FSIZE, &unlimited);
    signal(SIGXFSZ, SIG_IGN);
    static const char *const paths[][2] = {{"old.sr", "full.sr"}, {"old.vcd", "full.vcd"}};
    for (size_t i = 0; i < 2; i++) {
        write_text(paths[i][0], "old");
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){2000, unlimited.rlim_max});
        bool saved = save(toggling(tb_timebase_exact(), ticks, 200000), paths[i][0], 0);
        setrlimit(RLIMIT_FSIZE, &unlimited);
        assert_fails(saved, TB_ERR_IO, "File too large");
        assert_string_equal(text_of(paths[i][0]), "old");

        assert_int_equal(symlink("/dev/full", paths[i][1]), 0);
        assert_fails(save(EXACT(9, 1), paths[i][1], 0), TB_ERR_IO, "No space left");
    }
    glob_t litter;
    assert_int_equal(glob("*.tmp", 0, NULL, &litter), GLOB_NOMATCH);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vcd_holds_hi_z_unknowns_the_supply_and_the_loss),
        cmocka_unit_test(vcd_reloads_as_it_was_saved),
        cmocka_unit_test(vcd_keeps_scopes_and_aliases),
        cmocka_unit_test(a_sampled_capture_keeps_its_rate_and_names),
        cmocka_unit_test(an_exact_trace_gets_the_finest_rate_that_the_budget_allows),
        cmocka_unit_test(edges_that_would_merge_are_refused),
        cmocka_unit_test(sr_keeps_a_moving_supply_and_any_loss),
        cmocka_unit_test(a_full_disk_is_an_error_and_leaves_the_old_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
