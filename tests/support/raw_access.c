#include "tests/support/raw_access.h"

#include "tests/support/testing.h"

void poke_run(tb_chip *chip, uint32_t address, const char *bytes, size_t count)
{
    assert_ok(tb_chip_write(chip, address, (const uint8_t *)bytes, count, &test_error));
}

const uint8_t *peek_run(tb_chip *chip, uint32_t address, size_t count)
{
    static uint8_t bytes[64];
    assert_true(count <= sizeof bytes);
    assert_ok(tb_chip_read(chip, address, bytes, count, &test_error));
    return bytes;
}

void load_timekeeper(tb_chip *chip, uint32_t control_address, const char bytes[7])
{
    poke(chip, control_address, 0x80);
    poke_run(chip, control_address + 1, bytes, 7);
    poke(chip, control_address, 0x00);
}

double pin_hz(tb_chip *chip, const char *pin, int64_t gate_ns)
{
    int index = tb_part_find_pin(chip->part, pin, &test_error);
    assert_ok(index >= 0);
    tb_edge_count count;
    assert_ok(tb_bench_count_edges(chip->bench, (size_t)index, gate_ns, &count, &test_error));
    return count.edges < 2 ? 0 : (double)(count.edges - 1) * 1e9 / count.span_ns;
}

void assert_pin_moves(tb_chip *chip, const char *pin, bool high, int64_t least_ns, int64_t most_ns)
{
    wait_ns(chip, least_ns);
    if (pin_level(chip, pin) == high) {
        fail_msg("%s is already %d after %lld ns", pin, high, (long long)least_ns);
    }
    wait_ns(chip, most_ns - least_ns);
    if (pin_level(chip, pin) != high) {
        fail_msg("%s is still not %d after %lld ns", pin, high, (long long)most_ns);
    }
}
