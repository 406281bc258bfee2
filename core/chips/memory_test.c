/*
 * Neither test can open a phantom clock, which takes a read and then 64 writes of varying data: the
 * only long runs of writes here repeat one value.
 */
#include "core/chips/memory_test.h"

#include <stdlib.h>

#include "core/base/bits.h"
#include "core/base/memory.h"

enum {
    ADDRESSES_PER_BATCH = 512,
    ADDRESSES_PER_ADAPTER_MARCH = 8192, /* few enough for an interrupt to be noticed soon */
    MOST_BITS = 5,
};

static bool run_cycles(tb_chip *chip, tb_cycle *cycles, size_t count, tb_error *error)
{
    if (chip->part->bus != TB_BUS_I2C) {
        return tb_bench_cycles(chip->bench, cycles, count, error);
    }
    for (tb_cycle *cycle = cycles; cycle < cycles + count; cycle++) {
        if (!(cycle->write ? tb_chip_write_byte(chip, cycle->address, cycle->data, error)
                           : tb_chip_read(chip, cycle->address, &cycle->data, 1, error))) {
            return false;
        }
    }
    return true;
}

static bool march_in_batch(tb_chip *chip, const tb_march_element *element,
                           tb_mismatches *mismatches, tb_error *error)
{
    tb_cycle cycles[2 * ADDRESSES_PER_BATCH];
    size_t count = 0;
    for (uint32_t i = 0; i < element->count; i++) {
        uint32_t address = element->first + (element->descending ? element->count - 1 - i : i);
        if (element->verify) {
            cycles[count++] = (tb_cycle){.address = address};
        }
        if (element->write) {
            cycles[count++] = (tb_cycle){.address = address, .data = element->value, .write = true};
        }
    }
    if (!run_cycles(chip, cycles, count, error)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (!cycles[i].write && cycles[i].data != element->expected) {
            tb_mismatches_add(mismatches,
                              (tb_mismatch){cycles[i].address, element->expected, cycles[i].data});
        }
    }
    return true;
}

/* Takes an element without its range, and runs it over the RAM piece by piece. */
static bool march_over_ram(tb_chip *chip, tb_march_element element, tb_mismatches *mismatches,
                           tb_error *error)
{
    tb_bench *bench = chip->bench;
    const tb_parallel_ops *ops = chip->part->bus == TB_BUS_I2C ? NULL : bench->parallel.ops;
    bool on_adapter = ops && ops->march;
    uint32_t piece = on_adapter ? ADDRESSES_PER_ADAPTER_MARCH : ADDRESSES_PER_BATCH;
    uint32_t size = chip->part->ram_size;
    for (uint32_t done = 0; done < size; done += element.count) {
        element.count = size - done < piece ? size - done : piece;
        element.first =
            chip->part->ram_start + (element.descending ? size - done - element.count : done);
        if (!tb_bench_poll(bench, error) || !tb_bench_await_recovery(bench, error) ||
            !(on_adapter ? ops->march(bench->parallel.self, &element, mismatches, error)
                         : march_in_batch(chip, &element, mismatches, error))) {
            return false;
        }
    }
    return true;
}

static bool march_c_minus(tb_chip *chip, uint8_t zero, tb_mismatches *mismatches, tb_error *error)
{
    uint8_t one = (uint8_t)~zero;
    const tb_march_element elements[] = {
        {.write = true, .value = zero},
        {.verify = true, .expected = zero, .write = true, .value = one},
        {.verify = true, .expected = one, .write = true, .value = zero},
        {.descending = true, .verify = true, .expected = zero, .write = true, .value = one},
        {.descending = true, .verify = true, .expected = one, .write = true, .value = zero},
        {.verify = true, .expected = zero},
    };
    for (size_t i = 0; i < TB_COUNT(elements); i++) {
        if (!march_over_ram(chip, elements[i], mismatches, error)) {
            return false;
        }
    }
    return true;
}

static bool march_backgrounds(tb_chip *chip, bool thorough, tb_mismatches *mismatches,
                              tb_error *error)
{
    /* Any two bits of a byte are equal in the first, and differ in one of the others. */
    static const uint8_t backgrounds[] = {0x00, 0x55, 0x33, 0x0F};
    for (size_t i = 0; i < (thorough ? TB_COUNT(backgrounds) : 1); i++) {
        if (!march_c_minus(chip, backgrounds[i], mismatches, error)) {
            return false;
        }
    }
    return true;
}

static bool restore_ram(tb_chip *chip, const uint8_t *contents, tb_error *error)
{
    const volatile sig_atomic_t *interrupt = chip->bench->interrupt;
    chip->bench->interrupt = NULL;
    bool ok = tb_chip_write_ram(chip, 0, contents, chip->part->ram_size, error);
    chip->bench->interrupt = interrupt;
    return ok || tb_fail_in(error, "the RAM's contents could not be put back");
}

bool tb_march_test(tb_chip *chip, tb_march_options options, tb_mismatches *mismatches,
                   tb_error *error)
{
    *mismatches = (tb_mismatches){0};
    if (!tb_chip_prepare_ram(chip, error)) {
        return false;
    }
    if (!options.restore) {
        return march_backgrounds(chip, options.thorough, mismatches, error);
    }
    uint8_t *contents = tb_alloc(chip->part->ram_size, error);
    bool ok = contents && tb_chip_read_ram(chip, 0, contents, chip->part->ram_size, error);
    if (ok) {
        ok = march_backgrounds(chip, options.thorough, mismatches, error);
        ok = restore_ram(chip, contents, error) && ok;
    }
    free(contents);
    return ok;
}

/* Whether writing to the byte one line away from `address` changes the byte at `address`. */
static bool probe_pair(tb_chip *chip, uint32_t address, uint32_t line,
                       tb_address_findings *findings, tb_error *error)
{
    uint32_t partner = address | line;
    tb_cycle saved[] = {{.address = address}, {.address = partner}};
    if (!tb_bench_poll(chip->bench, error) || !run_cycles(chip, saved, TB_COUNT(saved), error)) {
        return false;
    }
    tb_cycle cycles[] = {
        {address, 0x55, true},          {partner, 0xAA, true},          {.address = address},
        {address, 0xAA, true},          {partner, 0x55, true},          {.address = address},
        {address, saved[0].data, true}, {partner, saved[1].data, true},
    };
    if (!run_cycles(chip, cycles, TB_COUNT(cycles), error)) {
        return false;
    }
    uint8_t first_wrong = cycles[2].data ^ 0x55;
    uint8_t second_wrong = cycles[5].data ^ 0xAA;
    findings->tested_lines |= line;
    if (tb_bit_count((uint8_t) ~(first_wrong | second_wrong)) < MOST_BITS) {
        tb_mismatches_add(&findings->mismatches,
                          first_wrong ? (tb_mismatch){address, 0x55, cycles[2].data}
                                      : (tb_mismatch){address, 0xAA, cycles[5].data});
    }
    if (tb_bit_count(first_wrong & second_wrong) >= MOST_BITS) {
        findings->suspect_lines |= line;
    }
    return true;
}

/* The lowest address from `address` on whose `lines` are at `levels`. */
static uint64_t next_address_with(uint64_t address, uint64_t lines, uint64_t levels)
{
    for (uint64_t wrong; (wrong = (address ^ levels) & lines) != 0;) {
        address = (address | tb_low_bits(tb_first_bit(wrong))) + 1;
    }
    return address;
}

/* A short hides while the other line is at the level that loses, so each is tried at both. */
static bool test_line(tb_chip *chip, uint32_t line, tb_address_findings *findings, tb_error *error)
{
    uint64_t start = chip->part->ram_start;
    uint64_t end = start + chip->part->ram_size;
    uint64_t tried[2] = {0}; /* the lines that have been low, and high */
    for (uint64_t other = 1; other < end; other <<= 1) {
        for (int high = 0; high <= 1 && other != line; high++) {
            uint64_t address = next_address_with(start, line | other, high ? other : 0);
            if ((tried[high] & other) || (address | line) >= end) {
                continue;
            }
            if (!probe_pair(chip, (uint32_t)address, line, findings, error)) {
                return false;
            }
            tried[0] |= ~address;
            tried[1] |= address;
        }
    }
    return true;
}

bool tb_address_test(tb_chip *chip, tb_address_findings *findings, tb_error *error)
{
    *findings = (tb_address_findings){0};
    if (!tb_chip_prepare_ram(chip, error)) {
        return false;
    }
    for (uint64_t line = 1; line < chip->part->size; line <<= 1) {
        if (!test_line(chip, (uint32_t)line, findings, error)) {
            return false;
        }
    }
    return findings->tested_lines != 0 ||
           tb_fail(error, TB_ERR_UNSUPPORTED, "%s has too little RAM for an address test",
                   chip->part->name);
}
