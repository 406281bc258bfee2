/*
 * On a coarsely sampled parallel bus, a strobe pulse of a single sample shows that others may have
 * fallen between two. Cycles then run together, and a prompt answer to the second looks like a late
 * one to the first. So such a capture cannot fail the chip's response times.
 */
#include "core/base/bits.h"
#include "core/base/memory.h"
#include "protocol-decoders/decoders.h"

enum {
    /* With more samples than this to a cycle, so short a pulse is ringing and not a pause. */
    COARSE_SAMPLES_PER_CYCLE = 5,
};

typedef struct pulse_watch {
    tb_decoding *decoding;
    uint64_t strobes, levels;
    int64_t last_edge[TB_MAX_PINS];
    bool seen;
} pulse_watch;

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    (void)gauges;
    pulse_watch *self = state;
    tb_timing *timing = &decoding->check->timing;
    self->decoding = decoding;
    self->levels = first->levels;
    self->strobes = tb_part_strobes(decoding->part);
    for (size_t pin = 0; pin < TB_MAX_PINS; pin++) {
        self->last_edge[pin] = TB_NO_TICK;
    }
    double cycle_ticks = tb_timing_gauge(timing, tb_part_cycle_measure(decoding->part)).min_limit;
    return cycle_ticks > 0 && timing->uncertainty_ticks * COARSE_SAMPLES_PER_CYCLE > cycle_ticks;
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    pulse_watch *self = state;
    for (const tb_change *change = changes; change < changes + count && !self->seen; change++) {
        for (uint64_t moved = (change->levels ^ self->levels) & self->strobes; moved;
             moved &= moved - 1) {
            int64_t *last_edge = &self->last_edge[tb_first_bit(moved)];
            self->seen |= *last_edge >= change->tick - self->decoding->sample_ticks;
            *last_edge = change->tick;
        }
        self->levels = change->levels;
    }
}

static void finish(void *state, int64_t end_tick)
{
    static const char *const responses[] = {
        "read_access",          "address_access",      "enable_access",       "output_access",
        "clock.address_access", "clock.enable_access", "clock.output_access", "enable_to_ram",
        "output_to_ram_on",     "output_to_ram_off",   "address_to_ram_on",   "address_to_ram_off",
    };
    (void)end_tick;
    const pulse_watch *self = state;
    for (size_t i = 0; self->seen && i < TB_COUNT(responses); i++) {
        tb_gauge gauge = tb_timing_gauge(&self->decoding->check->timing, responses[i]);
        tb_gauge_doubt_failures(&gauge, "late, unless a pause between two cycles was missed, as "
                                        "strobe pulses of one sample suggest; sample faster");
    }
}

const tb_decoder tb_missed_pulse_decoder = {
    .state_size = sizeof(pulse_watch),
    .begin = begin,
    .feed = feed,
    .finish = finish,
};
