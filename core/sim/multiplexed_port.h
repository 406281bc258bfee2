/* The bus side of a model with multiplexed address and data, Intel or Motorola. Plain state. */
#ifndef TB_SIM_MULTIPLEXED_PORT_H
#define TB_SIM_MULTIPLEXED_PORT_H

#include "core/sim/model.h"

/* What the chip behind the bus does: a read as its cycle begins, a write as it ends. */
typedef struct tb_multiplexed_port_ops {
    uint8_t (*read)(void *chip, int64_t now_ns, uint8_t address);
    void (*write)(void *chip, int64_t now_ns, uint8_t address, uint8_t value);
} tb_multiplexed_port_ops;

typedef enum tb_multiplexed_cycle {
    TB_MULTIPLEXED_IDLE,
    TB_MULTIPLEXED_READ,
    TB_MULTIPLEXED_WRITE,
} tb_multiplexed_cycle;

typedef struct tb_multiplexed_port {
    const tb_multiplexed_port_ops *ops;
    void *chip; /* borrowed */
    uint64_t bus_pins, enable_pin, latch_pin, strobe_pin, direction_pin, mode_pin;
    int64_t access_ns, hold_ns;
    uint64_t levels;
    tb_multiplexed_cycle cycle;
    uint8_t address, data;
    int64_t driven_ns, valid_ns; /* between these the bus carries the complement of the data */
    int64_t release_ns;          /* TB_NEVER during a read */
} tb_multiplexed_port;

/* With delays a tenth inside the part's limits. */
tb_multiplexed_port tb_multiplexed_port_make(const tb_part *part,
                                             const tb_multiplexed_port_ops *ops, void *chip);

/* Addresses are latched in any case, but only an `accessible` chip reads or writes. */
void tb_multiplexed_port_set_inputs(tb_multiplexed_port *port, int64_t now_ns, uint64_t levels,
                                    bool accessible);

/* Drops the present cycle, and lets go of the bus. */
void tb_multiplexed_port_abort(tb_multiplexed_port *port);

tb_drive tb_multiplexed_port_drive(const tb_multiplexed_port *port, int64_t now_ns);
int64_t tb_multiplexed_port_next_change_ns(const tb_multiplexed_port *port, int64_t now_ns);

#endif
