/* The model against the datasheet's literal values, through raw accesses. */
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/sim/sim.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

enum {
    PAD = 0x5000
};

static const char pattern[] = "\xC5\x3A\xA3\x5C\xC5\x3A\xA3\x5C";
static const char noon[] = "\x00\x00\x00\x12\x11\x20\x12\x26";

/* With the other seven data lines high, which must not matter. */
static void send(tb_chip *chip, uint32_t address, const char *bytes, int first, int end)
{
    for (int bit = first; bit < end; bit++) {
        poke(chip, address, 0xFE | ((uint8_t)bytes[bit / 8] >> bit % 8 & 1));
    }
}

static void unlock(tb_chip *chip)
{
    peek(chip, PAD);
    send(chip, PAD, pattern, 0, 64);
}

static void load(tb_chip *chip, const char *bytes)
{
    unlock(chip);
    send(chip, PAD, bytes, 0, 64);
}

static const uint8_t *receive(tb_chip *chip)
{
    static uint8_t bytes[8];
    memset(bytes, 0, sizeof bytes);
    for (int bit = 0; bit < 64; bit++) {
        bytes[bit / 8] |= (uint8_t)((peek(chip, PAD) & 1) << bit % 8);
    }
    return bytes;
}

static const uint8_t *shown(tb_chip *chip)
{
    unlock(chip);
    return receive(chip);
}

static bool ram_answers(tb_chip *chip)
{
    poke(chip, 0x6000, 0x42);
    return peek(chip, 0x6000) == 0x42;
}

static void ships_stopped_with_rst_ignored_and_hides_the_ram_for_64_cycles(void **state)
{
    tb_chip *chip = *state;
    wait_ns(chip, TB_SECOND);
    assert_memory_equal(shown(chip), "\x00\x00\x00\x00\x37\x01\x01\x00", 8);
    assert_int_equal(peek(chip, PAD), 0xFE); /* the last pattern bit went to the RAM too */
    poke(chip, 0x0123, 0x42);
    unlock(chip);
    send(chip, 0x0123, noon, 0, 64);
    assert_int_equal(peek(chip, 0x0123), 0x42);
    assert_memory_equal(shown(chip), noon, 8);
}

static void a_wrong_bit_or_a_read_spoils_the_pattern_anywhere(void **state)
{
    tb_chip *chip = *state;
    for (int bit = 0; bit < 64; bit++) {
        peek(chip, PAD);
        send(chip, PAD, pattern, 0, bit);
        send(chip, PAD, "\x3A\xC5\x5C\xA3\x3A\xC5\x5C\xA3", bit, bit + 1);
        send(chip, PAD, pattern, bit, 64);
        send(chip, PAD, pattern, 0, 64); /* ignored too, until a read */
        assert_true(ram_answers(chip));
        send(chip, PAD, pattern, 0, bit);
        peek(chip, 0x0001);
        send(chip, PAD, pattern, bit, 64);
        assert_int_equal(ram_answers(chip), bit > 0);
        receive(chip);
    }
}

static void zero_bits_read_zero(void **state)
{
    load(*state, "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF");
    assert_memory_equal(shown(*state), "\xFF\x7F\x7F\xBF\x37\x3F\x1F\xFF", 8);
}

static void one_hundredth_in_both_formats(void **state)
{
    static const char *const cases[][2] = {
        {"\x09\x00\x00\x00\x11\x01\x01\x00", "\x10\x00\x00\x00\x11\x01\x01\x00"},
        {"\x99\x59\x59\x23\x17\x31\x12\x99", "\x00\x00\x00\x00\x11\x01\x01\x00"},
        {"\x99\x59\x59\x19\x11\x01\x01\x00", "\x00\x00\x00\x20\x11\x01\x01\x00"},
        {"\x99\x59\x59\x23\x00\x28\x02\x24", "\x00\x00\x00\x00\x01\x29\x02\x24"},
        {"\x99\x59\x59\x91\x11\x09\x01\x26", "\x00\x00\x00\xB2\x11\x09\x01\x26"},
        {"\x99\x59\x59\xB2\x11\x09\x01\x26", "\x00\x00\x00\xA1\x11\x09\x01\x26"},
        {"\x99\x59\x59\xB1\x11\x09\x01\x26", "\x00\x00\x00\x92\x12\x10\x01\x26"},
        {"\x99\x59\x59\x92\x11\x09\x01\x26", "\x00\x00\x00\x81\x11\x09\x01\x26"},
        {"\x99\x59\x59\x23\x31\x09\x01\x26", "\x99\x59\x59\x23\x31\x09\x01\x26"},
    };
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        load(*state, cases[i][0]);
        wait_ns(*state, 11 * TB_MS);
        assert_memory_equal(shown(*state), cases[i][1], 8);
    }
}

static void hundredths_count_from_the_write_and_a_transfer_holds_one_moment(void **state)
{
    tb_chip *chip = *state;
    for (int hundredths = 1; hundredths <= 100; hundredths++) {
        load(chip, noon);
        wait_ns(chip, 10 * TB_MS * hundredths - 100 * TB_US);
        assert_int_equal(tb_from_bcd(shown(chip)[0]), hundredths - 1);
        wait_ns(chip, 100 * TB_US);
        assert_int_equal(tb_from_bcd(shown(chip)[0]), hundredths % 100);
    }
    unlock(chip);
    wait_ns(chip, 5 * TB_SECOND);
    assert_int_equal(receive(chip)[1], 0x01);
    assert_int_equal(shown(chip)[1], 0x06);
}

static void a14_aborts_a_transfer_only_while_the_reset_bit_is_0(void **state)
{
    tb_chip *chip = *state;
    const char *guarded = "\x00\x00\x00\x12\x21\x20\x12\x26";
    load(chip, guarded);
    unlock(chip);
    send(chip, PAD, "\x11\x11\x11\x11\x11\x11\x11\x11", 0, 63);
    set_pin(chip, "A14", 0);
    wait_ns(chip, 200);
    set_pin(chip, "A14", 1);
    assert_true(ram_answers(chip));
    assert_memory_equal(shown(chip), guarded, 8);
    peek(chip, 0x3FFF);
    send(chip, 0x3FFF, pattern, 0, 64);
    assert_true(ram_answers(chip));

    load(chip, noon);
    peek(chip, 0x3FFF);
    send(chip, 0x3FFF, pattern, 0, 64);
    assert_memory_equal(receive(chip), noon, 8);
}

static void a_write_finished_with_reads_loads_only_its_part(void **state)
{
    tb_chip *chip = *state;
    load(chip, noon);
    unlock(chip);
    send(chip, PAD, "\x00\x30", 0, 16);
    receive(chip);
    assert_memory_equal(shown(chip), "\x00\x30\x00\x12\x11\x20\x12\x26", 8);
}

static void protects_below_vtp_and_keeps_time_and_ram_on_battery(void **state)
{
    tb_chip *chip = *state;
    load(chip, noon);
    set_supply(chip, 4.5);
    poke(chip, 0x7FFF, 0x11);
    unlock(chip);
    set_supply(chip, 4.25);
    poke(chip, 0x7FFF, 0x22);
    load(chip, "\x11\x11\x11\x11\x11\x11\x11\x11");
    set_supply(chip, 0);
    wait_ns(chip, TB_SECOND * 86400 * 3652);
    tb_supply_change abrupt = {.ramp_ns = 10 * TB_US, .unsequenced = true};
    assert_ok(tb_bench_set_supply(chip->bench, 5, abrupt, &test_error));
    assert_int_equal(peek(chip, 0x7FFF), 0xFF);
    wait_ns(chip, 2 * TB_MS);
    assert_int_equal(peek(chip, 0x7FFF), 0x11);
    assert_memory_equal(shown(chip) + 1, "\x00\x00\x12\x16\x19\x12\x36", 7);
}

static void a_dead_battery_loses_the_time_and_a_dead_crystal_holds_it(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("ds1244y-200", "sim:fault=dead-battery");
    load(chip, noon);
    set_supply(chip, 0);
    set_supply(chip, 5);
    assert_int_equal(shown(chip)[4], 0x37);
    close_chip(chip);
    chip = open_chip("ds1244y-150", "sim:fault=stopped-oscillator");
    load(chip, noon);
    wait_ns(chip, 1500 * TB_MS);
    assert_memory_equal(shown(chip), noon, 8);
    close_chip(chip);
}

/* The first bytes of a new part that has been taken to each of these voltages and back to 0. */
static uint64_t contents_after(const tb_part *part, double first_v, double second_v)
{
    tb_sim *sim = tb_sim_new(part, &(tb_model_config){.part = part, .seed = 1}, &test_error);
    assert_ok(sim);
    const double steps_v[] = {first_v, 0, second_v, 0, 5};
    for (size_t i = 0; i < TB_COUNT(steps_v); i++) {
        tb_sim_ramp_supply(sim, steps_v[i], 0);
    }
    tb_sim_advance(sim, 2 * TB_MS);
    const uint64_t *roles = part->roles;
    uint64_t contents = 0;
    for (uint32_t address = 0; address < 8; address++) {
        tb_sim_drive(
            sim, roles[TB_ROLE_ADDRESS] | roles[TB_ROLE_CHIP_ENABLE] | roles[TB_ROLE_OUTPUT_ENABLE],
            tb_field_put(address, roles[TB_ROLE_ADDRESS]));
        tb_sim_advance(sim, TB_US);
        contents = contents << 8 | tb_field_get(tb_sim_levels(sim), roles[TB_ROLE_DATA]);
    }
    tb_sim_free(sim);
    return contents;
}

/* A sealed part cannot be written, but the noise in its RAM shows whether a battery held it. */
static void the_freshness_seal_breaks_only_above_vtp_and_for_good(void **state)
{
    const tb_part *part = ((tb_chip *)*state)->part;
    uint64_t shipped = contents_after(part, 0, 0);
    assert_int_not_equal(contents_after(part, 4.25, 0), shipped);
    assert_int_equal(contents_after(part, 4.5, 0), shipped);
    assert_int_equal(contents_after(part, 4.5, 4.25), shipped);
}

/* From CE falling, with the address and OE long settled, until DQ0 shows a 0. */
static int64_t access_ns(tb_chip *chip)
{
    set_pin(chip, "OE", 0);
    wait_ns(chip, TB_US);
    set_pin(chip, "CE", 0);
    int64_t elapsed_ns = 0;
    for (; pin_level(chip, "DQ0") && elapsed_ns < 1000; elapsed_ns++) {
        wait_ns(chip, 1);
    }
    set_pin(chip, "CE", 1);
    set_pin(chip, "OE", 1);
    wait_ns(chip, TB_US);
    return elapsed_ns;
}

static void clock_reads_have_the_clock_tables_delays(void **state)
{
    (void)state;
    tb_chip *chip = open_chip("ds1244y-200", "sim");
    uint8_t zeros[8] = {0};
    assert_ok(tb_chip_write(chip, PAD, zeros, sizeof zeros, &test_error));
    assert_in_range(access_ns(chip), 151, 200);
    unlock(chip);
    assert_in_range(access_ns(chip), 80, 100);
    close_chip(chip);
}

static int open_good(void **state)
{
    *state = open_chip("ds1244y-120", "sim");
    return 0;
}

#define chip_test(function) \
    cmocka_unit_test_setup_teardown(function, open_good, close_chip_in_state)

int main(void)
{
    const struct CMUnitTest tests[] = {
        chip_test(ships_stopped_with_rst_ignored_and_hides_the_ram_for_64_cycles),
        chip_test(a_wrong_bit_or_a_read_spoils_the_pattern_anywhere),
        chip_test(zero_bits_read_zero),
        chip_test(one_hundredth_in_both_formats),
        chip_test(hundredths_count_from_the_write_and_a_transfer_holds_one_moment),
        chip_test(a14_aborts_a_transfer_only_while_the_reset_bit_is_0),
        chip_test(a_write_finished_with_reads_loads_only_its_part),
        chip_test(protects_below_vtp_and_keeps_time_and_ram_on_battery),
        chip_test(the_freshness_seal_breaks_only_above_vtp_and_for_good),
        cmocka_unit_test(a_dead_battery_loses_the_time_and_a_dead_crystal_holds_it),
        cmocka_unit_test(clock_reads_have_the_clock_tables_delays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
