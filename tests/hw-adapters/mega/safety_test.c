/* What keeps a real part from harm. Closing a rig also fails on contention and back-feeding. */
#include "bindings/data/part_file.h"
#include "core/base/units.h"
#include "core/chips/memory_test.h"
#include "hw-adapters/adapters.h"
#include "hw-adapters/mega/board.h"
#include "tests/support/mega_rig.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static bool try_read(tb_chip *chip)
{
    uint8_t byte;
    return tb_chip_read(chip, 0x20, &byte, 1, &test_error);
}

static bool try_open(const char *part, const char *adapter)
{
    tb_bench_config config = {.part = part, .adapter = adapter, .load_part = tb_part_load};
    return tb_bench_open(&config, &test_error);
}

static void refuses_before_it_touches_the_port(void **state)
{
    (void)state;
    assert_fails(try_open("m48t201v-85", "mega:port=absent"), TB_ERR_BENCH, "3.3 V part");
    assert_fails(try_open("m48t201v-85", "mega:port=absent,level_shifted=on"), TB_ERR_BENCH,
                 "absent");
    assert_fails(try_open("m48t86", "mega:port=absent,swich=off"), TB_ERR_INPUT, "swich");
    assert_fails(try_open("m48t86", "mega:port=absent,strobe=1ms"), TB_ERR_BENCH, "longest");
    assert_fails(try_open("mk41t56", "mega:port=absent,strobe=1us"), TB_ERR_INPUT, "no strobe");
    assert_fails(try_open("m48t86", "mega"), TB_ERR_INPUT, "port");
}

static void an_unpowered_socket_has_no_line_held_and_keeps_its_data(void **state)
{
    (void)state;
    const char *parts[] = {"mk41t56", "m48t86", "ds1643al-12", "ds1244y-120", "m48t201y-70"};
    for (size_t i = 0; i < 5; i++) {
        tb_chip *chip = mega_rig_chip((mega_rig_config){.part = parts[i]});
        mega_rig *rig = mega_rig_of(chip->bench);
        poke(chip, 0x20, 0x5A);
        assert_int_equal(mega_rig_held_pins(rig) != 0, chip->part->bus != TB_BUS_I2C);
        uint64_t selections = mega_rig_tally(rig).selections;
        set_supply(chip, 0);
        assert_true(mega_rig_volts(rig) == 0);
        assert_fails(try_read(chip), TB_ERR_BENCH, "supply is off");
        pin_level(chip, chip->part->pins[0].name);
        assert_false(mega_rig_held_pins(rig));
        set_supply(chip, 5);
        assert_int_equal(mega_rig_tally(rig).selections, selections);
        assert_int_equal(peek(chip, 0x20), 0x5A);
        close_chip(chip);
    }
}

static void a_lowered_supply_is_driven_only_through_level_shifters(void **state)
{
    (void)state;
    mega_rig_config config = {.part = "ds1643al-12", .lab_supply = true};
    tb_supply_change abrupt = {.unsequenced = true};
    tb_chip *chip = mega_rig_chip(config);
    poke(chip, 0x20, 0x5A);
    assert_ok(tb_bench_set_supply(chip->bench, 4.6, abrupt, &test_error));
    assert_false(mega_rig_held_pins(mega_rig_of(chip->bench)));
    assert_fails(try_read(chip), TB_ERR_BENCH, "4.6 V");
    set_supply(chip, 3.9);
    assert_fails(tb_bench_drive_pin(chip->bench, 0, TB_HIGH, &test_error), TB_ERR_BENCH, "3.9 V");
    assert_false(pin_level(chip, "PFO"));
    assert_false(mega_rig_held_pins(mega_rig_of(chip->bench)));
    close_chip(chip);

    config.adapter = "level_shifted=on";
    chip = mega_rig_chip(config);
    poke(chip, 0x20, 0x5A);
    set_supply(chip, 3.9);
    poke(chip, 0x20, 0x00);
    assert_ok(tb_bench_set_supply(chip->bench, 0, abrupt, &test_error));
    assert_fails(try_read(chip), TB_ERR_BENCH, "no power");
    set_supply(chip, 5);
    assert_int_equal(peek(chip, 0x20), 0x5A);
    close_chip(chip);
}

static void a_dip_behind_the_bench_is_reported_and_not_blamed_on_the_chip(void **state)
{
    (void)state;
    tb_chip *chip = mega_rig_chip((mega_rig_config){.part = "ds1643al-12", .lab_supply = true});
    mega_rig *rig = mega_rig_of(chip->bench);
    poke(chip, 0x20, 0x5A);
    mega_rig_set_volts(rig, 0);
    assert_false(mega_rig_held_pins(rig));
    mega_rig_set_volts(rig, 5);
    wait_ns(chip, TB_SECOND);
    assert_fails(try_read(chip), TB_ERR_BENCH, "dipped");
    assert_int_equal(peek(chip, 0x20), 0x5A);

    tb_mismatches mismatches = {0};
    mega_rig_cut_power_in(rig, 5 * TB_MS);
    assert_fails(tb_march_test(chip, (tb_march_options){0}, &mismatches, &test_error), TB_ERR_BENCH,
                 "lost power during");
    assert_false(mega_rig_held_pins(rig));
    assert_fails(try_read(chip), TB_ERR_BENCH, "no power");
    close_chip(chip);

    uint8_t bytes[56];
    chip = mega_rig_chip((mega_rig_config){.part = "mk41t56", .lab_supply = true});
    peek(chip, 8);
    mega_rig_cut_power_in(mega_rig_of(chip->bench), 2 * TB_MS);
    assert_fails(tb_chip_read_ram(chip, 0, bytes, sizeof bytes, &test_error), TB_ERR_BENCH,
                 "lost power during");
    close_chip(chip);
}

/* Or a battery test would pass a part that never lost its supply. */
static void a_switch_that_does_nothing_is_noticed(void **state)
{
    (void)state;
    tb_chip *chip = mega_rig_chip(
        (mega_rig_config){.part = "m48t86", .socket = "sim:switch=off", .adapter = "switch=off"});
    assert_fails(try_read(chip), TB_ERR_BENCH, "no power");
    assert_fails(tb_bench_set_supply(chip->bench, 0, (tb_supply_change){0}, &test_error),
                 TB_ERR_BENCH, "no controllable supply");
    close_chip(chip);

    assert_fails(
        mega_rig_open((mega_rig_config){.part = "m48t86", .socket = "sim:switch=off"}, &test_error),
        TB_ERR_BENCH, "gets no power");

    chip = mega_rig_chip((mega_rig_config){
        .part = "i2c-standard", .socket = "sim:chip=mk41t56,switch=off", .adapter = "switch=off"});
    mega_rig_set_volts(mega_rig_of(chip->bench), 5);
    assert_fails(tb_mega_switch(chip->bench->i2c.self, false, &test_error), TB_ERR_BENCH,
                 "stays powered");
    close_chip(chip);
}

static void a_silent_host_or_a_reset_leaves_the_socket_safe(void **state)
{
    (void)state;
    for (int reset = 0; reset <= 1; reset++) {
        tb_bench *bench = mega_rig_open((mega_rig_config){.part = "m48t86"}, &test_error);
        assert_ok(bench);
        mega_rig *rig = mega_rig_of(bench);
        tb_cycle cycle = {.address = 0x20};
        assert_ok(tb_bench_cycles(bench, &cycle, 1, &test_error));
        mega_rig_run_unheard(rig, 2900 * TB_MS);
        assert_true(mega_rig_held_pins(rig) && mega_rig_volts(rig) == 5);
        if (reset) {
            mega_rig_reset_board(rig);
        } else {
            mega_rig_run_unheard(rig, 3100 * TB_MS);
        }
        assert_true(!mega_rig_held_pins(rig) && mega_rig_volts(rig) == 0);
        assert_fails(tb_bench_cycles(bench, &cycle, 1, &test_error), TB_ERR_BENCH, "was reset");
        assert_int_equal(mega_rig_tally(rig).selections, 1);
        assert_int_equal(mega_rig_tally(rig).back_feeds, 0);
        assert_ok(tb_bench_close(bench, &test_error));
    }
}

static void a_script_cannot_make_the_data_lines_fight(void **state)
{
    (void)state;
    tb_chip *chip = mega_rig_chip((mega_rig_config){.part = "ds1643al-12"});
    size_t dq0 = (size_t)tb_part_find_pin(chip->part, "DQ0", &test_error);
    assert_fails(tb_bench_drive_pin(chip->bench, dq0, TB_LOW, &test_error), TB_ERR_BENCH, "DQ0");
    poke(chip, 0x20, 0x01);
    set_pin(chip, "CE", false);
    set_pin(chip, "OE", false);
    assert_true(pin_level(chip, "DQ0") && !pin_level(chip, "DQ1"));
    poke(chip, 0x20, 0xFE);
    assert_int_equal(peek(chip, 0x20), 0xFE);
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(refuses_before_it_touches_the_port),
        cmocka_unit_test(an_unpowered_socket_has_no_line_held_and_keeps_its_data),
        cmocka_unit_test(a_lowered_supply_is_driven_only_through_level_shifters),
        cmocka_unit_test(a_dip_behind_the_bench_is_reported_and_not_blamed_on_the_chip),
        cmocka_unit_test(a_switch_that_does_nothing_is_noticed),
        cmocka_unit_test(a_silent_host_or_a_reset_leaves_the_socket_safe),
        cmocka_unit_test(a_script_cannot_make_the_data_lines_fight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
