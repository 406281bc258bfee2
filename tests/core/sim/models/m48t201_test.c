/* The model against the datasheet's own addresses and bytes, with no driver in between. */
#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/trace/recording.h"
#include "tests/support/raw_access.h"
#include "tests/support/testing.h"

static const int64_t day_ns = 86400 * TB_SECOND;

/* At 2026-01-31T12:30:45. */
static tb_chip *open_running(const char *adapter)
{
    tb_chip *chip = open_chip("m48t201y-70", adapter);
    load_timekeeper(chip, 0x7FFF8, "\x45\x30\x12\x07\x31\x01\x26");
    return chip;
}

static void ships_stopped_with_a_valid_date_above_512k_of_ram(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("m48t201v-85", "sim");
    poke(chip, 0x7FFEF, 0x5A);
    poke(chip, 0x3FFF9, 0x00);
    wait_ns(chip, 5 * TB_SECOND);
    assert_literal(chip, 0x7FFEF, "\x5A\x00\x20\0\0\0\0\0\0\0\x80\x00\x00\x07\x01\x01\x00");
    close_chip(chip);
}

static void century_counts_and_is_buffered_like_the_rest(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("m48t201y-70", "sim");
    poke(chip, 0x7FFF8, 0x80);
    poke(chip, 0x7FFF1, 0x19);
    load_timekeeper(chip, 0x7FFF8, "\x59\x59\x23\x06\x31\x12\x99");
    poke(chip, 0x7FFF8, 0x40);
    wait_ns(chip, TB_SECOND);
    assert_int_equal(peek(chip, 0x7FFF1), 0x19);
    poke(chip, 0x7FFF8, 0x00);
    wait_ns(chip, TB_SECOND);
    assert_int_equal(peek(chip, 0x7FFF1), 0x20);
    assert_literal(chip, 0x7FFF9, "\x01\x00\x00\x07\x01\x01\x00");
    close_chip(chip);
}

/* 31 steps gain 31 * 512 cycles, or lose 31 * 256, in each 64 minutes. */
static void calibration_moves_the_rate(void **state)
{
    (void)state;
    const struct {
        uint8_t control;
        const char *after_64_cycles;
    } cases[] = {{0x00, "\x45\x46\x08"}, {0x3F, "\x16\x47\x08"}, {0x1F, "\x29\x46\x08"}};
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        tb_chip *chip = open_running("sim");
        poke(chip, 0x7FFF8, cases[i].control);
        wait_ns(chip, TB_SECOND * 64 * 64 * 60 + TB_MS);
        assert_memory_equal(peek_run(chip, 0x7FFF9, 3), cases[i].after_64_cycles, 3);
        close_chip(chip);
    }
}

static void alarm_repeats_as_table_10_says(void **state)
{
    (void)state;
    const int64_t day = 86400;
    const struct {
        const char *registers; /* seconds to month */
        int64_t first_s, period_s;
    } modes[] = {
        {"\x80\x80\x80\xC0\x80", 1, 1},
        {"\x50\x80\x80\xC0\x80", 5, 60},
        {"\x45\x30\x80\xC0\x80", 3600, 3600},
        {"\x45\x31\x13\xC0\x80", 3660, day},
        {"\x45\x30\x12\x71\x80", 59 * day, 61 * day},    /* the 31st: March, then May */
        {"\x45\x30\x12\x01\x82", day, 365 * day},        /* 1 February */
        {"\x45\x30\x12\x29\x82", 759 * day, 1461 * day}, /* 29 February */
        {"\x80\x30\x80\xC0\x80", 1, 1},                  /* a code that is not listed */
    };
    for (size_t i = 0; i < TB_COUNT(modes); i++) {
        tb_chip *chip = open_running("sim");
        poke_run(chip, 0x7FFF2, modes[i].registers, 5);
        int64_t due_ns = modes[i].first_s * TB_SECOND;
        for (int round = 0; round < 2; round++) {
            assert_pin_moves(chip, "IRQ", false, due_ns - TB_MS, due_ns);
            assert_int_equal(peek(chip, 0x7FFF0), 0x40);
            assert_true(pin_level(chip, "IRQ"));
            assert_int_equal(peek(chip, 0x7FFF0), 0x00);
            due_ns = modes[i].period_s * TB_SECOND;
        }
        close_chip(chip);
    }
}

static void alarm_without_afe_only_sets_af_and_date_0_never_does(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    wait_ns(chip, 3653 * day_ns);
    assert_int_equal(peek(chip, 0x7FFF0), 0x00);
    poke_literal(chip, 0x7FFF2, "\x50\x80\x80\xC0\x00");
    wait_ns(chip, 3653 * day_ns);
    assert_true(pin_level(chip, "IRQ"));
    poke(chip, 0x7FFF0, 0x90);
    assert_int_equal(peek(chip, 0x7FFF0), 0x40);
    close_chip(chip);
}

static void alarm_raised_during_a_read_of_the_flags_is_not_lost(void **state)
{
    (void)state;
    for (int64_t early_ns = 0; early_ns < 400; early_ns += 50) {
        tb_chip *chip = open_chip("m48t201y-70", "sim");
        poke_literal(chip, 0x7FFF2, "\x01\x80\x80\xC0");
        poke(chip, 0x7FFF9, 0x00);
        wait_ns(chip, TB_SECOND - early_ns);
        assert_int_equal(peek(chip, 0x7FFF0) + peek(chip, 0x7FFF0) + peek(chip, 0x7FFF0), 0x40);
        close_chip(chip);
    }
}

static void a_capture_has_the_alarm_on_its_tick_even_when_calibrated(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x7FFF8, 0x3F);
    poke_literal(chip, 0x7FFF2, "\x45\x34\x13\xC0\x80");
    assert_ok(tb_bench_start_capture(chip->bench, &test_error));
    wait_ns(chip, 3653 * day_ns);
    tb_source *capture = tb_bench_stop_capture(chip->bench, &test_error);
    assert_ok(capture);
    const tb_recording *recording = tb_recording_of(capture);
    assert_int_equal(recording->change_count, 2);
    int64_t due_ns = 3840 * TB_SECOND - TB_SECOND * 31 * 512 / 32768;
    assert_in_range(recording->changes[1].tick, due_ns - 10 * TB_US, due_ns);
    tb_source_free(capture);
    close_chip(chip);
}

static void alarm_on_battery_needs_abe(void **state)
{
    (void)state;
    for (int abe = 0; abe <= 0x20; abe += 0x20) {
        tb_chip *chip = open_running("sim");
        poke_literal(chip, 0x7FFF2, "\x50\x80\x80\xC0");
        poke(chip, 0x7FFF6, (uint8_t)(0x80 | abe));
        set_supply(chip, 0);
        assert_true(pin_level(chip, "IRQ"));
        wait_ns(chip, 10 * TB_SECOND);
        assert_int_equal(pin_level(chip, "IRQ"), !abe);
        set_supply(chip, 5);
        assert_true(pin_level(chip, "IRQ"));
        assert_int_equal(peek(chip, 0x7FFF0), 0x40);
        close_chip(chip);
    }
}

static void watchdog_interrupt_lasts_until_00h_is_written(void **state)
{
    (void)state;
    const struct {
        uint8_t setting;
        int64_t ns;
    } cases[] = {{0x0E, 3 * TB_SECOND},
                 {0x04, 62500 * TB_US},
                 {0x15, 1250 * TB_MS},
                 {0x7F, 124 * TB_SECOND}};
    tb_chip *chip = open_running("sim");
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        poke(chip, 0x7FFF7, cases[i].setting);
        assert_pin_moves(chip, "IRQ", false, cases[i].ns - TB_US, cases[i].ns);
        assert_true(pin_level(chip, "RST"));
        assert_int_equal(peek(chip, 0x7FFF0), 0x80);
        assert_int_equal(peek(chip, 0x7FFF0), 0x00);
        poke(chip, 0x7FFF7, cases[i].setting);
        assert_false(pin_level(chip, "IRQ"));
        poke(chip, 0x7FFF7, 0x00);
        wait_ns(chip, day_ns);
        assert_true(pin_level(chip, "IRQ"));
    }
    close_chip(chip);
}

static void watchdog_restarts_on_a_write_or_either_edge_of_wdi(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x7FFF7, 0x0E);
    wait_ns(chip, 2 * TB_SECOND);
    set_pin(chip, "WDI", true);
    wait_ns(chip, 2 * TB_SECOND);
    set_pin(chip, "WDI", false);
    wait_ns(chip, 2 * TB_SECOND);
    poke(chip, 0x7FFF7, 0x0E);
    wait_ns(chip, 2 * TB_SECOND);
    assert_int_equal(peek(chip, 0x7FFF7), 0x0E); /* a read does not */
    assert_pin_moves(chip, "IRQ", false, 999 * TB_MS, TB_SECOND);
    close_chip(chip);
}

static void watchdog_reset_pulses_rst_and_clears_itself_and_ft(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x7FFFC, 0x47);
    poke(chip, 0x7FFF7, 0x8E);
    assert_pin_moves(chip, "RST", false, 2999 * TB_MS, 3 * TB_SECOND);
    assert_true(pin_level(chip, "IRQ"));
    assert_pin_moves(chip, "RST", true, 40 * TB_MS, 199 * TB_MS);
    assert_int_equal(peek(chip, 0x7FFF0), 0x80);
    assert_int_equal(peek(chip, 0x7FFF7), 0x00);
    assert_int_equal(peek(chip, 0x7FFFC), 0x07);
    close_chip(chip);
}

static void square_wave_follows_table_11(void **state)
{
    (void)state;
    static const int hz[] = {0,   32768, 8192, 4096, 2048, 1024, 512, 256,
                             128, 64,    32,   16,   8,    4,    2,   1};
    tb_chip *chip = open_running("sim");
    poke(chip, 0x7FFF0, 0x06);
    assert_float_equal(pin_hz(chip, "SQW", TB_SECOND), 0, 0);
    poke(chip, 0x7FFF6, 0x40);
    for (uint8_t rate = 0; rate < 16; rate++) {
        poke(chip, 0x7FFF0, rate);
        assert_float_equal(pin_hz(chip, "SQW", 3 * TB_SECOND), hz[rate], 0.01);
    }
    set_supply(chip, 0);
    assert_float_equal(pin_hz(chip, "SQW", 3 * TB_SECOND), 0, 0);
    close_chip(chip);
}

static void frequency_test_yields_to_alarm_and_watchdog(void **state)
{
    (void)state;
    const struct {
        const char *month_watchdog_control;
        double hz;
    } cases[] = {{"\x00\x00\x1F", 512.01024},
                 {"\x00\xFF\x00", 512.01024},
                 {"\x00\x7F\x00", 0},
                 {"\x80\x00\x00", 0}};
    tb_chip *chip = open_running("sim:ppm=20");
    poke(chip, 0x7FFFC, 0x47);
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        poke_run(chip, 0x7FFF6, cases[i].month_watchdog_control, 3);
        assert_float_equal(pin_hz(chip, "IRQ", TB_SECOND), cases[i].hz, 0.0001);
    }
    close_chip(chip);
}

static void power_up_clears_the_listed_bits_only(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x7FFF0, 0x05);
    poke_literal(chip, 0x7FFF6, "\xF2\xFF\xEA");
    poke(chip, 0x7FFFC, 0x47);
    poke(chip, 0x7FFFF, 0x99);
    set_supply(chip, 0);
    wait_ns(chip, 600 * TB_SECOND);
    set_supply(chip, 5);
    wait_ns(chip, TB_SECOND);
    assert_int_equal(peek(chip, 0x7FFF0), 0x05);
    assert_literal(chip, 0x7FFF6, "\x12\x00\x2A\x46\x40\x12\x07\x31\x01\x26");
    close_chip(chip);
}

static void dead_battery_sets_bl_and_loses_the_contents(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim:fault=dead-battery");
    assert_int_equal(peek(chip, 0x7FFF0), 0x10);
    poke_literal(chip, 0, "keep");
    set_supply(chip, 0);
    set_supply(chip, 5);
    assert_int_equal(peek(chip, 0x7FFF0), 0x10);
    assert_memory_not_equal(peek_run(chip, 0, 4), "keep", 4);
    assert_int_equal(peek(chip, 0x7FFF9), 0x80);
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ships_stopped_with_a_valid_date_above_512k_of_ram),
        cmocka_unit_test(century_counts_and_is_buffered_like_the_rest),
        cmocka_unit_test(calibration_moves_the_rate),
        cmocka_unit_test(alarm_repeats_as_table_10_says),
        cmocka_unit_test(alarm_without_afe_only_sets_af_and_date_0_never_does),
        cmocka_unit_test(alarm_raised_during_a_read_of_the_flags_is_not_lost),
        cmocka_unit_test(a_capture_has_the_alarm_on_its_tick_even_when_calibrated),
        cmocka_unit_test(alarm_on_battery_needs_abe),
        cmocka_unit_test(watchdog_interrupt_lasts_until_00h_is_written),
        cmocka_unit_test(watchdog_restarts_on_a_write_or_either_edge_of_wdi),
        cmocka_unit_test(watchdog_reset_pulses_rst_and_clears_itself_and_ft),
        cmocka_unit_test(square_wave_follows_table_11),
        cmocka_unit_test(frequency_test_yields_to_alarm_and_watchdog),
        cmocka_unit_test(power_up_clears_the_listed_bits_only),
        cmocka_unit_test(dead_battery_sets_bl_and_loses_the_contents),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
