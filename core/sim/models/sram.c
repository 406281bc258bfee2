/*
 * A byte-wide static RAM, described wholly by its part file.
 *
 * Pins: address, data and the three enables, and a power-fail output if the part has one.
 *
 * With fail_min and fail_max the chip deselects itself midway between them. With a backup voltage
 * it keeps its contents without power; otherwise it loses them below 1.5 V.
 */
#include <math.h>
#include <stdlib.h>

#include "core/base/memory.h"
#include "core/sim/bytewide_memory.h"
#include "core/sim/models/models.h"

static void *create(const tb_model_config *config, tb_error *error)
{
    tb_bytewide_memory *chip = tb_alloc(sizeof *chip, error);
    if (!chip || !tb_bytewide_memory_init(chip, config, 0, error)) {
        free(chip);
        return NULL;
    }
    chip->power.battery_dead |= isnan(config->part->supply.backup_v);
    return chip;
}

static void destroy(void *model)
{
    tb_bytewide_memory_release(model);
    free(model);
}

static void set_inputs(void *model, int64_t now_ns, uint64_t levels)
{
    tb_bytewide_memory_set_inputs(model, now_ns, levels);
}

static void set_supply(void *model, int64_t now_ns, double volts)
{
    tb_bytewide_memory_set_supply(model, now_ns, volts);
}

static tb_drive outputs(void *model, int64_t now_ns)
{
    return tb_bytewide_memory_outputs(model, now_ns);
}

static int64_t next_change_ns(void *model, int64_t now_ns, uint64_t pins)
{
    (void)pins;
    return tb_bytewide_port_next_change_ns(&((tb_bytewide_memory *)model)->port, now_ns);
}

const tb_model_ops tb_sram_model = {
    .name = "sram",
    .create = create,
    .destroy = destroy,
    .set_inputs = set_inputs,
    .set_supply = set_supply,
    .outputs = outputs,
    .next_change_ns = next_change_ns,
};
