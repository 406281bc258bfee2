/* Every clock, in every mode, from 2000 to 2099. The C library's calendar is the witness. */
#include <time.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

typedef struct clock_mode {
    const char *name, *part;
    void (*prepare)(tb_chip *chip); /* puts the chip in the mode, or NULL */
} clock_mode;

static clock_mode modes[] = {
    {"mk41t56", "mk41t56", NULL},      {"m48t86", "m48t86", NULL},
    {"ds1643al", "ds1643al-12", NULL}, {"ds1244y", "ds1244y-120", NULL},
    {"m48t201", "m48t201y-70", NULL},
};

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
    if (mode->prepare) {
        mode->prepare(chip);
    }
    return chip;
}

static void check_span(tb_chip *chip, int64_t from_s, int64_t span_s)
{
    tb_time from = witness(from_s);
    tb_time expected = witness(from_s + span_s);
    tb_time actual;
    assert_ok(tb_chip_set_time(chip, &from, &test_error));
    wait_ns(chip, span_s * TB_SECOND);
    assert_ok(tb_chip_get_time(chip, false, &actual, &test_error));
    assert_string_equal(tb_time_format(&actual).text, tb_time_format(&expected).text);
    assert_int_equal(actual.weekday, expected.weekday);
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
        check_span(chip, from_s, span_s);
    }
    close_chip(chip);
}

static void check_every_month_end_and_each_hour_of_a_day(const clock_mode *mode)
{
    tb_chip *chip = open_in_mode(mode);
    for (int64_t midnight_s = first_s + 86400; midnight_s < last_s; midnight_s += 86400) {
        if (witness(midnight_s).day == 1) {
            check_span(chip, midnight_s - 1, 1);
        }
    }
    for (int64_t hour = 1; hour <= 24; hour++) {
        check_span(chip, first_s + hour * 3600 - 1, 1);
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
