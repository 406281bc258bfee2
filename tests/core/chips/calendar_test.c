/* Every clock, in every mode, from 2000 to 2099. The C library's calendar is the witness. */
#include <time.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/chips/ds1244y.h"
#include "core/chips/m48t86.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

/* Where a chip keeps its time, and in what form. Daylight saving is in m48t86_test.c. */
typedef struct clock_mode {
    const char *name, *part;
    uint32_t seconds_address; /* of the seven bytes in a row that most chips have */
    bool binary, twelve_hours;
    bool alternative; /* Motorola cycles, the reset pin enabled, or every spare bit set */
} clock_mode;

static clock_mode modes[] = {
    {"mk41t56", "mk41t56", .seconds_address = 0},
    {"mki41t56, spare bits set", "mki41t56", .alternative = true},
    {"m48t86, BCD, 24 hours", "m48t86", .binary = false},
    {"m48t86, BCD, 12 hours", "m48t86", .twelve_hours = true},
    {"m48t86, binary, 24 hours", "m48t86", .binary = true},
    {"m48t86, binary, 12 hours", "m48t86", .binary = true, .twelve_hours = true},
    {"m48t86, Motorola cycles", "m48t86", .alternative = true},
    {"ds1643al-12", "ds1643al-12", .seconds_address = 0x1FF9},
    {"ds1643al-15, spare bits set", "ds1643al-15", 0x1FF9, .alternative = true},
    {"ds1244y-120, 24 hours", "ds1244y-120", .twelve_hours = false},
    {"ds1244y-150, 12 hours", "ds1244y-150", .twelve_hours = true},
    {"ds1244y-200, 12 hours, reset pin", "ds1244y-200", .twelve_hours = true, .alternative = true},
    {"m48t201y-70", "m48t201y-70", .seconds_address = 0x7FFF9},
    {"m48t201v-85", "m48t201v-85", .seconds_address = 0x7FFF9},
};

static const uint8_t spare_bits[7] = {0x00, 0x80, 0xC0, 0xB8, 0xC0, 0xE0, 0x00};

static const int64_t first_s = 946684800;
static const int64_t last_s = 4102444799;

static tb_time witness(int64_t seconds)
{
    struct tm utc;
    assert_non_null(gmtime_r(&(time_t){seconds}, &utc));
    return (tb_time){.year = utc.tm_year + 1900,
                     .month = utc.tm_mon + 1,
                     .day = utc.tm_mday,
                     .hour = utc.tm_hour,
                     .minute = utc.tm_min,
                     .second = utc.tm_sec,
                     .weekday = utc.tm_wday + 1};
}

static tb_chip *open_in_mode(const clock_mode *mode)
{
    tb_chip *chip = open_chip(mode->part, "sim");
    if (chip->driver == &tb_m48t86_driver) {
        set_pin(chip, "MOT", mode->alternative);
        poke(chip, 0x0B, (mode->binary ? 0x04 : 0) | (mode->twelve_hours ? 0 : 0x02));
    } else if (chip->driver == &tb_ds1244y_driver) {
        uint8_t bytes[8] = {[3] = mode->twelve_hours ? 0x92 : 0, mode->alternative ? 0x21 : 0x31};
        assert_ok(tb_ds1244y_write_clock(chip, bytes, &test_error));
    } else if (mode->alternative) {
        assert_ok(tb_chip_write(chip, mode->seconds_address, spare_bits, 7, &test_error));
    }
    return chip;
}

/* The driver and the model could agree on a wrong form, so the bytes are held to the datasheet. */
static void check_bytes(tb_chip *chip, const clock_mode *mode, tb_time time)
{
    int hour = !mode->twelve_hours ? time.hour : time.hour % 12 ? time.hour % 12 : 12;
    bool pm = mode->twelve_hours && time.hour >= 12;
    int values[7] = {time.second, time.minute,     hour, time.weekday, time.day,
                     time.month,  time.year - 2000};
    uint8_t expected[7];
    for (int i = 0; i < 7; i++) {
        expected[i] = (uint8_t)(mode->binary ? values[i] : values[i] / 10 * 16 + values[i] % 10);
    }
    uint8_t actual[8];
    if (chip->driver == &tb_m48t86_driver) {
        expected[2] |= pm ? 0x80 : 0;
        for (int i = 0; i < 7; i++) {
            actual[1 + i] = peek(chip, (uint32_t[]){0, 2, 4, 6, 7, 8, 9}[i]);
        }
    } else if (chip->driver == &tb_ds1244y_driver) {
        expected[2] |= (mode->twelve_hours ? 0x80 : 0) | (pm ? 0x20 : 0);
        expected[3] |= mode->alternative ? 0 : 0x10;
        assert_ok(tb_ds1244y_read_clock(chip, actual, &test_error));
    } else {
        for (uint32_t i = 0; i < 7; i++) {
            expected[i] |= mode->alternative ? spare_bits[i] : 0;
            actual[1 + i] = peek(chip, mode->seconds_address + i);
        }
    }
    assert_memory_equal(actual + 1, expected, sizeof expected);
}

static void check_span(tb_chip *chip, const clock_mode *mode, int64_t from_s, int64_t span_s)
{
    tb_time from = witness(from_s);
    tb_time expected = witness(from_s + span_s);
    tb_time actual;
    assert_ok(tb_chip_set_time(chip, &from, &test_error));
    wait_ns(chip, span_s * TB_SECOND);
    assert_ok(tb_chip_get_time(chip, false, &actual, &test_error));
    assert_string_equal(tb_time_format(&actual).text, tb_time_format(&expected).text);
    assert_int_equal(actual.weekday, expected.weekday);
    check_bytes(chip, mode, expected);
}

static void check_random_spans(const clock_mode *mode)
{
    tb_random random = {1};
    tb_chip *chip = open_in_mode(mode);
    for (int round = 0; round < 200; round++) {
        int64_t from_s = first_s + (int64_t)tb_random_below(&random, (uint64_t)(last_s - first_s));
        int64_t span_s =
            (int64_t)tb_random_below(&random, (uint64_t)(last_s - from_s)) >> round % 24;
        /* Simulated time ends after 146 years. */
        if (tb_bench_now_ns(chip->bench) / TB_SECOND + span_s > last_s - first_s) {
            close_chip(chip);
            chip = open_in_mode(mode);
        }
        check_span(chip, mode, from_s, span_s);
    }
    close_chip(chip);
}

static void check_every_month_end_and_each_hour_of_a_day(const clock_mode *mode)
{
    tb_chip *chip = open_in_mode(mode);
    for (int64_t midnight_s = first_s + 86400; midnight_s < last_s; midnight_s += 86400) {
        if (witness(midnight_s).day == 1) {
            check_span(chip, mode, midnight_s - 1, 1);
        }
    }
    for (int64_t hour = 1; hour <= 24; hour++) {
        check_span(chip, mode, first_s + hour * 3600 - 1, 1);
    }
    close_chip(chip);
}

static void matches_the_c_library(void **state)
{
    check_random_spans(*state);
    check_every_month_end_and_each_hour_of_a_day(*state);
}

int main(void)
{
    struct CMUnitTest tests[TB_COUNT(modes)];
    for (size_t i = 0; i < TB_COUNT(modes); i++) {
        tests[i] = (struct CMUnitTest){
            .name = modes[i].name, .test_func = matches_the_c_library, .initial_state = &modes[i]};
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
