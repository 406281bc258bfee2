#include "core/chips/m48t86.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/base/random.h"
#include "core/base/units.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static int open_good(void **state)
{
    *state = open_chip("m48t86", "sim");
    return 0;
}

static const uint8_t *registers(tb_chip *chip)
{
    static uint8_t bytes[12];
    assert_ok(tb_chip_read(chip, 0, bytes, sizeof bytes, &test_error));
    return bytes;
}

static uint8_t flags(tb_chip *chip)
{
    uint8_t taken = 0;
    assert_ok(tb_m48t86_take_flags(chip, &taken, &test_error));
    return taken;
}

static void set_time_keeps_modes_enables_rate_and_alarm(void **state)
{
    tb_chip *chip = *state;
    poke(chip, 0x03, 0xC1);
    poke(chip, 0x0A, 0x06);
    poke(chip, 0x0B, 0x7D);
    set_time_text(chip, "2026-12-20T23:58:57");
    assert_memory_equal(registers(chip), "\x39\x00\x3A\xC1\x8B\x00\x01\x14\x0C\x1A\x26\x7D", 12);
    wait_ns(chip, 300 * TB_MS);
    set_time_text(chip, "2026-12-20T00:00:00");
    wait_ns(chip, 499 * TB_MS);
    assert_string_equal(time_text(chip), "2026-12-20T00:00:00");
    wait_ns(chip, TB_MS);
    assert_string_equal(time_text(chip), "2026-12-20T00:00:01");
}

/* The simulator's bus, with a pause before every cycle. */
static struct {
    const tb_parallel_ops *ops;
    tb_chip *chip;
    int64_t pause_ns;
} slow;

static bool run_slowly(void *self, tb_cycle *cycles, size_t count, tb_error *error)
{
    for (size_t i = 0; i < count; i++) {
        wait_ns(slow.chip, slow.pause_ns);
        assert_ok(slow.ops->run(self, &cycles[i], 1, error));
    }
    return true;
}

static void slow_down(tb_chip *chip)
{
    static const tb_parallel_ops ops = {.run = run_slowly};
    slow.ops = chip->bench->parallel.ops;
    slow.chip = chip;
    chip->bench->parallel.ops = &ops;
}

static void reads_coherently_wherever_the_tick_falls_at_any_speed(void **state)
{
    skip_sweep_on_slow_bench();
    tb_chip *chip = *state;
    slow_down(chip);
    for (slow.pause_ns = 30; slow.pause_ns <= 3 * TB_MS; slow.pause_ns *= 10) {
        for (int64_t step = 0; step < 100; step++) {
            set_time_text(chip, "2026-12-31T23:59:59");
            wait_ns(chip, 500 * TB_MS - step * (slow.pause_ns + 340) / 5);
            const char *read = time_text(chip);
            assert_true(strcmp(read, "2026-12-31T23:59:59") == 0 ||
                        strcmp(read, "2027-01-01T00:00:00") == 0);
        }
    }
}

static void set_format_converts_time_and_alarm_and_loses_no_second(void **state)
{
    tb_chip *chip = *state;
    slow_down(chip);
    slow.pause_ns = TB_MS;
    tb_m48t86_alarm alarm = {.hour = 12, .minute = TB_M48T86_ANY, .second = 45};
    for (int64_t wait_ms = 440; wait_ms < 500; wait_ms += 3) {
        assert_ok(tb_m48t86_set_format(chip, (tb_m48t86_format){0}, &test_error));
        assert_ok(tb_m48t86_set_alarm(chip, &alarm, &test_error));
        assert_ok(tb_m48t86_set_update_interrupt(chip, true, &test_error));
        set_time_text(chip, "2026-12-20T23:58:10");
        int64_t end_ns = tb_bench_now_ns(chip->bench) + 5 * TB_SECOND;
        wait_ns(chip, wait_ms * TB_MS);
        assert_ok(tb_m48t86_set_format(chip, (tb_m48t86_format){true, true}, &test_error));
        wait_ns(chip, end_ns - tb_bench_now_ns(chip->bench));
        assert_memory_equal(registers(chip), "\x0F\x2D\x3A\xC0\x8B\x8C\x01\x14\x0C\x1A\x20\x14",
                            12);
    }
}

static void says_what_is_wrong_with_the_clock(void **state)
{
    tb_chip *chip = *state;
    tb_time time;
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "stopped");
    set_time_text(chip, "2026-04-30T00:00:00");
    poke(chip, 0x0B, 0x82);
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "stopped");
    assert_ok(tb_chip_set_running(chip, true, &test_error));
    poke(chip, 2, 0x1A);
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP,
                 "invalid BCD 0x1A in the minutes");
    set_pin(chip, "RST", 0);
    bool ok = false;
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_CHIP, "out of reset");
    assert_fails(tb_m48t86_battery_ok(chip, &ok, &test_error), TB_ERR_CHIP, "reads 0xFF");
}

static void enabling_an_interrupt_hands_on_old_flags_without_firing(void **state)
{
    tb_chip *chip = *state;
    set_time_text(chip, "2026-12-20T23:59:59");
    wait_ns(chip, TB_SECOND);
    tb_m48t86_alarm alarm = {.hour = 0, .minute = 0, .second = 5, .interrupt = true};
    assert_ok(tb_m48t86_set_alarm(chip, &alarm, &test_error));
    assert_true(pin_level(chip, "IRQ"));
    assert_int_equal(flags(chip), 0x30);
    assert_int_equal(flags(chip), 0x00);
    wait_ns(chip, 5 * TB_SECOND);
    assert_int_equal(flags(chip), 0xB0);
    assert_ok(tb_m48t86_clear_alarm(chip, &test_error));
    wait_ns(chip, 100000 * TB_SECOND);
    assert_int_equal(flags(chip), 0x10);
    assert_int_equal(peek(chip, 0x0B), 0x02);
}

static void square_wave_and_periodic_interrupt_do_not_upset_each_other(void **state)
{
    tb_chip *chip = *state;
    assert_ok(tb_chip_set_running(chip, true, &test_error));
    assert_fails(tb_m48t86_set_square_wave(chip, 1, &test_error), TB_ERR_ARGUMENT, "2 to 8192");
    assert_ok(tb_m48t86_set_square_wave(chip, 8192, &test_error));
    assert_fails(tb_m48t86_set_periodic(chip, 2, true, &test_error), TB_ERR_ARGUMENT,
                 "square wave is on at 8192 Hz");
    assert_ok(tb_m48t86_set_periodic(chip, 8192, true, &test_error));
    assert_memory_equal(registers(chip) + 10, "\x23\x4A", 2);
    assert_ok(tb_m48t86_set_periodic(chip, 0, true, &test_error));
    assert_memory_equal(registers(chip) + 10, "\x23\x0A", 2);
    assert_ok(tb_m48t86_set_square_wave(chip, 256, &test_error));
    assert_ok(tb_chip_set_running(chip, false, &test_error));
    assert_memory_equal(registers(chip) + 10, "\x08\x0A", 2);
}

static tb_time local_time(time_t at_s, bool *summer)
{
    struct tm local;
    assert_non_null(localtime_r(&at_s, &local));
    *summer = local.tm_isdst > 0;
    return (tb_time){local.tm_year + 1900,
                     local.tm_mon + 1,
                     local.tm_mday,
                     local.tm_hour,
                     local.tm_min,
                     local.tm_sec,
                     0,
                     local.tm_wday + 1};
}

/* A random moment, half the time within three hours of 2 AM on a Sunday that may be special. */
static int64_t pick_moment_s(tb_random *random)
{
    tb_time day = {.year = 2000 + (int)tb_random_below(random, 99), .month = 1, .day = 1};
    if (tb_random_below(random, 2)) {
        return tb_time_to_seconds(&day) + (int64_t)tb_random_below(random, 366 * UINT64_C(86400));
    }
    day.month = tb_random_below(random, 2) ? 4 : 10;
    day.day = day.month == 4 ? 1 : 25;
    day.day += (8 - tb_weekday(day.year, day.month, day.day)) % 7;
    return tb_time_to_seconds(&day) - 3600 + 60 * (int64_t)tb_random_below(random, 300) - 1;
}

/* The C library is the witness, with the chip's daylight saving rule given as a time zone. */
static void calendar_matches_the_c_library_in_every_mode(void **state)
{
    skip_sweep_on_slow_bench();
    (void)state;
    tb_random random = {86};
    for (int round = 0; round < 800; round++) {
        bool saving = round & 4;
        setenv("TZ", saving ? "AAA0BBB,M4.1.0/2,M10.5.0/2" : "AAA0", 1);
        tzset();
        int64_t from_s = pick_moment_s(&random);
        int64_t to_s = round & 8 ? pick_moment_s(&random) : from_s + round * INT64_C(13);
        int64_t span_s = llabs(to_s - from_s);
        from_s = to_s < from_s ? to_s : from_s;
        bool summer = false;
        bool was_summer = false;
        local_time(from_s - 3600, &was_summer);
        tb_time from = local_time(from_s, &summer);
        if (from.year < 2000 || (was_summer && !summer)) {
            continue; /* the repeated hour cannot be set */
        }
        tb_chip *chip = open_chip("m48t86", "sim");
        set_pin(chip, "MOT", round & 16);
        poke(chip, 0x0B, (uint8_t)((round & 3) << 1 | saving));
        assert_ok(tb_chip_set_time(chip, &from, &test_error));
        wait_ns(chip, span_s / 2 * TB_SECOND);
        peek(chip, 0);
        wait_ns(chip, (span_s - span_s / 2) * TB_SECOND);
        tb_time expected = local_time(from_s + span_s, &summer);
        tb_time actual;
        assert_ok(tb_chip_get_time(chip, false, &actual, &test_error));
        assert_memory_equal(&actual, &expected, sizeof actual);
        close_chip(chip);
    }
}

#define chip_test(function) \
    cmocka_unit_test_setup_teardown(function, open_good, close_chip_in_state)

int main(void)
{
    const struct CMUnitTest tests[] = {
        chip_test(set_time_keeps_modes_enables_rate_and_alarm),
        chip_test(reads_coherently_wherever_the_tick_falls_at_any_speed),
        chip_test(set_format_converts_time_and_alarm_and_loses_no_second),
        chip_test(says_what_is_wrong_with_the_clock),
        chip_test(enabling_an_interrupt_hands_on_old_flags_without_firing),
        chip_test(square_wave_and_periodic_interrupt_do_not_upset_each_other),
        cmocka_unit_test(calendar_matches_the_c_library_in_every_mode),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
