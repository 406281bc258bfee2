#include "core/chips/memory_test.h"

#include <stdio.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static const struct {
    const char *name;
    uint32_t lines;
    int seeds;
} parts[] = {
    {"mk41t56", 0x3F, 40},
    {"m48t86", 0x7F, 200},
    {"ds1643al-12", 0x1FFF, 6},
    {"ds1244y-120", 0x7FFF, 2},
};

static tb_chip *open_faulty(const char *part, const char *fault, int seed)
{
    char adapter[64];
    snprintf(adapter, sizeof adapter, "sim:fault=%s,seed=%d", fault, seed);
    return open_chip(part, adapter);
}

static void good_parts_pass_and_keep_their_contents_and_time(void **state)
{
    (void)state;
    static uint8_t before[0x8000];
    static uint8_t after[0x8000];
    for (size_t i = 0; i < TB_COUNT(parts); i++) {
        tb_chip *chip = open_chip(parts[i].name, "sim");
        uint32_t size = chip->part->ram_size;
        set_time_text(chip, "2026-12-20T10:20:30");
        assert_ok(tb_chip_read_ram(chip, 0, before, size, &test_error));
        tb_mismatches mismatches;
        tb_address_findings findings;
        assert_ok(tb_march_test(chip, (tb_march_options){.thorough = true, .restore = true},
                                &mismatches, &test_error));
        assert_ok(tb_address_test(chip, &findings, &test_error));
        assert_int_equal(mismatches.count + findings.mismatches.count, 0);
        assert_int_equal(findings.tested_lines, parts[i].lines);
        assert_ok(tb_chip_read_ram(chip, 0, after, size, &test_error));
        assert_memory_equal(before, after, size);
        assert_memory_equal(time_text(chip), "2026-12-20T10:20:3", 18);
        close_chip(chip);
    }
}

static void check_fault(const char *part, const char *fault, int seed, unsigned suspect_count)
{
    tb_chip *chip = open_faulty(part, fault, seed);
    tb_mismatches mismatches;
    tb_address_findings findings;
    assert_ok(tb_march_test(chip, (tb_march_options){0}, &mismatches, &test_error));
    assert_ok(tb_address_test(chip, &findings, &test_error));
    assert_true(mismatches.count > 0);
    assert_int_equal(tb_bit_count(findings.suspect_lines), suspect_count);
    assert_int_equal(findings.mismatches.count > 0, suspect_count > 0);
    if (suspect_count == 0) {
        assert_int_equal(tb_bit_count(mismatches.bits), 1);
    }
    close_chip(chip);
}

static void every_seed_of_every_memory_fault_is_caught_and_named(void **state)
{
    (void)state;
    for (size_t i = 0; i < TB_COUNT(parts); i++) {
        for (int seed = 0; seed < parts[i].seeds; seed++) {
            check_fault(parts[i].name, "stuck-bit", seed, 0);
            check_fault(parts[i].name, "coupled-cells", seed, 0);
            check_fault(parts[i].name, "address-short", seed, 2);
        }
    }
}

/* A RAM on a mock adapter, for faults that the simulator does not have. */
static struct {
    uint8_t bytes[0x2000];
    uint32_t stuck_low_lines, wired_or_lines;
    bool bits_1_and_5_shorted, read_only;
    int marches, cycles_until_interrupt;
    volatile sig_atomic_t interrupt;
} ram;

static bool run_on_mock(void *self, tb_cycle *cycles, size_t count, tb_error *error)
{
    (void)self;
    (void)error;
    for (tb_cycle *cycle = cycles; cycle < cycles + count; cycle++) {
        uint32_t address = cycle->address & ~ram.stuck_low_lines;
        uint8_t *byte =
            &ram.bytes[address & ram.wired_or_lines ? address | ram.wired_or_lines : address];
        if (!cycle->write) {
            cycle->data = *byte;
        } else if (!ram.read_only) {
            bool joined = ram.bits_1_and_5_shorted && address == 0x123 && (cycle->data & 0x22);
            *byte = joined ? cycle->data | 0x22 : cycle->data;
        }
        ram.interrupt |= --ram.cycles_until_interrupt == 0;
    }
    return true;
}

static bool march_on_mock(void *self, const tb_march_element *element, tb_mismatches *mismatches,
                          tb_error *error)
{
    (void)self;
    (void)error;
    assert_int_equal(element->first, 0);
    assert_int_equal(element->count, 0x1FF8);
    if (++ram.marches == 4) {
        assert_true(element->descending);
        tb_mismatches_add(mismatches, (tb_mismatch){7, element->expected, 0x10});
    }
    return true;
}

static tb_chip *open_mock(bool marches)
{
    static const tb_parallel_ops plain = {.run = run_on_mock};
    static const tb_parallel_ops marching = {.run = run_on_mock, .march = march_on_mock};
    static const tb_part part = {
        .name = "ram", .bus = TB_BUS_BYTEWIDE, .size = 0x2000, .ram_size = 0x1FF8};
    memset(&ram, 0, sizeof ram);
    tb_bench *bench = tb_bench_new(&part, &ram.interrupt, &test_error);
    assert_ok(bench);
    bench->parallel.ops = marches ? &marching : &plain;
    return tb_chip_new(bench, &test_error);
}

static void names_stuck_and_wired_or_lines_but_none_for_a_dead_ram(void **state)
{
    (void)state;
    tb_chip *chip = open_mock(false);
    tb_address_findings findings;
    ram.stuck_low_lines = 0x0010;
    ram.wired_or_lines = 0x1004;
    assert_ok(tb_address_test(chip, &findings, &test_error));
    assert_int_equal(findings.suspect_lines, 0x1014);
    ram.read_only = true;
    assert_ok(tb_address_test(chip, &findings, &test_error));
    assert_int_equal(findings.suspect_lines, 0);
    assert_true(findings.mismatches.count > 0);
    close_chip(chip);
}

static void coupling_within_a_byte_takes_the_thorough_march(void **state)
{
    (void)state;
    tb_chip *chip = open_mock(false);
    tb_mismatches mismatches;
    ram.bits_1_and_5_shorted = true;
    assert_ok(tb_march_test(chip, (tb_march_options){0}, &mismatches, &test_error));
    assert_int_equal(mismatches.count, 0);
    assert_ok(tb_march_test(chip, (tb_march_options){.thorough = true}, &mismatches, &test_error));
    assert_int_equal(mismatches.first[0].address, 0x123);
    assert_int_equal(mismatches.bits, 0x22);
    close_chip(chip);
}

static void an_interrupted_march_puts_the_contents_back(void **state)
{
    (void)state;
    tb_chip *chip = open_mock(false);
    tb_mismatches mismatches;
    memset(ram.bytes, 0x42, sizeof ram.bytes);
    ram.cycles_until_interrupt = 20000;
    assert_fails(tb_march_test(chip, (tb_march_options){.restore = true}, &mismatches, &test_error),
                 TB_ERR_INTERRUPTED, "interrupted");
    for (size_t i = 0; i < sizeof ram.bytes; i++) {
        assert_int_equal(ram.bytes[i], 0x42);
    }
    close_chip(chip);
}

static void an_adapter_that_can_march_does(void **state)
{
    (void)state;
    tb_chip *chip = open_mock(true);
    tb_mismatches mismatches;
    assert_ok(tb_march_test(chip, (tb_march_options){0}, &mismatches, &test_error));
    assert_int_equal(ram.marches, 6);
    assert_int_equal(mismatches.bits, 0x10);
    close_chip(chip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(good_parts_pass_and_keep_their_contents_and_time),
        cmocka_unit_test(every_seed_of_every_memory_fault_is_caught_and_named),
        cmocka_unit_test(names_stuck_and_wired_or_lines_but_none_for_a_dead_ram),
        cmocka_unit_test(coupling_within_a_byte_takes_the_thorough_march),
        cmocka_unit_test(an_interrupted_march_puts_the_contents_back),
        cmocka_unit_test(an_adapter_that_can_march_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
