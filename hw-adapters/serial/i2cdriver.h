/* The Excamera I2CDriver and I2CMini. */
#ifndef TB_ADAPTERS_SERIAL_I2CDRIVER_H
#define TB_ADAPTERS_SERIAL_I2CDRIVER_H

#include "hw-adapters/adapters.h"

extern const tb_adapter tb_i2cdriver_adapter;

enum {
    TB_I2CDRIVER_STATUS_SIZE = 80
};

typedef struct tb_i2cdriver_status {
    bool sda_high, scl_high;
    unsigned speed_khz;
} tb_i2cdriver_status;

/* Whether `line` is a well-formed reply to '?'. */
bool tb_i2cdriver_parse_status(const uint8_t line[TB_I2CDRIVER_STATUS_SIZE],
                               tb_i2cdriver_status *status);

#endif
