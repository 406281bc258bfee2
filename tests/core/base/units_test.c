#include "core/base/units.h"

#include "core/base/memory.h"
#include "tests/support/testing.h"

static void durations_are_exact_in_every_spelling(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double ns;
    } cases[] = {
        {"4.7us", 4700}, {"4.7 µs", 4700}, {"4,7US", 4700},  {" 250 ns ", 250}, {"1.2s", 1.2e9},
        {"0", 0},        {"500ps", 0.5},   {"2min", 120e9},  {"1h", 3600e9},    {"1d", 86400e9},
        {"1e3ms", 1e9},  {".5ms", 500000}, {"0,250us", 250},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        double ns = -1;
        assert_ok(tb_parse_duration(cases[i].text, &ns, &test_error));
        assert_true(ns == cases[i].ns);
    }
}

static void doubtful_durations_are_refused(void **state)
{
    (void)state;
    static const char *const texts[] = {"",      "5",      "-1s",     "1 parsec", "nan s", "inf",
                                        "0x10s", "1e999s", "1,000ns", "s",        "1s 2s"};
    for (size_t i = 0; i < TB_COUNT(texts); i++) {
        double ns = 0;
        assert_fails(tb_parse_duration(texts[i], &ns, &test_error), TB_ERR_INPUT, "not a duration");
    }
}

static void frequencies_and_voltages_parse(void **state)
{
    (void)state;
    double value = 0;
    assert_ok(tb_parse_frequency("24mhz", &value, &test_error));
    assert_true(value == 24e6);
    assert_ok(tb_parse_frequency("200000", &value, &test_error));
    assert_true(value == 200e3);
    assert_ok(tb_parse_voltage("800mV", &value, &test_error));
    assert_true(value == 0.8);
    assert_fails(tb_parse_voltage("5A", &value, &test_error), TB_ERR_INPUT, "'5A'");
}

static void quantities_print_in_human_units(void **state)
{
    (void)state;
    assert_string_equal(tb_duration(4250).text, "4.25 µs");
    assert_string_equal(tb_duration(-450).text, "-450 ns");
    assert_string_equal(tb_duration(999999.9).text, "1 ms");
    assert_string_equal(tb_duration(-0.0).text, "0 ns");
    assert_string_equal(tb_frequency(32768).text, "32.768 kHz");
    assert_string_equal(tb_moment(3768125).text, "3.768125 ms");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_are_exact_in_every_spelling),
        cmocka_unit_test(doubtful_durations_are_refused),
        cmocka_unit_test(frequencies_and_voltages_parse),
        cmocka_unit_test(quantities_print_in_human_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
