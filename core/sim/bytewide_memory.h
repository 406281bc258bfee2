/*
 * A RAM array behind a byte-wide port and a power-fail comparator: all of a plain SRAM, and all of
 * a timekeeper but the registers at the top of its address space.
 */
#ifndef TB_SIM_BYTEWIDE_MEMORY_H
#define TB_SIM_BYTEWIDE_MEMORY_H

#include "core/sim/bytewide_port.h"
#include "core/sim/cells.h"
#include "core/sim/power.h"

/* Must not move once it is in use. */
typedef struct tb_bytewide_memory {
    tb_bytewide_port port;
    tb_bytewide_delays delays;
    tb_power power;
    tb_cells cells;
    uint32_t first_register;
    uint64_t power_fail_pin;
} tb_bytewide_memory;

/*
 * Trips midway in the part's power-fail range, and recovers in 5/7 of the time that the host must
 * allow. Pair with tb_bytewide_memory_release.
 */
bool tb_bytewide_memory_init(tb_bytewide_memory *memory, const tb_model_config *config,
                             uint32_t register_count, tb_error *error);
void tb_bytewide_memory_release(tb_bytewide_memory *memory);

/*
 * Serves the RAM. The events that come back concern only registers, and are the model's to serve.
 */
tb_bytewide_events tb_bytewide_memory_set_inputs(tb_bytewide_memory *memory, int64_t now_ns,
                                                 uint64_t levels);

/* Deselects the port, and loses the RAM, as the events say. */
tb_power_events tb_bytewide_memory_set_supply(tb_bytewide_memory *memory, int64_t now_ns,
                                              double volts);

/* DQ and the power-fail output. */
tb_drive tb_bytewide_memory_outputs(const tb_bytewide_memory *memory, int64_t now_ns);

#endif
