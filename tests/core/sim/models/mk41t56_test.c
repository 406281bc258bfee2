/* The model against literal values from the datasheet, through raw accesses only. */
#include "core/base/memory.h"
#include "core/base/units.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static void load(tb_chip *chip, const uint8_t registers[7])
{
    assert_ok(tb_chip_write(chip, 0, registers, 7, &test_error));
}

static void assert_registers(tb_chip *chip, const uint8_t expected[7])
{
    uint8_t actual[7];
    assert_ok(tb_chip_read(chip, 0, actual, 7, &test_error));
    assert_memory_equal(actual, expected, 7);
}

static uint8_t read_without_pointer(tb_chip *chip)
{
    uint8_t byte = 0;
    tb_i2c_transfer transfer = {.address = 0x68, .read = &byte, .read_count = 1};
    assert_ok(tb_bench_i2c(chip->bench, &transfer, &test_error));
    return byte;
}

static void rolls_over_in_bcd(void **state)
{
    (void)state;
    static const uint8_t cases[][2][7] = {
        {{0x09, 0x00, 0x00, 1, 0x01, 0x01, 0x00}, {0x10, 0x00, 0x00, 1, 0x01, 0x01, 0x00}},
        {{0x59, 0x59, 0x23, 7, 0x31, 0x12, 0x99}, {0x00, 0x00, 0x00, 1, 0x01, 0x01, 0x00}},
        {{0x59, 0x59, 0x23, 3, 0x28, 0x02, 0x24}, {0x00, 0x00, 0x00, 4, 0x29, 0x02, 0x24}},
        {{0x59, 0x59, 0x23, 3, 0x28, 0x02, 0x23}, {0x00, 0x00, 0x00, 4, 0x01, 0x03, 0x23}},
        {{0x59, 0x59, 0x23, 0, 0x30, 0x09, 0x26}, {0x00, 0x00, 0x00, 1, 0x01, 0x10, 0x26}},
        {{0x59, 0xD9, 0xE3, 0xFA, 0xF0, 0xE4, 0x26}, {0x00, 0x80, 0xC0, 0xFB, 0xC1, 0xE5, 0x26}},
    };
    tb_chip *chip = open_chip("mk41t56", "sim");
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        load(chip, cases[i][0]);
        wait_ns(chip, 990 * TB_MS);
        assert_registers(chip, cases[i][0]);
        wait_ns(chip, 20 * TB_MS);
        assert_registers(chip, cases[i][1]);
    }
    close_chip(chip);
}

static void st_stops_the_clock(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    poke(chip, 0, 0x92);
    wait_ns(chip, 10 * TB_SECOND);
    assert_int_equal(peek(chip, 0), 0x92);
    poke(chip, 0, 0x12);
    wait_ns(chip, 3 * TB_SECOND);
    assert_int_equal(peek(chip, 0), 0x15);
    close_chip(chip);
}

static void pointer_wraps_and_steps_only_on_an_acknowledge(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    tb_i2c_transfer write = {
        .address = 0x68, .write = (uint8_t[]){0x3F, 0xAB, 0x81}, .write_count = 3};
    assert_ok(tb_bench_i2c(chip->bench, &write, &test_error));
    assert_int_equal(peek(chip, 0), 0x81);
    assert_int_equal(peek(chip, 0x3F), 0xAB);
    assert_int_equal(read_without_pointer(chip), 0xAB);

    tb_i2c_transfer stranger = {.address = 0x69};
    assert_fails(tb_bench_i2c(chip->bench, &stranger, &test_error), TB_ERR_NACK, "0x69");
    close_chip(chip);
}

static void a_burst_across_a_tick_tears(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    poke(chip, 1, 0x07);
    poke(chip, 0, 0x59);
    wait_ns(chip, TB_SECOND - 380 * TB_US);
    uint8_t bytes[2];
    assert_ok(tb_chip_read(chip, 0, bytes, 2, &test_error));
    assert_memory_equal(bytes, "\x59\x08", 2);
    close_chip(chip);
}

/* A step is 512 cycles fewer, or 256 more, in 64 minutes, and touches two more minutes. */
static void calibration_moves_the_tick(void **state)
{
    (void)state;
    static const struct {
        uint8_t control;
        int64_t minutes, cycles;
    } cases[] = {
        {0x21, 1, -256},  {0x21, 2, -512},  {0x21, 64, -512},   {0x21, 65, -768},   {0x01, 64, 256},
        {0x06, 12, 1536}, {0x06, 40, 1536}, {0x3F, 64, -15872}, {0x1F, 640, 79360},
    };
    tb_chip *chip = open_chip("mk41t56", "sim");
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        poke(chip, 7, cases[i].control);
        poke(chip, 0, 0x00);
        wait_ns(chip,
                cases[i].minutes * 60 * TB_SECOND + cases[i].cycles * TB_SECOND / 32768 - TB_MS);
        assert_int_equal(peek(chip, 0), 0x59);
        wait_ns(chip, TB_MS);
        assert_int_equal(peek(chip, 0), 0x00);
    }
    close_chip(chip);
}

static void out_follows_its_bit_or_the_crystal(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim:ppm=20");
    poke(chip, 7, 0x00);
    assert_false(pin_level(chip, "OUT"));
    poke(chip, 7, 0x80);
    assert_true(pin_level(chip, "FT/OUT"));

    poke(chip, 0, 0x00);
    poke(chip, 7, 0x4A);
    tb_edge_count count;
    assert_ok(tb_bench_count_edges(chip->bench, 2, 2 * TB_SECOND, &count, &test_error));
    assert_int_equal((int64_t)((double)(count.edges - 1) / count.span_ns * 1e14 + 0.5), 51201024);
    close_chip(chip);
}

static void power_failure_deselects_and_the_battery_keeps_time(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    load(chip, (uint8_t[]){0x00, 0x00, 0x12, 1, 0x20, 0x12, 0x26});
    set_supply(chip, 3.8);
    poke(chip, 0x10, 0x5A);
    set_supply(chip, 3.7);
    assert_fails(tb_chip_write_byte(chip, 0x10, 0xFF, &test_error), TB_ERR_NACK, "0x68");
    set_supply(chip, 0);
    wait_ns(chip, (INT64_C(3653) * 86400 + 42) * TB_SECOND);
    set_supply(chip, 5);
    assert_int_equal(read_without_pointer(chip), 0x42);
    assert_registers(chip, (uint8_t[]){0x42, 0x00, 0x12, 7, 0x20, 0x12, 0x36});
    assert_int_equal(peek(chip, 0x10), 0x5A);
    close_chip(chip);
}

static void inputs_ignore_spikes_under_250_ns(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("mk41t56", "sim");
    assert_ok(tb_bench_set_timing(chip->bench, "tHIGH", 250, &test_error));
    assert_int_equal(peek(chip, 7), 0x80);
    assert_ok(tb_bench_set_timing(chip->bench, "tHIGH", 249, &test_error));
    assert_fails(tb_chip_write_byte(chip, 8, 0, &test_error), TB_ERR_NACK, "0x68");
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rolls_over_in_bcd),
        cmocka_unit_test(st_stops_the_clock),
        cmocka_unit_test(pointer_wraps_and_steps_only_on_an_acknowledge),
        cmocka_unit_test(a_burst_across_a_tick_tears),
        cmocka_unit_test(calibration_moves_the_tick),
        cmocka_unit_test(out_follows_its_bit_or_the_crystal),
        cmocka_unit_test(power_failure_deselects_and_the_battery_keeps_time),
        cmocka_unit_test(inputs_ignore_spikes_under_250_ns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
