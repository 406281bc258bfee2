#include "core/chips/mk41t56.h"

#include <string.h>

#include "core/base/units.h"
#include "core/chips/clock_registers.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static void set_time_writes_the_datasheet_bytes_and_keeps_spare_bits(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    poke(chip, 2, 0xC0);
    poke(chip, 7, 0xAA);
    set_time_text(chip, "2026-12-20T23:58:57");
    uint8_t bytes[8];
    assert_ok(tb_chip_read(chip, 0, bytes, 8, &test_error));
    assert_memory_equal(bytes, "\x57\x58\xE3\x01\x20\x12\x26\xAA", 8);
    assert_string_equal(time_text(chip), "2026-12-20T23:58:57");
    close_chip(chip);
}

static void reads_and_stops_coherently_wherever_the_tick_falls(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    for (int64_t early_us = 0; early_us < 4000; early_us += 23) {
        for (int stop = 0; stop <= 1; stop++) {
            set_time_text(chip, "2026-12-31T23:59:59");
            wait_ns(chip, TB_SECOND - early_us * TB_US);
            assert_ok(!stop || tb_chip_set_running(chip, false, &test_error));
            tb_time time;
            assert_ok(tb_chip_get_time(chip, true, &time, &test_error));
            tb_time_text read = tb_time_format(&time);
            assert_true(strcmp(read.text, "2026-12-31T23:59:59") == 0 ||
                        strcmp(read.text, "2027-01-01T00:00:00") == 0);
        }
    }
    close_chip(chip);
}

static void says_what_is_wrong_with_the_clock(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    tb_time time;
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "stopped");
    set_time_text(chip, "2026-04-30T00:00:00");
    poke(chip, 4, 0x31);
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "day 31");
    poke(chip, 1, 0x1A);
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP,
                 "invalid BCD 0x1A in the minutes");
    close_chip(chip);
}

static void refuses_impossible_dates_without_writing(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    tb_time time = {.year = 2026, .month = 2, .day = 29};
    assert_fails(tb_chip_set_time(chip, &time, &test_error), TB_ERR_ARGUMENT, "day 29");
    time = (tb_time){.year = 2100, .month = 1, .day = 1};
    assert_fails(tb_chip_set_time(chip, &time, &test_error), TB_ERR_ARGUMENT, "2000 to 2099");
    assert_int_equal(peek(chip, 0), 0x80);
    close_chip(chip);
}

static void control_bits_change_one_at_a_time(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    assert_ok(tb_chip_set_calibration(chip, tb_calibration_for_error(20), &test_error));
    assert_int_equal(peek(chip, 7), 0x8A);
    assert_ok(tb_chip_set_frequency_test(chip, true, &test_error));
    assert_ok(tb_mk41t56_set_output(chip, false, &test_error));
    assert_int_equal(peek(chip, 7), 0x4A);
    assert_ok(tb_chip_set_calibration(chip, tb_calibration_for_error(-20), &test_error));
    assert_int_equal(peek(chip, 7), 0x65);
    assert_fails(tb_chip_set_calibration(chip, 32, &test_error), TB_ERR_ARGUMENT, "-31 to 31");
    close_chip(chip);
}

static void ram_is_56_bytes_above_the_registers(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    uint8_t bytes[57] = {[0] = 0x11, [55] = 0x22};
    assert_ok(tb_chip_write_ram(chip, 0, bytes, 56, &test_error));
    assert_int_equal(peek(chip, 8), 0x11);
    assert_int_equal(peek(chip, 63), 0x22);
    assert_fails(tb_chip_write_ram(chip, 0, bytes, 57, &test_error), TB_ERR_ARGUMENT,
                 "outside the RAM");
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(set_time_writes_the_datasheet_bytes_and_keeps_spare_bits),
        cmocka_unit_test(reads_and_stops_coherently_wherever_the_tick_falls),
        cmocka_unit_test(says_what_is_wrong_with_the_clock),
        cmocka_unit_test(refuses_impossible_dates_without_writing),
        cmocka_unit_test(control_bits_change_one_at_a_time),
        cmocka_unit_test(ram_is_56_bytes_above_the_registers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
