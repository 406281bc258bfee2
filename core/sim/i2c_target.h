/* The I2C side of a model: spike filter, address match, shifting and acknowledging. Plain state. */
#ifndef TB_SIM_I2C_TARGET_H
#define TB_SIM_I2C_TARGET_H

#include "core/sim/model.h"

/* What the chip behind the bus does with whole bytes. */
typedef struct tb_i2c_target_ops {
    /* `index` counts from 0 after each address byte. */
    void (*receive)(void *chip, int64_t now_ns, size_t index, uint8_t byte);
    uint8_t (*transmit)(void *chip, int64_t now_ns);
    void (*acknowledged)(void *chip);
} tb_i2c_target_ops;

typedef enum tb_i2c_target_phase {
    TB_TARGET_IDLE,
    TB_TARGET_ADDRESS,
    TB_TARGET_RECEIVING,
    TB_TARGET_TRANSMITTING,
} tb_i2c_target_phase;

typedef struct tb_i2c_target_line {
    bool seen;          /* behind the filter */
    int64_t settles_ns; /* when the pin's other level gets through, or TB_NEVER */
} tb_i2c_target_line;

typedef struct tb_i2c_target {
    const tb_i2c_target_ops *ops;
    void *chip; /* borrowed */
    uint8_t address;
    uint64_t scl_pin, sda_pin;
    int64_t filter_ns;
    int64_t ready_ns; /* STARTs before this go unnoticed */
    tb_i2c_target_line scl, sda;
    tb_i2c_target_phase phase;
    int clocks; /* of the present byte, up to 9 */
    uint8_t shift;
    size_t index;
    bool pulling, will_pull;
    int64_t pull_ns; /* when will_pull reaches the pin, or TB_NEVER */
} tb_i2c_target;

/* Starts deaf. */
tb_i2c_target tb_i2c_target_make(const tb_part *part, const tb_i2c_target_ops *ops, void *chip);

/* Abandons any transfer, lets go of SDA, and listens again from ready_ns. */
void tb_i2c_target_reset(tb_i2c_target *target, int64_t ready_ns);

/* Call this first, whenever time has passed. */
void tb_i2c_target_advance(tb_i2c_target *target, int64_t now_ns);

void tb_i2c_target_set_inputs(tb_i2c_target *target, int64_t now_ns, uint64_t levels);
int64_t tb_i2c_target_next_change_ns(const tb_i2c_target *target);

#endif
