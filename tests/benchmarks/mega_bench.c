/*
 * March C- over 512K and a dump of 32K, in clocks of the simulated ATmega2560 with its UART. A real
 * board adds USB's latency to every request, which is allowed for at the worst that is usual.
 */
#include <stdio.h>

#include "core/chips/memory_test.h"
#include "hw-adapters/firmware/protocol.h"
#include "tests/support/mega_rig.h"
#include "tests/support/sim_bench.h"
#include "tests/support/testing.h"

static const double usb_latency_s = 0.008;

static void march(tb_chip *chip)
{
    tb_mismatches mismatches = {0};
    assert_ok(tb_march_test(chip, (tb_march_options){0}, &mismatches, &test_error));
    assert_int_equal(mismatches.count, 0);
}

static void dump(tb_chip *chip)
{
    static uint8_t bytes[0x8000];
    assert_ok(tb_chip_read_ram(chip, 0, bytes, sizeof bytes, &test_error));
}

static bool measure(const char *name, const char *part, void (*work)(tb_chip *), double most_s)
{
    tb_chip *chip = mega_rig_chip((mega_rig_config){.part = part});
    mega_rig *rig = mega_rig_of(chip->bench);
    uint64_t requests = mega_rig_requests(rig);
    int64_t start_ns = tb_bench_now_ns(chip->bench);
    work(chip);
    double board_s = (double)(tb_bench_now_ns(chip->bench) - start_ns) / 1e9;
    requests = mega_rig_requests(rig) - requests;
    double total_s = board_s + (double)requests * usb_latency_s;
    printf("%-20s %6.1f M clocks = %6.2f s in %4llu requests; %6.2f s with USB (limit %g s)\n",
           name, board_s * MEGA_CLOCK_HZ / 1e6, board_s, (unsigned long long)requests, total_s,
           most_s);
    close_chip(chip);
    return total_s <= most_s;
}

int main(void)
{
    bool ok = measure("March C- over 512K", "m48t201y-70", march, 60);
    ok &= measure("dump of 32K", "ds1244y-200", dump, 1.5);
    return !ok;
}
