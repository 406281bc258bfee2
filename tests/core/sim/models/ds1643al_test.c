/* The model against the datasheet's own addresses and bytes, with no driver in between. */

#include "core/base/units.h"
#include "tests/support/raw_access.h"
#include "tests/support/testing.h"

static tb_chip *open_running(const char *adapter)
{
    tb_chip *chip = open_chip("ds1643al-12", adapter);
    load_timekeeper(chip, 0x1FF8, "\x59\x59\x23\x07\x28\x02\x28");
    return chip;
}

static void ships_stopped_with_a_valid_date(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("ds1643al-15", "sim");
    wait_ns(chip, 5 * TB_SECOND);
    assert_literal(chip, 0x1FF8, "\x00\x80\x00\x00\x07\x01\x01\x00");
    close_chip(chip);
}

static void first_tick_comes_a_second_after_w_is_cleared(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    wait_ns(chip, 700 * TB_MS);
    poke(chip, 0x1FF8, 0x80);
    wait_ns(chip, 10 * TB_SECOND);
    poke(chip, 0x1FF8, 0x00);
    wait_ns(chip, TB_SECOND - 10 * TB_US);
    assert_int_equal(peek(chip, 0x1FF9), 0x59);
    wait_ns(chip, 10 * TB_US);
    assert_literal(chip, 0x1FF9, "\x00\x00\x00\x01\x29\x02\x28");
    close_chip(chip);
}

static void r_freezes_the_copy_and_not_the_count(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x1FF8, 0x40);
    wait_ns(chip, 5500 * TB_MS);
    assert_literal(chip, 0x1FF9, "\x59\x59\x23\x07\x28");
    poke(chip, 0x1FF8, 0x00);
    assert_int_equal(peek(chip, 0x1FF9), 0x59);
    wait_ns(chip, 500 * TB_MS);
    assert_literal(chip, 0x1FF9, "\x05\x00\x00\x01\x29");
    close_chip(chip);
}

static void a_write_without_w_misses_the_counters(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x1FFF, 0x55);
    assert_int_equal(peek(chip, 0x1FFF), 0x55);
    wait_ns(chip, TB_SECOND);
    assert_int_equal(peek(chip, 0x1FFF), 0x28);
    close_chip(chip);
}

static void osc_stops_and_starts_the_count(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x1FF9, 0xD9);
    wait_ns(chip, 100 * TB_SECOND);
    assert_int_equal(peek(chip, 0x1FF9), 0xD9);
    poke(chip, 0x1FF9, 0x59);
    wait_ns(chip, 3 * TB_SECOND);
    assert_int_equal(peek(chip, 0x1FF9), 0x02);
    close_chip(chip);
}

static void spare_bits_are_ram_and_calibration_does_nothing(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("ds1643al-12", "sim");
    load_timekeeper(chip, 0x1FF8, "\x59\xD9\xE3\xBF\xF1\xF2\x99");
    poke(chip, 0x1FF8, 0x3F);
    wait_ns(chip, (10 * 86400 + 1) * TB_SECOND);
    assert_literal(chip, 0x1FF8, "\x3F\x00\x80\xC0\xBC\xD1\xE1\x00");
    close_chip(chip);
}

static void ft_toggles_dq0_while_the_seconds_are_read(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim:ppm=20");
    peek(chip, 0x1FF9);
    set_pin(chip, "CE", false);
    set_pin(chip, "OE", false);
    assert_float_equal(pin_hz(chip, "DQ0", 100 * TB_MS), 0, 0);
    poke(chip, 0x1FFC, 0x47);
    peek(chip, 0x1FF9);
    set_pin(chip, "CE", false);
    set_pin(chip, "OE", false);
    wait_ns(chip, TB_US);
    assert_float_equal(pin_hz(chip, "DQ0", 500 * TB_MS), 512.01024, 0.0001);
    set_pin(chip, "A1", true);
    wait_ns(chip, TB_US);
    assert_float_equal(pin_hz(chip, "DQ0", 100 * TB_MS), 0, 0);
    close_chip(chip);
}

static void power_failure_pulls_pfo_and_protects_the_ram(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim");
    poke(chip, 0x1FF7, 0x12);
    set_supply(chip, 4.5);
    assert_true(pin_level(chip, "PFO"));
    assert_int_equal(peek(chip, 0x1FF7), 0x12);
    set_supply(chip, 4.0);
    assert_false(pin_level(chip, "PFO"));
    poke(chip, 0x1FF7, 0x34);
    poke(chip, 0x1FF9, 0x80);
    assert_int_equal(peek(chip, 0x1FF7), 0xFF);
    set_supply(chip, 0);
    wait_ns(chip, 3600 * TB_SECOND);

    tb_supply_change at_once = {.ramp_ns = 10 * TB_US, .unsequenced = true};
    assert_ok(tb_bench_set_supply(chip->bench, 5, at_once, &test_error));
    assert_true(pin_level(chip, "PFO"));
    wait_ns(chip, 15 * TB_MS);
    assert_int_equal(peek(chip, 0x1FF7), 0xFF);
    wait_ns(chip, 20 * TB_MS);
    assert_literal(chip, 0x1FF7, "\x12\x00\x59\x59\x00");
    close_chip(chip);
}

static void faults_of_power_and_clock(void **state)
{
    (void)state;
    tb_chip *chip = open_running("sim:fault=dead-battery");
    poke_literal(chip, 0, "keep");
    set_supply(chip, 0);
    set_supply(chip, 5);
    assert_memory_not_equal(peek_run(chip, 0, 4), "keep", 4);
    assert_int_equal(peek(chip, 0x1FF9), 0x80);
    close_chip(chip);

    chip = open_running("sim:fault=no-write-protect");
    set_supply(chip, 3.5);
    poke_literal(chip, 0, "lost");
    set_supply(chip, 5);
    assert_literal(chip, 0, "lost");
    close_chip(chip);

    chip = open_running("sim:fault=stopped-oscillator");
    wait_ns(chip, 5 * TB_SECOND);
    assert_int_equal(peek(chip, 0x1FF9), 0x59);
    close_chip(chip);

    chip = open_running("sim:fault=empty-socket");
    assert_int_equal(peek(chip, 0x1FF9), 0xFF);
    close_chip(chip);
}

static void a_sibling_has_its_clock_at_its_own_top(void **state)
{
    (void)state;
    tb_chip *chip = open_chip(
        write_text(
            "./big.lua",
            "return part { name = 'big', extends = 'ds1643al-12',\n"
            "  memory = { size = 0x8000, ram_size = 0x7FF8 },\n"
            "  pins = { pin { 'A0..A14', role = 'address' },\n"
            "    pin { 'DQ0..DQ7', role = 'data' }, pin { 'E', role = 'chip_enable' },\n"
            "    pin { 'G', role = 'output_enable' }, pin { 'W', role = 'write_enable' } } }"),
        "sim");
    poke(chip, 0x1FF9, 0x33);
    set_time_text(chip, "2026-12-20T23:58:57");
    wait_ns(chip, TB_SECOND);
    assert_literal(chip, 0x7FF9, "\x58\x58\x23");
    assert_int_equal(peek(chip, 0x1FF9), 0x33);
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ships_stopped_with_a_valid_date),
        cmocka_unit_test(first_tick_comes_a_second_after_w_is_cleared),
        cmocka_unit_test(r_freezes_the_copy_and_not_the_count),
        cmocka_unit_test(a_write_without_w_misses_the_counters),
        cmocka_unit_test(osc_stops_and_starts_the_count),
        cmocka_unit_test(spare_bits_are_ram_and_calibration_does_nothing),
        cmocka_unit_test(ft_toggles_dq0_while_the_seconds_are_read),
        cmocka_unit_test(power_failure_pulls_pfo_and_protects_the_ram),
        cmocka_unit_test(faults_of_power_and_clock),
        cmocka_unit_test(a_sibling_has_its_clock_at_its_own_top),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
