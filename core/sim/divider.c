#include "core/sim/divider.h"

#include <math.h>
#include <stdlib.h>

#include "core/base/units.h"

enum {
    CYCLE_SECONDS = 64 * 60,
    /*
     * The datasheets swap these two in prose. A step spans two minutes and is worth +512 or -256
     * cycles, which settles it.
     */
    FASTER_CYCLES = -256,
    SLOWER_CYCLES = 128,
};

/* Half cycles per 10^18 ns. Halves, since the fastest tap has an edge at each. */
static tb_int128 half_cycle_rate(const tb_divider *divider)
{
    return (tb_int128)2 * TB_CRYSTAL_HZ * (TB_SECOND + divider->error_ppb);
}

static int64_t half_cycles(const tb_divider *divider, int64_t now_ns)
{
    return (int64_t)((now_ns - divider->origin_ns) * half_cycle_rate(divider) / TB_SECOND /
                     TB_SECOND);
}

static int64_t half_cycle_ns(const tb_divider *divider, int64_t halves)
{
    tb_int128 rate = half_cycle_rate(divider);
    return divider->origin_ns +
           (int64_t)(((tb_int128)halves * TB_SECOND * TB_SECOND + rate - 1) / rate);
}

int64_t tb_divider_cycles(const tb_divider *divider, int64_t now_ns)
{
    return half_cycles(divider, now_ns) / 2;
}

int64_t tb_divider_cycle_ns(const tb_divider *divider, int64_t cycles)
{
    return half_cycle_ns(divider, 2 * cycles);
}

static int64_t correction_cycles(const tb_divider *divider)
{
    return divider->calibration > 0 ? FASTER_CYCLES : SLOWER_CYCLES;
}

/* Each step corrects the last second of two more minutes. */
static int64_t second_length(const tb_divider *divider)
{
    bool corrected = divider->second_of_cycle % 60 == 59 &&
                     divider->second_of_cycle / 60 < 2 * abs(divider->calibration);
    return TB_CRYSTAL_HZ + (corrected ? correction_cycles(divider) : 0);
}

static void schedule(tb_divider *divider)
{
    divider->next_second_ns =
        divider->running
            ? tb_divider_cycle_ns(divider, divider->second_start + second_length(divider))
            : TB_NEVER;
}

tb_divider tb_divider_make(const tb_model_config *config)
{
    return (tb_divider){
        .error_ppb = llround(config->ppm * 1000),
        .dead = config->fault == TB_FAULT_STOPPED_OSCILLATOR,
        .next_second_ns = TB_NEVER,
    };
}

void tb_divider_start_early(tb_divider *divider, int64_t now_ns, int64_t first_second_cycles)
{
    divider->running = !divider->dead;
    divider->origin_ns = now_ns;
    divider->second_of_cycle = 0;
    divider->second_start = first_second_cycles - TB_CRYSTAL_HZ;
    schedule(divider);
}

void tb_divider_start(tb_divider *divider, int64_t now_ns)
{
    tb_divider_start_early(divider, now_ns, TB_CRYSTAL_HZ);
}

void tb_divider_stop(tb_divider *divider)
{
    divider->running = false;
    schedule(divider);
}

void tb_divider_calibrate(tb_divider *divider, uint8_t control)
{
    divider->calibration = control & 0x20 ? control & 0x1F : -(control & 0x1F);
    schedule(divider);
}

int64_t tb_divider_advance(tb_divider *divider, int64_t now_ns)
{
    if (now_ns < divider->next_second_ns) {
        return 0;
    }
    int64_t cycles = tb_divider_cycles(divider, now_ns);
    int64_t cycle_length = (int64_t)CYCLE_SECONDS * TB_CRYSTAL_HZ +
                           correction_cycles(divider) * 2 * abs(divider->calibration);
    int64_t whole_cycles = (cycles - divider->second_start) / cycle_length;
    int64_t seconds = whole_cycles * CYCLE_SECONDS;
    divider->second_start += whole_cycles * cycle_length;
    while (cycles - divider->second_start >= second_length(divider)) {
        divider->second_start += second_length(divider);
        divider->second_of_cycle = (divider->second_of_cycle + 1) % CYCLE_SECONDS;
        seconds++;
    }
    schedule(divider);
    return seconds;
}

bool tb_divider_tap_level(const tb_divider *divider, int64_t now_ns, int hz)
{
    return divider->running && half_cycles(divider, now_ns) / (TB_CRYSTAL_HZ / hz) % 2 == 1;
}

int64_t tb_divider_tap_edge_ns(const tb_divider *divider, int64_t now_ns, int hz)
{
    if (!divider->running) {
        return TB_NEVER;
    }
    int64_t half_period = TB_CRYSTAL_HZ / hz;
    return half_cycle_ns(divider, (half_cycles(divider, now_ns) / half_period + 1) * half_period);
}
