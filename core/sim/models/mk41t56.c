/*
 * MK41T56, after the STMicroelectronics datasheet of 1999.
 *
 * Pins: SCL, SDA, OUT (FT/OUT). The battery is at 3 V, which puts VPFD at 3.75 V.
 *
 * Where the datasheet is silent: the pointer has six bits and wraps; X bits are stored; a write to
 * the seconds clears the divider; the chip ships stopped, at 2000-01-01, with OUT released. Nothing
 * latches the time during a read, so a burst across a tick tears. Left out: oscillator start-up,
 * temperature, and the battery running down.
 */
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/sim/cells.h"
#include "core/sim/counters.h"
#include "core/sim/divider.h"
#include "core/sim/i2c_target.h"
#include "core/sim/models/models.h"
#include "core/sim/power.h"

enum {
    SECONDS = 0,
    CONTROL = 7,
    REGISTER_COUNT = 8,
    POINTER_MASK = 0x3F,
    SECONDS_ST = 0x80,
    CONTROL_OUT = 0x80,
    CONTROL_FT = 0x40,
    FT_HZ = 512,
};

typedef struct mk41t56 {
    tb_i2c_target bus;
    tb_power power;
    tb_divider divider;
    tb_cells cells;
    uint8_t registers[REGISTER_COUNT];
    uint8_t pointer;
    uint64_t out_pin;
} mk41t56;

static void count_seconds(mk41t56 *chip, int64_t now_ns)
{
    tb_counters_advance(chip->registers, tb_divider_advance(&chip->divider, now_ns));
}

static void step_pointer(void *model)
{
    mk41t56 *chip = model;
    chip->pointer = (chip->pointer + 1) & POINTER_MASK;
}

static void receive(void *model, int64_t now_ns, size_t index, uint8_t byte)
{
    mk41t56 *chip = model;
    if (index == 0) {
        chip->pointer = byte & POINTER_MASK;
        return;
    }
    count_seconds(chip, now_ns);
    if (chip->pointer < REGISTER_COUNT) {
        chip->registers[chip->pointer] = byte;
    } else {
        tb_cells_write(&chip->cells, chip->pointer, byte);
    }
    if (chip->pointer == CONTROL) {
        tb_divider_calibrate(&chip->divider, byte);
    } else if (chip->pointer == SECONDS && (byte & SECONDS_ST)) {
        tb_divider_stop(&chip->divider);
    } else if (chip->pointer == SECONDS) {
        tb_divider_start(&chip->divider, now_ns);
    }
    step_pointer(chip);
}

static uint8_t transmit(void *model, int64_t now_ns)
{
    mk41t56 *chip = model;
    count_seconds(chip, now_ns);
    return chip->pointer < REGISTER_COUNT ? chip->registers[chip->pointer]
                                          : tb_cells_read(&chip->cells, chip->pointer);
}

static void clear_registers(mk41t56 *chip)
{
    static const uint8_t shipped[REGISTER_COUNT] = {SECONDS_ST, 0, 0, 7, 1, 1, 0, CONTROL_OUT};
    memcpy(chip->registers, shipped, sizeof shipped);
    tb_divider_stop(&chip->divider);
    tb_divider_calibrate(&chip->divider, 0);
}

static void *create(const tb_model_config *config, tb_error *error)
{
    static const tb_i2c_target_ops bus_ops = {receive, transmit, step_pointer};
    if (config->part->size != POINTER_MASK + 1) {
        tb_error_set(error, TB_ERR_INPUT, "%s: the mk41t56 model has 64 bytes", config->part->name);
        return NULL;
    }
    mk41t56 *chip = tb_alloc(sizeof *chip, error);
    if (!chip || !tb_cells_init(&chip->cells, config, error)) {
        free(chip);
        return NULL;
    }
    chip->bus = tb_i2c_target_make(config->part, &bus_ops, chip);
    chip->power = tb_power_make(config, 3.75, 200 * TB_US);
    chip->divider = tb_divider_make(config);
    chip->out_pin = config->part->roles[TB_ROLE_FREQUENCY_TEST];
    clear_registers(chip);
    return chip;
}

static void destroy(void *model)
{
    tb_cells_release(&((mk41t56 *)model)->cells);
    free(model);
}

static void set_inputs(void *model, int64_t now_ns, uint64_t levels)
{
    mk41t56 *chip = model;
    tb_i2c_target_advance(&chip->bus, now_ns);
    tb_i2c_target_set_inputs(&chip->bus, now_ns, levels);
}

static void set_supply(void *model, int64_t now_ns, double volts)
{
    mk41t56 *chip = model;
    tb_i2c_target_advance(&chip->bus, now_ns);
    tb_power_events events = tb_power_set(&chip->power, now_ns, volts);
    if (events.failed || events.restored) {
        tb_i2c_target_reset(&chip->bus, chip->power.ready_ns);
        chip->pointer = 0;
    }
    if (events.contents_lost) {
        clear_registers(chip);
        tb_cells_scramble(&chip->cells);
    }
}

static bool testing_frequency(const mk41t56 *chip)
{
    return !chip->power.on_battery && (chip->registers[CONTROL] & CONTROL_FT);
}

static tb_drive outputs(void *model, int64_t now_ns)
{
    mk41t56 *chip = model;
    tb_i2c_target_advance(&chip->bus, now_ns);
    bool out_high = testing_frequency(chip)
                        ? tb_divider_tap_level(&chip->divider, now_ns, FT_HZ)
                        : chip->power.on_battery || (chip->registers[CONTROL] & CONTROL_OUT);
    return (tb_drive){.pins = (chip->bus.pulling ? chip->bus.sda_pin : 0) |
                              (out_high ? 0 : chip->out_pin)};
}

static int64_t next_change_ns(void *model, int64_t now_ns, uint64_t pins)
{
    mk41t56 *chip = model;
    tb_i2c_target_advance(&chip->bus, now_ns);
    int64_t next_ns = tb_i2c_target_next_change_ns(&chip->bus);
    if ((pins & chip->out_pin) && testing_frequency(chip)) {
        next_ns = tb_earlier(next_ns, tb_divider_tap_edge_ns(&chip->divider, now_ns, FT_HZ));
    }
    return next_ns;
}

const tb_model_ops tb_mk41t56_model = {
    .name = "mk41t56",
    .create = create,
    .destroy = destroy,
    .set_inputs = set_inputs,
    .set_supply = set_supply,
    .outputs = outputs,
    .next_change_ns = next_change_ns,
};
