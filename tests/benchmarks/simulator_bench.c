/* What ten years on battery cost for each part, and how many bus cycles a second it takes. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "bindings/data/part_file.h"
#include "core/base/units.h"
#include "core/chips/m48t201.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static const double most_idle_s = 0.1;
static const double least_cycles_per_s = 3e6;

static double cpu_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double time_ten_years(tb_chip *chip)
{
    set_time_text(chip, "2026-01-01T00:00:00");
    if (chip->driver == &tb_m48t201_driver) {
        /* The alarm that is hardest to find: 29 February. */
        tb_m48t201_alarm alarm = {{0, 0, 0, 29, 2}, .interrupt = true, .on_battery = true};
        assert_ok(tb_m48t201_set_alarm(chip, &alarm, &test_error));
    }
    double start_s = cpu_s();
    set_supply(chip, 0);
    wait_ns(chip, TB_SECOND * 86400 * 3652);
    set_supply(chip, chip->part->supply.nominal_v);
    assert_memory_equal(time_text(chip), "2036-01-01T00:00:0", 18);
    return cpu_s() - start_s;
}

/* Half writes and half reads, in blocks of RAM that must come back right. */
static double cycles_per_s(tb_chip *chip)
{
    uint8_t written[4096];
    uint8_t read[sizeof written];
    size_t size = chip->part->ram_size < sizeof written ? chip->part->ram_size : sizeof written;
    size_t cycles = 0;
    double start_s = cpu_s();
    for (; cycles < 500000; cycles += 2 * size) {
        for (size_t i = 0; i < size; i++) {
            written[i] = (uint8_t)(i * 7 + cycles / size);
        }
        assert_ok(tb_chip_write_ram(chip, 0, written, size, &test_error));
        assert_ok(tb_chip_read_ram(chip, 0, read, size, &test_error));
        assert_true(memcmp(read, written, size) == 0);
    }
    return (double)cycles / (cpu_s() - start_s);
}

static bool measure(const tb_part *part)
{
    tb_chip *chip = open_chip(part->name, "sim");
    double idle_s = time_ten_years(chip);
    bool met = idle_s < most_idle_s;
    printf("%-12s ten years on battery in %6.3f ms", part->name, idle_s * 1e3);
    if (part->bus != TB_BUS_I2C) {
        /* The best of several rounds, since other work on the machine can only slow one down. */
        double rate = 0;
        for (int round = 0; round < 8; round++) {
            rate = fmax(rate, cycles_per_s(chip));
        }
        met = met && rate >= least_cycles_per_s;
        printf(", %4.1f million bus cycles a second", rate / 1e6);
    }
    puts(met ? "" : "  TOO SLOW");
    close_chip(chip);
    return met;
}

int main(void)
{
    static tb_part part;
    char name[TB_NAME_SIZE];
    bool met = true;
    for (size_t i = 0; tb_part_builtin_name(i, name); i++) {
        assert_ok(tb_part_load(name, &part, &test_error));
        if (part.driver[0]) {
            met &= measure(&part);
        }
    }
    return met ? 0 : 1;
}
