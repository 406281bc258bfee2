#include <stdio.h>

#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static tb_chip *open_sram(const char *more_supply)
{
    char text[1024];
    snprintf(
        text, sizeof text,
        "return part { name = '62256', bus = 'bytewide', driver = 'sram',\n"
        "  memory = { size = 0x8000 }, supply = { min = 4.5, nominal = 5, max = 5.5, %s },\n"
        "  pins = { pin { 'A0..A14', role = 'address' }, pin { 'DQ0..DQ7', role = 'data' },\n"
        "    pin { 'CS', role = 'chip_enable' }, pin { 'OE', role = 'output_enable' },\n"
        "    pin { 'WE', role = 'write_enable' } },\n"
        "  timing = { { table = 'Read', group = 'read',\n"
        "    row { 'tAA', 'Access', max = '70ns', owner = 'chip', measure = 'address_access' },\n"
        "  } } }\n",
        more_supply);
    tb_chip *chip = open_chip(write_text("./sram.lua", text), "sim");
    assert_ok(tb_chip_write_ram(chip, 0x7FFC, (const uint8_t *)"keep", 4, &test_error));
    return chip;
}

static void a_plain_sram_forgets_without_power(void **state)
{
    (void)state;
    tb_chip *chip = open_sram("");
    uint8_t bytes[4];
    set_supply(chip, 2);
    set_supply(chip, 5);
    assert_ok(tb_chip_read_ram(chip, 0x7FFC, bytes, 4, &test_error));
    assert_memory_equal(bytes, "keep", 4);
    set_supply(chip, 0);
    set_supply(chip, 5);
    assert_ok(tb_chip_read_ram(chip, 0x7FFC, bytes, 4, &test_error));
    assert_memory_not_equal(bytes, "keep", 4);

    tb_time time;
    assert_fails(tb_chip_get_time(chip, false, &time, &test_error), TB_ERR_UNSUPPORTED,
                 "62256 has no clock");
    close_chip(chip);
}

static void supply_data_makes_it_nonvolatile(void **state)
{
    (void)state;
    tb_chip *chip = open_sram("fail_min = 4.25, fail_max = 4.5, backup = 3, recovery = '2ms'");
    set_supply(chip, 4.2);
    poke(chip, 0x7FFC, 0);
    set_supply(chip, 0);
    set_supply(chip, 5);
    assert_int_equal(peek(chip, 0x7FFC), 'k');
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plain_sram_forgets_without_power),
        cmocka_unit_test(supply_data_makes_it_nonvolatile),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
