#include "tests/support/sim_bench.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/data/part_file.h"
#include "hw-adapters/adapters.h"
#include "tests/support/mega_rig.h"
#include "tests/support/testing.h"

tb_chip *open_chip(const char *part, const char *adapter)
{
    tb_bench_config config = {.part = part, .adapter = adapter, .load_part = tb_part_load};
    /* The same tests can run through the Mega's firmware, on a bench that has everything. */
    char socket[256];
    snprintf(socket, sizeof socket, "%s%clatency=off", adapter, strchr(adapter, ':') ? ',' : ':');
    mega_rig_config rig = {
        .part = part, .socket = socket, .adapter = "level_shifted=on", .lab_supply = true};
    tb_bench *bench = getenv("TICKBENCH_THROUGH_MEGA") ? mega_rig_open(rig, &test_error)
                                                       : tb_bench_open(&config, &test_error);
    assert_ok(bench);
    tb_chip *chip = tb_chip_new(bench, &test_error);
    assert_ok(chip);
    return chip;
}

void skip_sweep_on_slow_bench(void)
{
    const char *extent = getenv("TICKBENCH_THROUGH_MEGA");
    if (extent && strcmp(extent, "all") != 0) {
        skip();
    }
}

void close_chip(tb_chip *chip)
{
    tb_bench *bench = chip->bench;
    tb_chip_free(chip);
    assert_ok(tb_bench_close(bench, &test_error));
}

int close_chip_in_state(void **state)
{
    close_chip(*state);
    return 0;
}

uint8_t peek(tb_chip *chip, uint32_t address)
{
    uint8_t value = 0;
    assert_ok(tb_chip_read(chip, address, &value, 1, &test_error));
    return value;
}

void poke(tb_chip *chip, uint32_t address, uint8_t value)
{
    assert_ok(tb_chip_write_byte(chip, address, value, &test_error));
}

void wait_ns(tb_chip *chip, int64_t duration_ns)
{
    assert_ok(tb_bench_wait(chip->bench, duration_ns, &test_error));
}

void set_supply(tb_chip *chip, double volts)
{
    assert_ok(tb_bench_set_supply(chip->bench, volts, (tb_supply_change){0}, &test_error));
}

static size_t pin_index(const tb_chip *chip, const char *pin)
{
    int index = tb_part_find_pin(chip->part, pin, &test_error);
    assert_ok(index >= 0);
    return (size_t)index;
}

bool pin_level(tb_chip *chip, const char *pin)
{
    bool high = false;
    assert_ok(tb_bench_read_pin(chip->bench, pin_index(chip, pin), &high, &test_error));
    return high;
}

void set_pin(tb_chip *chip, const char *pin, bool high)
{
    assert_ok(tb_bench_drive_pin(chip->bench, pin_index(chip, pin), high ? TB_HIGH : TB_LOW,
                                 &test_error));
}

void set_time_text(tb_chip *chip, const char *text)
{
    tb_time time;
    assert_ok(tb_time_parse(text, &time, &test_error));
    assert_ok(tb_chip_set_time(chip, &time, &test_error));
}

const char *time_text(tb_chip *chip)
{
    static tb_time_text text;
    tb_time time;
    assert_ok(tb_chip_get_time(chip, false, &time, &test_error));
    text = tb_time_format(&time);
    return text.text;
}
