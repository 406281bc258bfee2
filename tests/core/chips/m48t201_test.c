#include "core/chips/m48t201.h"

#include "core/base/memory.h"
#include "core/base/units.h"
#include "tests/support/raw_access.h"
#include "tests/support/testing.h"

enum {
    ANY = TB_M48T201_ANY
};

static const tb_m48t201_alarm each_second = {{ANY, ANY, ANY, ANY, ANY}, .interrupt = true};

static tb_chip *open_running(void)
{
    tb_chip *chip = open_chip("m48t201y-70", "sim");
    set_time_text(chip, "2026-01-01T00:00:00");
    return chip;
}

static tb_m48t201_flags take_flags(tb_chip *chip)
{
    tb_m48t201_flags flags;
    assert_ok(tb_m48t201_take_flags(chip, &flags, &test_error));
    return flags;
}

static void time_includes_the_century(void **state)
{
    (void)state;
    tb_chip *chip = open_running();
    set_time_text(chip, "1999-12-31T23:59:59");
    assert_int_equal(peek(chip, 0x7FFF1), 0x19);
    wait_ns(chip, TB_SECOND);
    assert_string_equal(time_text(chip), "2000-01-01T00:00:00");
    poke(chip, 0x7FFF1, 0x2A);
    tb_time time;
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "century");
    close_chip(chip);
}

static void alarms_become_the_datasheet_bytes_and_read_back(void **state)
{
    (void)state;
    const struct {
        tb_m48t201_alarm alarm;
        const char *bytes;
    } cases[] = {
        {each_second, "\x80\x80\x80\xC0\xC0"},
        {{{59, ANY, ANY, ANY, ANY}, false, false}, "\x59\x80\x80\xC0\x40"},
        {{{0, 30, ANY, ANY, ANY}, true, true}, "\x00\x30\x80\xC0\xE0"},
        {{{1, 2, 23, ANY, ANY}, true, false}, "\x01\x02\x23\xC0\xC0"},
        {{{1, 2, 3, 31, ANY}, true, false}, "\x01\x02\x03\x71\xC0"},
        {{{1, 2, 3, 25, 12}, true, false}, "\x01\x02\x03\x25\xD2"},
    };
    tb_chip *chip = open_running();
    poke(chip, 0x7FFF6, 0x40);
    tb_m48t201_alarm read;
    bool armed = false;
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        assert_ok(tb_m48t201_set_alarm(chip, &cases[i].alarm, &test_error));
        assert_memory_equal(peek_run(chip, 0x7FFF2, 5), cases[i].bytes, 5);
        assert_ok(tb_m48t201_get_alarm(chip, &read, &armed, &test_error));
        assert_true(armed);
        assert_memory_equal(read.fields, cases[i].alarm.fields, sizeof read.fields);
        assert_int_equal(read.interrupt, cases[i].alarm.interrupt);
        assert_int_equal(read.on_battery, cases[i].alarm.on_battery);
    }
    poke(chip, 0x7FFF3, 0x80);
    assert_ok(tb_m48t201_get_alarm(chip, &read, &armed, &test_error));
    assert_memory_equal(read.fields, each_second.fields, sizeof read.fields);

    assert_ok(tb_m48t201_clear_alarm(chip, &test_error));
    assert_literal(chip, 0x7FFF2, "\x00\x00\x00\x00\x40");
    assert_ok(tb_m48t201_get_alarm(chip, &read, &armed, &test_error));
    assert_false(armed);
    close_chip(chip);
}

static void refuses_alarms_that_the_chip_cannot_do(void **state)
{
    (void)state;
    const struct {
        tb_m48t201_alarm alarm;
        const char *message;
    } cases[] = {
        {{{ANY, 30, ANY, ANY, ANY}, true, false}, "the minute without the second"},
        {{{0, 0, 0, ANY, 5}, true, false}, "the month without the day"},
        {{{0, 0, 24, ANY, ANY}, true, false}, "hour must be 0 to 23"},
        {{{0, 0, 0, 30, 2}, true, false}, "month 2 has no day 30"},
        {{{0, ANY, ANY, ANY, ANY}, false, true}, "needs its interrupt"},
    };
    tb_chip *chip = open_running();
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        assert_fails(tb_m48t201_set_alarm(chip, &cases[i].alarm, &test_error), TB_ERR_ARGUMENT,
                     cases[i].message);
    }
    assert_literal(chip, 0x7FFF2, "\0\0\0\0\0");
    close_chip(chip);
}

static void changing_the_alarm_across_a_tick_raises_no_false_one(void **state)
{
    (void)state;
    const tb_m48t201_alarm minutely = {{30, ANY, ANY, ANY, ANY}, .interrupt = true};
    const tb_m48t201_alarm yearly = {{1, 0, 0, 1, 6}, .interrupt = true};
    tb_chip *chip = open_running();
    for (int64_t early_ns = 0; early_ns < 6000; early_ns += 50) {
        set_time_text(chip, "2026-01-01T00:00:00");
        wait_ns(chip, TB_SECOND - early_ns);
        assert_ok(tb_m48t201_set_alarm(chip, &minutely, &test_error));
        assert_ok(tb_m48t201_set_alarm(chip, &yearly, &test_error));
        assert_false(take_flags(chip).alarm);
    }
    close_chip(chip);
}

static void no_call_loses_a_flag(void **state)
{
    (void)state;
    tb_chip *chip = open_running();
    assert_ok(tb_m48t201_set_alarm(chip, &each_second, &test_error));
    assert_ok(tb_m48t201_set_watchdog(chip, TB_SECOND, false, &test_error));
    wait_ns(chip, 1500 * TB_MS);
    time_text(chip);
    assert_ok(tb_m48t201_set_watchdog(chip, 0, false, &test_error));
    assert_ok(tb_m48t201_set_square_wave(chip, 1024, &test_error));
    assert_false(pin_level(chip, "IRQ"));
    bool battery_ok = false;
    assert_ok(tb_m48t201_battery_ok(chip, &battery_ok, &test_error));
    assert_true(battery_ok);
    assert_ok(tb_m48t201_clear_alarm(chip, &test_error));

    tb_m48t201_flags flags = take_flags(chip);
    assert_true(flags.alarm && flags.watchdog && !flags.battery_low);
    flags = take_flags(chip);
    assert_false(flags.alarm || flags.watchdog);
    close_chip(chip);
}

static void square_wave_and_calibration_touch_only_their_bits(void **state)
{
    (void)state;
    tb_chip *chip = open_running();
    poke(chip, 0x7FFF6, 0xB2);
    assert_ok(tb_m48t201_set_square_wave(chip, 8192, &test_error));
    assert_int_equal(peek(chip, 0x7FFF0), 0x02);
    assert_int_equal(peek(chip, 0x7FFF6), 0xF2);
    assert_fails(tb_m48t201_set_square_wave(chip, 16384, &test_error), TB_ERR_ARGUMENT, "16384");
    assert_ok(tb_m48t201_set_square_wave(chip, 0, &test_error));
    assert_int_equal(peek(chip, 0x7FFF6), 0xB2);

    int steps = 0;
    assert_ok(tb_chip_set_calibration(chip, -10, &test_error));
    time_text(chip);
    assert_int_equal(peek(chip, 0x7FFF8), 0x0A);
    assert_ok(tb_chip_get_calibration(chip, &steps, &test_error));
    assert_int_equal(steps, -10);
    close_chip(chip);
}

static void watchdog_takes_the_finest_steps_and_is_kicked(void **state)
{
    (void)state;
    tb_chip *chip = open_running();
    assert_fails(tb_m48t201_kick_watchdog(chip, &test_error), TB_ERR_CHIP, "is off");
    assert_fails(tb_m48t201_set_watchdog(chip, 100 * TB_MS, false, &test_error), TB_ERR_ARGUMENT,
                 "cannot make 100 ms");
    assert_ok(tb_m48t201_set_watchdog(chip, 124 * TB_SECOND, true, &test_error));
    assert_int_equal(peek(chip, 0x7FFF7), 0xFF);
    assert_ok(tb_m48t201_set_watchdog(chip, 3 * TB_SECOND, false, &test_error));
    assert_int_equal(peek(chip, 0x7FFF7), 0x31);
    wait_ns(chip, 2 * TB_SECOND);
    assert_ok(tb_m48t201_kick_watchdog(chip, &test_error));
    assert_pin_moves(chip, "IRQ", false, 2999 * TB_MS, 3 * TB_SECOND);
    assert_ok(tb_m48t201_set_watchdog(chip, 3 * TB_SECOND, false, &test_error));
    assert_true(pin_level(chip, "IRQ"));

    assert_ok(tb_chip_set_running(chip, false, &test_error));
    wait_ns(chip, 10 * TB_SECOND);
    assert_true(pin_level(chip, "IRQ"));
    assert_fails(tb_m48t201_set_watchdog(chip, TB_SECOND, false, &test_error), TB_ERR_CHIP,
                 "stopped");
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(time_includes_the_century),
        cmocka_unit_test(alarms_become_the_datasheet_bytes_and_read_back),
        cmocka_unit_test(refuses_alarms_that_the_chip_cannot_do),
        cmocka_unit_test(changing_the_alarm_across_a_tick_raises_no_false_one),
        cmocka_unit_test(no_call_loses_a_flag),
        cmocka_unit_test(square_wave_and_calibration_touch_only_their_bits),
        cmocka_unit_test(watchdog_takes_the_finest_steps_and_is_kicked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
