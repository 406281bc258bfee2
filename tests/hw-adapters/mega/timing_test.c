/* The firmware's own waveforms, judged like any capture. */
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "protocol-decoders/analysis.h"
#include "tests/support/mega_rig.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static void work(tb_chip *chip)
{
    set_time_text(chip, "2026-12-20T23:59:59");
    time_text(chip);
    uint32_t ram = chip->part->ram_start;
    tb_cycle turns[] = {{ram, 0x00, true}, {ram, 0, false},     {ram + 1, 0xA5, true},
                        {ram, 0x7E, true}, {ram + 1, 0, false}, {ram, 0, false}};
    if (chip->bench->parallel.ops) {
        tb_march_element element = {ram, 8, .verify = true, .write = true, .value = 0x3C};
        assert_ok(tb_bench_cycles(chip->bench, turns, TB_COUNT(turns), &test_error));
        assert_ok(chip->bench->parallel.ops->march(chip->bench->parallel.self, &element,
                                                   &(tb_mismatches){0}, &test_error));
    }
    set_supply(chip, 0);
    set_supply(chip, chip->part->supply.nominal_v);
    peek(chip, ram);
}

static tb_check *check_work(mega_rig_config config, bool motorola)
{
    tb_chip *chip = mega_rig_chip(config);
    if (motorola) {
        set_pin(chip, "MOT", true);
    }
    assert_ok(tb_bench_start_capture(chip->bench, &test_error));
    work(chip);
    tb_source *trace = tb_bench_stop_capture(chip->bench, &test_error);
    assert_ok(trace);
    tb_analysis_options options = TB_ANALYSIS_DEFAULTS;
    options.judging = true;
    tb_check *check = tb_analyse(trace, chip->part, &options, &test_error);
    assert_ok(check);
    tb_source_free(trace);
    close_chip(chip);
    return check;
}

static void every_host_row_of_every_part_passes(void **state)
{
    (void)state;
    static const struct {
        const char *part;
        const char *never_happen; /* host rows that this kind of cycle has no use for */
        bool motorola;
    } cases[] = {
        {"mk41t56", "", false},
        {"mki41t56", "", false},
        {"m48t86", "tRWH tRWS", false},
        {"m48t86", "", true},
        {"ds1643al-12", "tAH2 tDH2", false},
        {"ds1643al-15", "tAH2 tDH2", false},
        {"ds1244y-120", "tRST", false},
        {"ds1244y-150", "tRST", false},
        {"ds1244y-200", "tRST", false},
        {"m48t201y-70", "tAVEL tEHAX tDVEH tEHDX tAVEH", false},
        {"m48t201v-85", "tAVEL tEHAX tDVEH tEHDX tAVEH tFB tRB", false},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        mega_rig_config config = {cases[i].part, .adapter = "level_shifted=on"};
        tb_check *check = check_work(config, cases[i].motorola);
        for (size_t row = 0; row < check->part.row_count; row++) {
            tb_row_result result = tb_timing_result(&check->timing, row);
            bool may_be_unmeasured = result.row->owner != TB_OWNER_HOST ||
                                     strstr(cases[i].never_happen, result.row->symbol);
            if (result.verdict != TB_PASS &&
                !(result.verdict == TB_UNMEASURED && may_be_unmeasured)) {
                fail_msg("%s %s (%s): %s %s", cases[i].part, result.row->symbol, result.row->group,
                         tb_verdict_names[result.verdict], result.reason);
            }
            if (result.verdict == TB_PASS && result.row->owner == TB_OWNER_HOST) {
                assert_true(result.margin > 0);
            }
        }
        assert_int_equal(check->finding_count, 0);
        free(check);
    }
}

static void a_shortened_strobe_fails_its_row(void **state)
{
    (void)state;
    mega_rig_config config = {"ds1643al-12", .adapter = "strobe=60ns"};
    tb_check *check = check_work(config, false);
    for (size_t row = 0; row < check->part.row_count; row++) {
        tb_row_result result = tb_timing_result(&check->timing, row);
        assert_int_equal(result.verdict == TB_FAIL, strcmp(result.row->symbol, "tWEW") == 0);
    }
    assert_int_equal(tb_check_summarise(check).verdict, TB_FAIL);
    free(check);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_host_row_of_every_part_passes),
        cmocka_unit_test(a_shortened_strobe_fails_its_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
