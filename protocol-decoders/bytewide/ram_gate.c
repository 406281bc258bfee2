/*
 * A controller's outputs to its external RAM: ECON follows the chip enable, and GCON follows the
 * output enable except at the controller's own registers, which lie above the RAM.
 */
#include "core/base/bits.h"
#include "protocol-decoders/decoders.h"

enum {
    ENABLE_TO_RAM,
    OUTPUT_TO_RAM_ON,
    OUTPUT_TO_RAM_OFF,
    ADDRESS_TO_RAM_ON,
    ADDRESS_TO_RAM_OFF,
    MEASURE_COUNT
};

static const char *const measures[MEASURE_COUNT] = {
    "enable_to_ram",     "output_to_ram_on",   "output_to_ram_off",
    "address_to_ram_on", "address_to_ram_off",
};

typedef struct gate {
    uint64_t pin;
    bool wanted_high;
    const tb_gauge *gauge; /* of the cause that the pin has yet to follow, or NULL */
    int64_t since;
    bool sure; /* nothing that the trace hides can explain a delay */
} gate;

typedef struct ram_gate {
    const tb_part *part;
    const tb_gauge *gauges;
    uint64_t levels, watched;
    uint64_t needed_high; /* while one of these is low, power is bad and the RAM is cut off */
    bool address_complete;
    gate enable, output;
} ram_gate;

static bool at_registers(const ram_gate *self, uint64_t levels)
{
    return self->address_complete && tb_field_get(levels, self->part->roles[TB_ROLE_ADDRESS]) >=
                                         self->part->ram_start + self->part->ram_size;
}

static void want(gate *line, bool high, const tb_gauge *cause, bool sure, int64_t tick,
                 uint64_t levels_before)
{
    if (high == line->wanted_high) {
        return;
    }
    if (line->gauge && line->sure && tb_gauge_judge(line->gauge, tick - line->since) == TB_FAIL) {
        tb_gauge_record_doubtful(line->gauge, line->since, tick,
                                 "the output never followed; was the chip write-protected?");
    }
    bool there_already = ((levels_before & line->pin) != 0) == high;
    *line = (gate){line->pin, high, there_already ? NULL : cause, tick, sure};
}

static void follow(gate *line, const tb_change *change)
{
    if (!line->gauge || ((change->levels & line->pin) != 0) != line->wanted_high) {
        return;
    }
    if (line->sure || (double)(change->tick - line->since) <= 2 * line->gauge->max_limit ||
        tb_gauge_judge(line->gauge, change->tick - line->since) != TB_FAIL) {
        tb_gauge_record(line->gauge, line->since, change->tick);
    } else {
        tb_gauge_record_doubtful(line->gauge, line->since, change->tick,
                                 "very late, but it may have followed another line");
    }
    line->gauge = NULL;
}

static void step(ram_gate *self, const tb_change *change)
{
    const uint64_t *roles = self->part->roles;
    uint64_t levels = change->levels;
    bool deselected = levels & roles[TB_ROLE_CHIP_ENABLE];
    bool off = (levels & roles[TB_ROLE_OUTPUT_ENABLE]) || at_registers(self, levels);
    bool by_output = (levels ^ self->levels) & roles[TB_ROLE_OUTPUT_ENABLE];
    /* G and the address may bring it about together, and then the slower path applies. */
    bool by_address = !by_output || (!off && at_registers(self, self->levels));
    size_t cause = (by_address ? ADDRESS_TO_RAM_ON : OUTPUT_TO_RAM_ON) + (size_t)off;

    want(&self->enable, deselected, &self->gauges[ENABLE_TO_RAM], !at_registers(self, levels),
         change->tick, self->levels);
    want(&self->output, off, &self->gauges[cause], self->address_complete && (off || !deselected),
         change->tick, self->levels);
    if (~levels & self->needed_high) {
        self->enable.gauge = self->output.gauge = NULL;
    }
    follow(&self->enable, change);
    follow(&self->output, change);
}

static void feed(void *state, const tb_change *changes, size_t count)
{
    ram_gate *self = state;
    for (const tb_change *change = changes; change < changes + count; change++) {
        if ((change->levels ^ self->levels) & self->watched) {
            step(self, change);
        }
        self->levels = change->levels;
    }
}

static bool begin(void *state, tb_decoding *decoding, tb_gauge *gauges, const tb_change *first)
{
    ram_gate *self = state;
    const tb_part *part = decoding->part;
    const uint64_t *roles = part->roles;
    uint32_t register_count = part->size - part->ram_start - part->ram_size;
    uint64_t decoded = tb_field_put(~(register_count - 1), roles[TB_ROLE_ADDRESS]);
    *self = (ram_gate){
        .part = part,
        .gauges = gauges,
        .levels = first->levels,
        .watched = ~roles[TB_ROLE_DATA],
        .needed_high =
            decoding->comparators.above_fail_max | (roles[TB_ROLE_RESET_OUT] & decoding->captured),
        .address_complete = !(decoded & ~decoding->known),
        .enable = {.pin = roles[TB_ROLE_RAM_ENABLE],
                   .wanted_high = first->levels & roles[TB_ROLE_CHIP_ENABLE]},
        .output = {.pin = roles[TB_ROLE_RAM_OUTPUT_ENABLE]},
    };
    self->output.wanted_high =
        (first->levels & roles[TB_ROLE_OUTPUT_ENABLE]) || at_registers(self, first->levels);
    tb_decoding_require(decoding, &gauges[ENABLE_TO_RAM],
                        self->enable.pin | roles[TB_ROLE_CHIP_ENABLE]);
    for (size_t i = OUTPUT_TO_RAM_ON; i < MEASURE_COUNT; i++) {
        uint64_t cause =
            i < ADDRESS_TO_RAM_ON ? roles[TB_ROLE_OUTPUT_ENABLE] : decoded & ~decoding->known;
        tb_decoding_require(decoding, &gauges[i], self->output.pin | cause);
    }
    return (self->enable.pin | self->output.pin) & decoding->captured;
}

const tb_decoder tb_ram_gate_decoder = {
    .measures = measures,
    .measure_count = MEASURE_COUNT,
    .state_size = sizeof(ram_gate),
    .begin = begin,
    .feed = feed,
};
