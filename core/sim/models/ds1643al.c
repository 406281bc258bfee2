/*
 * DS1643AL, after the Dallas Semiconductor datasheet. The clock takes the top eight bytes of
 * whatever size the part gives.
 *
 * Pins: address, DQ0..DQ7, CE, OE, WE, and PFO if the part has it. VPF is midway in its range.
 *
 * Where the datasheet is silent: OSC and FT act with or without W; clearing W clears the divider;
 * W and R survive a power failure; the chip ships stopped, at 2000-01-01. Calibration bits are
 * stored and do nothing. Left out: oscillator start-up, temperature, and the battery running down.
 */
#include <stdlib.h>

#include "core/base/memory.h"
#include "core/sim/biport.h"
#include "core/sim/bytewide_memory.h"
#include "core/sim/models/models.h"

typedef struct ds1643al {
    tb_bytewide_memory memory;
    tb_biport clock;
} ds1643al;

static void *create(const tb_model_config *config, tb_error *error)
{
    ds1643al *chip = tb_alloc(sizeof *chip, error);
    if (!chip || !tb_bytewide_memory_init(&chip->memory, config, TB_BIPORT_SIZE, error)) {
        free(chip);
        return NULL;
    }
    chip->clock.divider = tb_divider_make(config);
    tb_biport_clear(&chip->clock);
    return chip;
}

static void destroy(void *model)
{
    tb_bytewide_memory_release(&((ds1643al *)model)->memory);
    free(model);
}

static bool reading_register(const ds1643al *chip)
{
    return chip->memory.port.reading && chip->memory.port.address >= chip->memory.first_register;
}

static bool reading_test_frequency(const ds1643al *chip)
{
    return reading_register(chip) && chip->clock.divider.running &&
           chip->memory.port.address - chip->memory.first_register == TB_BIPORT_SECONDS &&
           (chip->clock.registers[TB_BIPORT_DAY] & TB_BIPORT_FT);
}

static uint8_t addressed_register(ds1643al *chip, int64_t now_ns)
{
    tb_biport_advance(&chip->clock, now_ns);
    uint8_t byte = chip->clock.registers[chip->memory.port.address - chip->memory.first_register];
    if (reading_test_frequency(chip)) {
        return (byte & 0xFE) | tb_divider_tap_level(&chip->clock.divider, now_ns, TB_BIPORT_FT_HZ);
    }
    return byte;
}

static void set_inputs(void *model, int64_t now_ns, uint64_t levels)
{
    ds1643al *chip = model;
    tb_bytewide_memory *memory = &chip->memory;
    tb_bytewide_events events = tb_bytewide_memory_set_inputs(memory, now_ns, levels);
    if (events.write_ended) {
        tb_biport_advance(&chip->clock, now_ns);
        tb_biport_write(&chip->clock, now_ns, events.ended_address - memory->first_register,
                        events.written);
    }
    if (events.read_started) {
        tb_bytewide_port_answer(&memory->port, &memory->delays, addressed_register(chip, now_ns),
                                0xFF);
    }
}

static void set_supply(void *model, int64_t now_ns, double volts)
{
    ds1643al *chip = model;
    if (tb_bytewide_memory_set_supply(&chip->memory, now_ns, volts).contents_lost) {
        tb_biport_clear(&chip->clock);
    }
}

static tb_drive outputs(void *model, int64_t now_ns)
{
    ds1643al *chip = model;
    if (reading_test_frequency(chip)) {
        chip->memory.port.data = addressed_register(chip, now_ns);
    }
    return tb_bytewide_memory_outputs(&chip->memory, now_ns);
}

static int64_t next_change_ns(void *model, int64_t now_ns, uint64_t pins)
{
    ds1643al *chip = model;
    int64_t next_ns = tb_bytewide_port_next_change_ns(&chip->memory.port, now_ns);
    if ((pins & chip->memory.port.data_pins) && reading_test_frequency(chip)) {
        next_ns = tb_earlier(next_ns,
                             tb_divider_tap_edge_ns(&chip->clock.divider, now_ns, TB_BIPORT_FT_HZ));
    }
    return next_ns;
}

const tb_model_ops tb_ds1643al_model = {
    .name = "ds1643al",
    .create = create,
    .destroy = destroy,
    .set_inputs = set_inputs,
    .set_supply = set_supply,
    .outputs = outputs,
    .next_change_ns = next_change_ns,
};
