#include "core/chips/timekeeper.h"

#include <string.h>

#include "core/base/units.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static int open_part(void **state)
{
    *state = open_chip(*state, "sim");
    return 0;
}

static int close_part(void **state)
{
    close_chip(*state);
    return 0;
}

static uint32_t control_of(const tb_chip *chip)
{
    return chip->part->size == 0x2000 ? 0x1FF8 : 0x7FFF8;
}

static void set_time_writes_the_datasheet_bytes_and_keeps_the_spare_bits(void **state)
{
    tb_chip *chip = *state;
    uint32_t control = control_of(chip);
    poke(chip, control, 0x2A);
    poke(chip, control + 3, 0xC0);
    poke(chip, control + 6, 0xE1);
    set_time_text(chip, "2026-12-20T23:58:57");
    assert_string_equal(time_text(chip), "2026-12-20T23:58:57");
    uint8_t bytes[8];
    assert_ok(tb_chip_read(chip, control, bytes, 8, &test_error));
    /* The bits that are spare on the DS1643AL must be 0 on the M48T201. */
    const char *expected =
        control == 0x1FF8 ? "\x2A\x57\x58\xE3\x01\x20\xF2\x26" : "\x2A\x57\x58\x23\x01\x20\x12\x26";
    assert_memory_equal(bytes, expected, 8);
}

static void reading_never_tears_nor_hides_a_tick(void **state)
{
    tb_chip *chip = *state;
    for (int64_t early_ns = 1; early_ns < 9000; early_ns += 47) {
        wait_ns(chip, TB_MS);
        set_time_text(chip, "2026-12-31T23:59:59");
        wait_ns(chip, TB_SECOND - early_ns);
        const char *read = time_text(chip);
        assert_true(strcmp(read, "2026-12-31T23:59:59") == 0 ||
                    strcmp(read, "2027-01-01T00:00:00") == 0);
        assert_string_equal(time_text(chip), "2027-01-01T00:00:00");
    }
}

static void polling_sees_each_second_on_time_and_loses_none(void **state)
{
    tb_chip *chip = *state;
    set_time_text(chip, "2026-01-01T00:00:00");
    int64_t start_ns = tb_bench_now_ns(chip->bench);
    while (strcmp(time_text(chip), "2026-01-01T00:00:03") != 0) {
        assert_true(tb_bench_now_ns(chip->bench) - start_ns < 3002 * TB_MS);
    }
    assert_true(tb_bench_now_ns(chip->bench) - start_ns >= 3 * TB_SECOND);
}

static void stopping_is_coherent_wherever_the_tick_falls(void **state)
{
    tb_chip *chip = *state;
    for (int64_t early_ns = 1; early_ns < 5000; early_ns += 47) {
        set_time_text(chip, "2026-12-31T23:59:59");
        wait_ns(chip, TB_SECOND - early_ns);
        assert_ok(tb_chip_set_running(chip, false, &test_error));
        wait_ns(chip, 5 * TB_SECOND);
        tb_time time;
        assert_ok(tb_chip_get_time(chip, true, &time, &test_error));
        tb_time_text read = tb_time_format(&time);
        assert_true(strcmp(read.text, "2026-12-31T23:59:59") == 0 ||
                    strcmp(read.text, "2027-01-01T00:00:00") == 0);
        assert_int_equal(peek(chip, control_of(chip)), 0);
    }
}

static void a_running_clock_keeps_its_phase_through_other_calls(void **state)
{
    tb_chip *chip = *state;
    set_time_text(chip, "2026-01-01T00:00:00");
    wait_ns(chip, 900 * TB_MS);
    assert_ok(tb_chip_set_running(chip, true, &test_error));
    assert_ok(tb_chip_set_frequency_test(chip, true, &test_error));
    wait_ns(chip, 100 * TB_MS);
    for (int i = 0; i < 4; i++) {
        assert_string_equal(time_text(chip), "2026-01-01T00:00:01");
    }
    assert_int_equal(peek(chip, control_of(chip) + 4), 0x45);
}

static void stop_and_start_keep_the_seconds_during_the_frequency_test(void **state)
{
    tb_chip *chip = *state;
    for (int64_t wait_us = 0; wait_us < 2000; wait_us += 500) {
        set_time_text(chip, "2026-01-01T00:00:11");
        assert_ok(tb_chip_set_frequency_test(chip, true, &test_error));
        wait_ns(chip, 10 * TB_MS + wait_us * TB_US);
        assert_ok(tb_chip_set_running(chip, false, &test_error));
        assert_int_equal(peek(chip, control_of(chip) + 1), 0x91);
        assert_int_equal(peek(chip, control_of(chip) + 4), 0x45);
        wait_ns(chip, 60 * TB_SECOND);
        assert_ok(tb_chip_set_running(chip, true, &test_error));
        wait_ns(chip, 2 * TB_SECOND);
        assert_string_equal(time_text(chip), "2026-01-01T00:00:13");
    }
}

static void recovers_from_r_and_reports_w_left_set(void **state)
{
    tb_chip *chip = *state;
    tb_time time;
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP,
                 "stopped at 2000-01-01T00:00:00");
    set_time_text(chip, "2026-01-01T00:00:00");
    poke(chip, control_of(chip), 0x40);
    wait_ns(chip, 5 * TB_SECOND);
    assert_string_equal(time_text(chip), "2026-01-01T00:00:05");
    assert_int_equal(peek(chip, control_of(chip)), 0);

    poke(chip, control_of(chip), 0x80);
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "W is set");
    assert_fails(tb_chip_set_running(chip, false, &test_error), TB_ERR_CHIP, "W is set");
    set_time_text(chip, "2027-01-01T00:00:00");
    assert_int_equal(peek(chip, control_of(chip)), 0);
}

#define ON_PART(test, part)                                  \
    {                                                        \
#test " on " part, test, open_part, close_part, part \
    }
#define ON_BOTH(test) ON_PART(test, "ds1643al-12"), ON_PART(test, "m48t201v-85")

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_BOTH(set_time_writes_the_datasheet_bytes_and_keeps_the_spare_bits),
        ON_BOTH(reading_never_tears_nor_hides_a_tick),
        ON_BOTH(polling_sees_each_second_on_time_and_loses_none),
        ON_BOTH(stopping_is_coherent_wherever_the_tick_falls),
        ON_BOTH(a_running_clock_keeps_its_phase_through_other_calls),
        ON_BOTH(stop_and_start_keep_the_seconds_during_the_frequency_test),
        ON_BOTH(recovers_from_r_and_reports_w_left_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
