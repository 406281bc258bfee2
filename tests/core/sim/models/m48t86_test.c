/* The model against the datasheet's literal values, through raw accesses, in both bus modes. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "tests/support/raw_access.h"
#include "tests/support/testing.h"

enum {
    A = 0x0A,
    B = 0x0B,
    C = 0x0C,
    D = 0x0D
};

static bool motorola;

static tb_chip *open_with(const char *adapter)
{
    tb_chip *chip = open_chip("m48t86", adapter);
    set_pin(chip, "MOT", motorola);
    return chip;
}

static int open_good(void **state)
{
    *state = open_with("sim");
    return 0;
}

static const uint8_t time_addresses[] = {0, 2, 4, 6, 7, 8, 9};

/* Seconds, minutes, hours, weekday, date, month, year. The first update is 500 ms away. */
static void load(tb_chip *chip, uint8_t b, const char *bytes)
{
    poke(chip, A, 0x70);
    poke(chip, B, b);
    for (size_t i = 0; i < 7; i++) {
        poke(chip, time_addresses[i], (uint8_t)bytes[i]);
    }
    peek(chip, C);
    poke(chip, A, 0x20);
}

static const uint8_t *shown(tb_chip *chip)
{
    static uint8_t bytes[7];
    for (size_t i = 0; i < 7; i++) {
        bytes[i] = peek(chip, time_addresses[i]);
    }
    return bytes;
}

static void load_alarm(tb_chip *chip, uint8_t hours, uint8_t minutes, uint8_t seconds)
{
    poke(chip, 5, hours);
    poke(chip, 3, minutes);
    poke(chip, 1, seconds);
}

static const char noon[] = "\x00\x00\x12\x01\x20\x12\x26";

static void ships_stopped_and_only_010_counts(void **state)
{
    tb_chip *chip = *state;
    uint8_t bytes[14];
    wait_ns(chip, 5 * TB_SECOND);
    assert_ok(tb_chip_read(chip, 0, bytes, sizeof bytes, &test_error));
    assert_memory_equal(bytes, "\0\0\0\0\0\0\x07\x01\x01\0\0\x02\0\x80", sizeof bytes);
    for (uint8_t osc = 0; osc < 8; osc++) {
        poke(chip, 0, 0);
        poke(chip, A, (uint8_t)(osc << 4));
        wait_ns(chip, 3 * TB_SECOND);
        assert_int_equal(peek(chip, 0), osc == 2 ? 3 : 0);
    }
}

static void read_only_bits_and_114_bytes_of_ram(void **state)
{
    tb_chip *chip = *state;
    poke(chip, A, 0x8F);
    poke(chip, C, 0xFF);
    poke(chip, D, 0x7F);
    for (uint8_t address = 0x0E; address <= 0x7F; address++) {
        poke(chip, address, address ^ 0xA5);
    }
    for (uint8_t address = 0x0E; address <= 0x7F; address++) {
        assert_int_equal(peek(chip, address), address ^ 0xA5);
    }
    assert_int_equal(peek(chip, A), 0x0F);
    assert_int_equal(peek(chip, C), 0x00);
    assert_int_equal(peek(chip, D), 0x80);
}

static void uip_warns_244_us_before_the_update_at_500_ms(void **state)
{
    tb_chip *chip = *state;
    load(chip, 0x02, noon);
    wait_ns(chip, 500 * TB_MS - 247 * TB_US);
    assert_int_equal(peek(chip, A), 0x20);
    poke(chip, A, 0x20); /* does not restart the chain */
    wait_ns(chip, 2 * TB_US);
    assert_int_equal(peek(chip, A), 0xA0);
    poke(chip, B, 0x82);
    assert_int_equal(peek(chip, A), 0x20);
    poke(chip, B, 0x02);
    wait_ns(chip, 241 * TB_US);
    assert_int_equal(peek(chip, 0), 0x00);
    assert_int_equal(peek(chip, C), 0x00);
    wait_ns(chip, 2 * TB_US);
    assert_int_equal(peek(chip, A), 0x20);
    assert_int_equal(peek(chip, 0), 0x01);
    assert_int_equal(peek(chip, C), 0x10);
}

static void one_update_in_every_format(void **state)
{
    static const struct {
        uint8_t b;
        const char *before, *after;
    } cases[] = {
        {0x02, "\x59\x59\x23\x07\x31\x12\x99", "\x00\x00\x00\x01\x01\x01\x00"},
        {0x06, "\x3B\x3B\x17\x07\x1F\x0C\x63", "\x00\x00\x00\x01\x01\x01\x00"},
        {0x06, "\x09\x00\x00\x01\x01\x01\x00", "\x0A\x00\x00\x01\x01\x01\x00"},
        {0x02, "\x59\x59\x23\x03\x28\x02\x24", "\x00\x00\x00\x04\x29\x02\x24"},
        {0x06, "\x3B\x3B\x17\x00\x1C\x02\x1A", "\x00\x00\x00\x01\x01\x03\x1A"},
        {0x00, "\x59\x59\x11\x01\x09\x01\x26", "\x00\x00\x92\x01\x09\x01\x26"},
        {0x00, "\x59\x59\x92\x01\x09\x01\x26", "\x00\x00\x81\x01\x09\x01\x26"},
        {0x00, "\x59\x59\x91\x01\x09\x01\x26", "\x00\x00\x12\x02\x10\x01\x26"},
        {0x00, "\x59\x59\x12\x01\x09\x01\x26", "\x00\x00\x01\x01\x09\x01\x26"},
        {0x04, "\x3B\x3B\x0B\x01\x09\x01\x1A", "\x00\x00\x8C\x01\x09\x01\x1A"},
        {0x04, "\x3B\x3B\x8B\x01\x09\x01\x1A", "\x00\x00\x0C\x02\x0A\x01\x1A"},
        /* Daylight saving needs DSE, a Sunday, and the right week. */
        {0x03, "\x59\x59\x01\x01\x07\x04\x02", "\x00\x00\x03\x01\x07\x04\x02"},
        {0x02, "\x59\x59\x01\x01\x07\x04\x02", "\x00\x00\x02\x01\x07\x04\x02"},
        {0x03, "\x59\x59\x01\x02\x07\x04\x02", "\x00\x00\x02\x02\x07\x04\x02"},
        {0x03, "\x59\x59\x01\x01\x08\x04\x01", "\x00\x00\x02\x01\x08\x04\x01"},
        {0x01, "\x59\x59\x81\x01\x07\x04\x02", "\x00\x00\x82\x01\x07\x04\x02"},
        {0x03, "\x59\x59\x01\x01\x25\x10\x26", "\x00\x00\x01\x01\x25\x10\x26"},
        {0x05, "\x3B\x3B\x01\x01\x19\x0A\x1A", "\x00\x00\x01\x01\x19\x0A\x1A"},
        {0x03, "\x59\x59\x01\x01\x24\x10\x04", "\x00\x00\x02\x01\x24\x10\x04"},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        load(*state, cases[i].b, cases[i].before);
        wait_ns(*state, TB_SECOND);
        assert_memory_equal(shown(*state), cases[i].after, 7);
    }
}

static void the_october_hour_repeats_once_and_april_skips_an_alarm(void **state)
{
    tb_chip *chip = *state;
    load(chip, 0x03, "\x59\x59\x01\x01\x25\x10\x26");
    wait_ns(chip, 3601 * TB_SECOND);
    assert_memory_equal(shown(chip), "\x00\x00\x02\x01\x25\x10\x26", 7);
    load_alarm(chip, 0x02, 0x30, 0x00);
    load(chip, 0x03, "\x00\x00\x00\x01\x05\x04\x26");
    wait_ns(chip, 80000 * TB_SECOND);
    assert_int_equal(peek(chip, C), 0x10);
}

static void set_freezes_the_copy_loses_no_time_and_clears_uie(void **state)
{
    tb_chip *chip = *state;
    load(chip, 0x12, noon);
    poke(chip, B, 0x92);
    assert_int_equal(peek(chip, B), 0x82);
    wait_ns(chip, 15 * TB_SECOND);
    assert_int_equal(peek(chip, 0), 0x00);
    assert_int_equal(peek(chip, C), 0x00);
    poke(chip, 2, 0x42);
    poke(chip, B, 0x02);
    assert_memory_equal(shown(chip), "\x15\x42\x12\x01\x20\x12\x26", 7);
}

static void alarms_match_with_dont_care_codes(void **state)
{
    static const struct {
        uint8_t b, hours, minutes, seconds;
        int64_t first_s, period_s;
    } cases[] = {
        {0x22, 0x13, 0x02, 0x03, 3723, 86400}, {0x22, 0xC0, 0x02, 0x03, 123, 3600},
        {0x22, 0xFF, 0xD5, 0x03, 3, 60},       {0x22, 0xC0, 0xC0, 0xC0, 1, 1},
        {0x22, 0x14, 0xC0, 0x00, 7200, 60},    {0x20, 0x81, 0x00, 0x00, 46800, 86400},
    };
    tb_chip *chip = *state;
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        load_alarm(chip, cases[i].hours, cases[i].minutes, cases[i].seconds);
        load(chip, cases[i].b, noon);
        for (int round = 0; round < 2; round++) {
            wait_ns(chip, ((round ? cases[i].period_s : cases[i].first_s) - 1) * TB_SECOND);
            assert_true(pin_level(chip, "IRQ"));
            wait_ns(chip, TB_SECOND);
            assert_false(pin_level(chip, "IRQ"));
            assert_int_equal(peek(chip, C), 0xB0);
            assert_true(pin_level(chip, "IRQ"));
        }
    }
}

static void flags_rise_without_their_enables_and_irq_follows_both(void **state)
{
    tb_chip *chip = *state;
    load_alarm(chip, 0xC0, 0xC0, 0xC0);
    for (uint8_t enable = 0x10; enable <= 0x40; enable = (uint8_t)(enable << 1)) {
        load(chip, 0x02, noon);
        poke(chip, A, 0x2F);
        wait_ns(chip, TB_SECOND);
        assert_true(pin_level(chip, "IRQ"));
        poke(chip, B, enable | 0x02);
        assert_false(pin_level(chip, "IRQ"));
        assert_int_equal(peek(chip, C), 0xF0);
        assert_int_equal(peek(chip, C), 0x00);
    }
}

static double frequency_hz(tb_chip *chip)
{
    tb_edge_count count;
    size_t pin = (size_t)tb_part_find_pin(chip->part, "SQW", &test_error);
    assert_ok(tb_bench_count_edges(chip->bench, pin, 1100 * TB_MS, &count, &test_error));
    return count.edges ? (double)(count.edges - 1) * 1e9 / count.span_ns : 0;
}

static void table_10_gives_the_square_wave_and_the_periodic_rate(void **state)
{
    static const int hz[] = {0,   256, 128, 8192, 4096, 2048, 1024, 512,
                             256, 128, 64,  32,   16,   8,    4,    2};
    tb_chip *chip = *state;
    for (uint8_t rate = 0; rate < 16; rate++) {
        load(chip, 0x4A, noon);
        poke(chip, A, 0x20 | rate);
        int flags = 0;
        for (int quarter = 0; quarter < 4 * 8; quarter++) {
            wait_ns(chip, TB_SECOND / 4 / (hz[rate] ? hz[rate] : 1));
            flags += (peek(chip, C) & 0xC0) == 0xC0;
        }
        assert_int_equal(flags, hz[rate] ? 8 : 0);
        assert_true(fabs(frequency_hz(chip) - hz[rate]) < 1e-3);
    }
    poke(chip, B, 0x02);
    assert_true(frequency_hz(chip) == 0);
    assert_false(pin_level(chip, "SQW"));
}

static void rst_clears_enables_and_flags_and_bars_access(void **state)
{
    tb_chip *chip = *state;
    poke(chip, 0x20, 0x11);
    load(chip, 0x7F, "\x00\x00\x01\x02\x01\x01\x01");
    poke(chip, A, 0x26);
    wait_ns(chip, TB_SECOND);
    set_pin(chip, "RST", 0);
    assert_true(pin_level(chip, "IRQ"));
    poke(chip, 0x20, 0x22);
    assert_int_equal(peek(chip, D), 0xFF);
    wait_ns(chip, TB_SECOND);
    set_pin(chip, "RST", 1);
    assert_int_equal(peek(chip, C), 0x00);
    assert_int_equal(peek(chip, B), 0x07);
    assert_int_equal(peek(chip, A), 0x26);
    assert_int_equal(peek(chip, 0), 0x02);
    assert_int_equal(peek(chip, 0x20), 0x11);
    wait_ns(chip, TB_MS);
    assert_int_equal(peek(chip, C), 0x40);
}

static uint8_t ram_after_rcl(tb_chip *chip, int64_t low_ns)
{
    poke(chip, 0x0E, 0);
    poke(chip, 0x7F, 0);
    set_pin(chip, "RCL", 0);
    wait_ns(chip, low_ns);
    set_pin(chip, "RCL", 1);
    assert_int_equal(peek(chip, 0x0E), peek(chip, 0x7F));
    return peek(chip, 0x0E);
}

static void rcl_takes_100_ms_and_an_oscillator(void **state)
{
    tb_chip *chip = *state;
    assert_int_equal(ram_after_rcl(chip, TB_SECOND), 0x00);
    load(chip, 0x02, noon);
    assert_int_equal(ram_after_rcl(chip, 99 * TB_MS), 0x00);
    assert_int_equal(ram_after_rcl(chip, 100 * TB_MS), 0xFF);
    assert_memory_equal(shown(chip), noon, 7);
    poke(chip, 0x0E, 0);
    set_supply(chip, 0);
    set_pin(chip, "RCL", 0);
    wait_ns(chip, TB_SECOND);
    set_pin(chip, "RCL", 1);
    set_supply(chip, 5);
    assert_int_equal(peek(chip, 0x0E), 0x00);
}

static void deselects_below_vpfd_and_for_trec_and_keeps_time(void **state)
{
    tb_chip *chip = *state;
    load(chip, 0x1A, noon);
    poke(chip, A, 0x26);
    set_supply(chip, 4.35);
    poke(chip, 0x20, 0x11);
    set_supply(chip, 4.0);
    poke(chip, 0x20, 0x22);
    assert_true(frequency_hz(chip) == 0);
    assert_true(pin_level(chip, "IRQ"));
    set_supply(chip, 0);
    wait_ns(chip, TB_SECOND * 86400 * 3652);
    assert_ok(
        tb_bench_set_supply(chip->bench, 5, (tb_supply_change){.unsequenced = true}, &test_error));
    wait_ns(chip, 19 * TB_MS);
    assert_int_equal(peek(chip, D), 0xFF);
    wait_ns(chip, 179 * TB_MS);
    assert_int_equal(peek(chip, 0x20), 0x11);
    assert_memory_equal(shown(chip), "\x01\x00\x12\x06\x19\x12\x36", 7);
}

static void faults_and_crystal_error_show(void **state)
{
    (void)state;
    tb_chip *chip = open_with("sim:fault=dead-battery");
    load(chip, 0x02, noon);
    assert_int_equal(peek(chip, D), 0x00);
    assert_ok(tb_chip_write(chip, 0x20, (const uint8_t *)"abcd", 4, &test_error));
    set_supply(chip, 0);
    set_supply(chip, 5);
    uint8_t bytes[4];
    assert_ok(tb_chip_read(chip, 0x20, bytes, 4, &test_error));
    assert_memory_not_equal(bytes, "abcd", 4);
    assert_memory_not_equal(shown(chip), noon, 7);
    close_chip(chip);

    chip = open_with("sim:fault=stopped-oscillator");
    load(chip, 0x02, noon);
    wait_ns(chip, 5 * TB_SECOND);
    assert_memory_equal(shown(chip), noon, 7);
    close_chip(chip);

    chip = open_with("sim:fault=no-write-protect,ppm=100");
    load(chip, 0x02, noon);
    set_supply(chip, 3.5);
    poke(chip, 0x20, 0x22);
    set_supply(chip, 5);
    assert_int_equal(peek(chip, 0x20), 0x22);
    wait_ns(chip, 86400 * TB_SECOND);
    assert_int_equal(peek(chip, 0), 0x09);
    close_chip(chip);
}

/* Stepping through these years a second at a time would take many minutes. */
static void an_irq_that_cannot_come_costs_nothing_to_watch(void **state)
{
    skip_sweep_on_slow_bench();
    tb_chip *chip = *state;
    const int64_t fifty_years_ns = TB_SECOND * 86400 * 365 * 50;
    load(chip, 0x02, noon);
    poke(chip, 0x01, 0x60);
    poke(chip, 0x0B, 0x22);
    assert_true(pin_hz(chip, "IRQ", fifty_years_ns) == 0 && pin_level(chip, "IRQ"));
    poke(chip, 0x01, 0x00);
    poke(chip, 0x0B, 0xA2);
    assert_true(pin_hz(chip, "IRQ", fifty_years_ns) == 0 && pin_level(chip, "IRQ"));
}

#define chip_test(function) \
    cmocka_unit_test_setup_teardown(function, open_good, close_chip_in_state)

int main(void)
{
    const struct CMUnitTest tests[] = {
        chip_test(ships_stopped_and_only_010_counts),
        chip_test(read_only_bits_and_114_bytes_of_ram),
        chip_test(uip_warns_244_us_before_the_update_at_500_ms),
        chip_test(one_update_in_every_format),
        chip_test(the_october_hour_repeats_once_and_april_skips_an_alarm),
        chip_test(set_freezes_the_copy_loses_no_time_and_clears_uie),
        chip_test(alarms_match_with_dont_care_codes),
        chip_test(flags_rise_without_their_enables_and_irq_follows_both),
        chip_test(table_10_gives_the_square_wave_and_the_periodic_rate),
        chip_test(rst_clears_enables_and_flags_and_bars_access),
        chip_test(rcl_takes_100_ms_and_an_oscillator),
        chip_test(deselects_below_vpfd_and_for_trec_and_keeps_time),
        chip_test(an_irq_that_cannot_come_costs_nothing_to_watch),
        cmocka_unit_test(faults_and_crystal_error_show),
    };
    int failed = cmocka_run_group_tests_name("Intel", tests, NULL, NULL);
    motorola = true;
    return failed + cmocka_run_group_tests_name("Motorola", tests, NULL, NULL);
}
