#include <math.h>

#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/chips/m48t201.h"
#include "core/chips/m48t86.h"
#include "core/chips/memory_test.h"
#include "hw-adapters/mega/board.h"
#include "tests/support/mega_rig.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static tb_chip *open_mega(const char *part, const char *socket)
{
    return mega_rig_chip((mega_rig_config){.part = part, .socket = socket});
}

static uint64_t selections(const tb_chip *chip)
{
    return mega_rig_tally(mega_rig_of(chip->bench)).selections;
}

/* Scattered, rising and repeated addresses, in stretches on both sides of every size limit. */
static void make_cycles(tb_random *random, const tb_part *part, tb_cycle *cycles, size_t count)
{
    for (size_t i = 0; i < count;) {
        size_t length = 1 + tb_random_below(random, tb_random_below(random, 40) ? 3 : 1500);
        uint64_t offset = tb_random_below(random, part->ram_size);
        uint64_t step = tb_random_below(random, 3);
        bool write = tb_random_below(random, 2);
        for (; length > 0 && i < count; length--, offset += step) {
            cycles[i++] = (tb_cycle){part->ram_start + (uint32_t)(offset % part->ram_size),
                                     (uint8_t)tb_random_next(random), write};
        }
    }
}

static void any_cycles_are_made_once_each_and_read_as_on_the_simulator(void **state)
{
    (void)state;
    static tb_cycle ours[5000], theirs[5000];
    const char *parts[] = {"m48t201y-70", "ds1244y-200", "m48t86", "m48t86"};
    for (size_t i = 0; i < TB_COUNT(parts); i++) {
        tb_chip *chip = open_mega(parts[i], NULL);
        tb_chip *simulated = open_chip(parts[i], "sim");
        if (i == 3) {
            set_pin(chip, "MOT", true);
            set_supply(chip, 0); /* the level outlasts this */
            set_supply(chip, 5);
        }
        make_cycles(&(tb_random){i}, chip->part, ours, TB_COUNT(ours));
        make_cycles(&(tb_random){i}, chip->part, theirs, TB_COUNT(theirs));
        assert_ok(tb_bench_cycles(chip->bench, ours, TB_COUNT(ours), &test_error));
        assert_ok(tb_bench_cycles(simulated->bench, theirs, TB_COUNT(theirs), &test_error));
        for (size_t at = 0; at < TB_COUNT(ours); at++) {
            assert_int_equal(ours[at].data, theirs[at].data);
        }
        assert_int_equal(selections(chip), TB_COUNT(ours));
        assert_true(mega_rig_requests(mega_rig_of(chip->bench)) < 30);
        if (i >= 2) {
            assert_int_equal(pin_level(chip, "DS"), i == 2);
        }
        close_chip(chip);
        close_chip(simulated);
    }
}

static void an_address_beyond_the_pins_stops_the_whole_batch(void **state)
{
    (void)state;
    tb_chip *chip = open_mega("ds1643al-12", NULL);
    tb_cycle cycles[] = {{.address = 0}, {.address = 0x2000}};
    assert_fails(tb_bench_cycles(chip->bench, cycles, 2, &test_error), TB_ERR_ARGUMENT, "0x2000");
    assert_int_equal(selections(chip), 0);
    close_chip(chip);
}

static void an_empty_socket_echoes_neither_data_nor_address(void **state)
{
    (void)state;
    const char *parts[] = {"ds1643al-12", "m48t86"};
    for (size_t i = 0; i < TB_COUNT(parts); i++) {
        tb_chip *chip = open_mega(parts[i], "sim:fault=empty-socket");
        tb_cycle cycles[] = {{0x20, 0x00, true}, {0x20, 0, false}};
        assert_ok(tb_bench_cycles(chip->bench, cycles, 2, &test_error));
        assert_int_equal(cycles[1].data, 0xFF);
        close_chip(chip);
    }
    uint8_t byte;
    tb_chip *chip = open_mega("mk41t56", "sim:fault=empty-socket");
    assert_fails(tb_chip_read(chip, 0, &byte, 1, &test_error), TB_ERR_NACK, "address 0x68");
    assert_true(pin_level(chip, "SCL") && pin_level(chip, "SDA"));
    close_chip(chip);
}

static void the_board_marches_to_the_same_findings_as_the_simulator(void **state)
{
    (void)state;
    const char *cases[][2] = {{"m48t86", "sim"},
                              {"m48t86", "sim:fault=stuck-bit"},
                              {"m48t86", "sim:fault=coupled-cells"},
                              {"m48t86", "sim:fault=empty-socket"},
                              {"ds1643al-12", "sim:fault=address-short"}};
    for (size_t i = 0; i < TB_COUNT(cases); i++) {
        tb_chip *chips[] = {open_mega(cases[i][0], cases[i][1]),
                            open_chip(cases[i][0], cases[i][1])};
        tb_mismatches found[2] = {0};
        for (size_t side = 0; side < 2; side++) {
            assert_ok(tb_march_test(chips[side], (tb_march_options){0}, &found[side], &test_error));
        }
        assert_int_equal(selections(chips[0]), 10 * chips[0]->part->ram_size);
        assert_int_equal(found[0].count > 0, i > 0);
        assert_int_equal(found[0].count, found[1].count);
        assert_int_equal(found[0].bits, found[1].bits);
        for (size_t at = 0; at < TB_MISMATCHES_KEPT; at++) {
            assert_int_equal(found[0].first[at].address, found[1].first[at].address);
            assert_int_equal(found[0].first[at].expected, found[1].first[at].expected);
            assert_int_equal(found[0].first[at].actual, found[1].first[at].actual);
        }
        close_chip(chips[0]);
        close_chip(chips[1]);
    }
}

static void a_descending_element_crosses_requests_in_order(void **state)
{
    (void)state;
    tb_chip *chip = open_mega("m48t201y-70", NULL);
    tb_bench *bench = chip->bench;
    tb_mismatches found = {0};
    tb_march_element element = {.first = 0xFFF0, .count = 8200, .write = true, .value = 0x55};
    assert_ok(bench->parallel.ops->march(bench->parallel.self, &element, &found, &test_error));
    poke(chip, 0xFFF0, 0x54);
    poke(chip, 0xFFF0 + 8199, 0xD5);
    element =
        (tb_march_element){0xFFF0, 8200, .descending = true, .verify = true, .expected = 0x55};
    assert_ok(bench->parallel.ops->march(bench->parallel.self, &element, &found, &test_error));
    assert_int_equal(found.count, 2);
    assert_int_equal(found.bits, 0x81);
    assert_int_equal(found.first[0].address, 0xFFF0 + 8199);
    assert_int_equal(found.first[1].address, 0xFFF0);
    close_chip(chip);
}

static void i2c_frees_a_chip_that_was_cut_off_in_mid_byte(void **state)
{
    (void)state;
    tb_chip *chip = open_mega("mk41t56", NULL);
    poke(chip, 8, 0x00);
    assert_ok(tb_bench_i2c(chip->bench, &(tb_i2c_transfer){0x68, (uint8_t[]){8}, 1, NULL, 0},
                           &test_error));
    set_pin(chip, "SDA", false);
    for (int bit = 8; bit >= 0; bit--) {
        set_pin(chip, "SCL", false);
        set_pin(chip, "SDA", (0xD1 << 1 | 1) >> bit & 1);
        set_pin(chip, "SCL", true);
    }
    assert_false(pin_level(chip, "SDA"));
    poke(chip, 9, 0xA7);
    assert_int_equal(peek(chip, 9), 0xA7);
    close_chip(chip);
}

static void i2c_reports_a_grounded_line_as_a_fault_of_the_bench(void **state)
{
    (void)state;
    const char *sockets[] = {"sim:stuck=SDA", "sim:stuck=SCL"};
    for (size_t i = 0; i < TB_COUNT(sockets); i++) {
        uint8_t byte;
        tb_chip *chip = open_mega("mk41t56", sockets[i]);
        assert_fails(tb_chip_read(chip, 0, &byte, 1, &test_error), TB_ERR_BENCH, "stays low");
        close_chip(chip);
    }
}

static void i2c_waits_for_a_stretched_clock_but_not_for_ever(void **state)
{
    (void)state;
    tb_chip *chip = open_mega("mk41t56", "sim:stretch=300us");
    int64_t start_ns = tb_bench_now_ns(chip->bench);
    poke(chip, 8, 0xA5);
    assert_true(tb_bench_now_ns(chip->bench) - start_ns > 300 * TB_US * 27);
    assert_int_equal(peek(chip, 8), 0xA5);
    close_chip(chip);

    chip = open_mega("mk41t56", "sim:stretch=100ms");
    assert_fails(tb_chip_write_byte(chip, 8, 0, &test_error), TB_ERR_BENCH, "stays low");
    assert_int_equal(mega_rig_held_pins(mega_rig_of(chip->bench)), 0);
    close_chip(chip);
}

static void i2c_makes_every_shape_of_transfer_for_a_bus_standard(void **state)
{
    (void)state;
    tb_bench *bench =
        mega_rig_open((mega_rig_config){"i2c-standard", .socket = "sim:chip=mk41t56"}, &test_error);
    assert_ok(bench);
    uint8_t bytes[TB_I2C_MAX_BYTES] = {0x10, 0x12, 0x34};
    assert_ok(tb_bench_i2c(bench, &(tb_i2c_transfer){0x68, bytes, 3, NULL, 0}, &test_error));
    assert_ok(tb_bench_i2c(bench, &(tb_i2c_transfer){0x68, bytes, 1, NULL, 0}, &test_error));
    assert_ok(tb_bench_i2c(bench, &(tb_i2c_transfer){.address = 0x68}, &test_error));
    assert_ok(tb_bench_i2c(bench, &(tb_i2c_transfer){0x68, NULL, 0, bytes, 256}, &test_error));
    assert_memory_equal(bytes + 192, "\x12\x34", 2);
    assert_fails(tb_bench_i2c(bench, &(tb_i2c_transfer){0x50, NULL, 0, bytes, 1}, &test_error),
                 TB_ERR_NACK, "address 0x50");
    assert_ok(tb_bench_close(bench, &test_error));
}

static void assert_counts(tb_chip *chip, const char *pin, int64_t gate_ns, double hz)
{
    tb_edge_count count;
    size_t index = (size_t)tb_part_find_pin(chip->part, pin, &test_error);
    assert_ok(tb_bench_count_edges(chip->bench, index, gate_ns, &count, &test_error));
    assert_true(fabs((double)count.edges - hz * (double)gate_ns / 1e9) <= 1);
    if (hz > 0) {
        assert_true(fabs(count.span_ns - (double)(count.edges - 1) * 1e9 / hz) <=
                    count.uncertainty_ns);
    }
}

static void counts_and_times_edges_but_is_no_ppm_reference(void **state)
{
    (void)state;
    tb_chip *chip = open_mega("m48t201y-70", "sim:ppm=100");
    set_time_text(chip, "2026-01-01T00:00:00");
    assert_counts(chip, "IRQ", 10 * TB_MS, 0);
    assert_ok(tb_m48t201_set_square_wave(chip, 32768, &test_error));
    assert_ok(tb_chip_set_frequency_test(chip, true, &test_error));
    assert_counts(chip, "SQW", 600 * TB_MS, 32768 * 1.0001);
    assert_counts(chip, "IRQ", TB_SECOND, 512 * 1.0001);
    assert_ok(tb_m48t201_set_square_wave(chip, 1, &test_error));
    assert_counts(chip, "SQW", 5 * TB_SECOND, 1.0001);
    assert_true(chip->bench->pins.accuracy_ppm >= 5000);
    close_chip(chip);

    chip = open_mega("m48t86", NULL);
    set_time_text(chip, "2026-01-01T00:00:00");
    assert_ok(tb_m48t86_set_square_wave(chip, 8192, &test_error));
    assert_counts(chip, "SQW", 50 * TB_MS, 8192);
    close_chip(chip);
}

static void the_firmware_refuses_a_bad_request_before_any_cycle(void **state)
{
    (void)state;
    static const tb_mega_request requests[] = {
        {MEGA_COMMAND_COUNT, 0, {0}},
        {MEGA_NO_COMMAND, 0, {0}},
        {MEGA_SWITCH, 0, {0}},
        {MEGA_SET_BUS, 5, {MEGA_BUS_COUNT, 1, 1, 1, 1}},
        {MEGA_SET_BUS, 5, {MEGA_BUS_BYTEWIDE, 1, 1, 1, 0}},
        {MEGA_CYCLES, 7, {0, 0, 0, 0, 1, 0, 0}},
        {MEGA_CYCLES, 11, {0, 0, 0, 0, 1, 0, 0, 0, MEGA_RUN_WRITES, 2, 0}},
        {MEGA_CYCLES, 5, {0xFF, 0xFF, 0x07, 0, 2}},
        {MEGA_CYCLES, 25, {[4] = 255, [9] = 255, [14] = 255, [19] = 255, [24] = 5}},
        {MEGA_MARCH, 8, {0, 0, 0, 2, 0, MEGA_MARCH_WRITES | MEGA_MARCH_DESCENDS}},
        {MEGA_I2C, MEGA_I2C_HEADER, {0}},
        {MEGA_START_COUNT, 7, {MEGA_LINE_SPARE + MEGA_COUNTER_LINES}},
    };
    tb_chip *chip = open_mega("ds1643al-12", NULL);
    poke(chip, 0, 0x42);
    for (size_t i = 0; i < TB_COUNT(requests); i++) {
        tb_mega_reply reply;
        tb_mega *mega = chip->bench->parallel.self;
        assert_ok(tb_mega_exchange(mega->session, &requests[i], &reply, &test_error));
        assert_int_equal(reply.status, MEGA_BAD_REQUEST);
    }
    assert_int_equal(selections(chip), 1);
    assert_int_equal(peek(chip, 0), 0x42);
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_cycles_are_made_once_each_and_read_as_on_the_simulator),
        cmocka_unit_test(an_address_beyond_the_pins_stops_the_whole_batch),
        cmocka_unit_test(an_empty_socket_echoes_neither_data_nor_address),
        cmocka_unit_test(the_board_marches_to_the_same_findings_as_the_simulator),
        cmocka_unit_test(a_descending_element_crosses_requests_in_order),
        cmocka_unit_test(i2c_frees_a_chip_that_was_cut_off_in_mid_byte),
        cmocka_unit_test(i2c_reports_a_grounded_line_as_a_fault_of_the_bench),
        cmocka_unit_test(i2c_waits_for_a_stretched_clock_but_not_for_ever),
        cmocka_unit_test(i2c_makes_every_shape_of_transfer_for_a_bus_standard),
        cmocka_unit_test(counts_and_times_edges_but_is_no_ppm_reference),
        cmocka_unit_test(the_firmware_refuses_a_bad_request_before_any_cycle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
