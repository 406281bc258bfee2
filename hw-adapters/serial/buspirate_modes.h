/* Moving a Bus Pirate v3 or v4 between its terminal, its bitbang mode and its I2C mode. */
#ifndef TB_ADAPTERS_SERIAL_BUSPIRATE_MODES_H
#define TB_ADAPTERS_SERIAL_BUSPIRATE_MODES_H

#include "hw-adapters/serial/link.h"

enum {
    /* A v3 hangs for good if more bytes than this wait in its UART. */
    TB_BUSPIRATE_FIFO_SIZE = 4
};

/* From any state. Switches the supplies and the pull-ups off, and releases every pin. */
bool tb_buspirate_enter_bitbang(tb_link *link, int64_t deadline_ns, tb_error *error);

/* From bitbang mode. The mode starts at its fastest speed, with CS driven low. */
bool tb_buspirate_enter_i2c(tb_link *link, tb_error *error);

/* Succeeds if the device is in I2C mode and between commands. Drops late replies. */
bool tb_buspirate_confirm_i2c(tb_link *link, int64_t deadline_ns, tb_error *error);

/* From bitbang mode. Its banner is the only place where the device names its hardware. */
bool tb_buspirate_enter_terminal(tb_link *link, bool *is_v4, tb_error *error);

#endif
