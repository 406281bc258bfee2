/* The firmware's delays, worked out from a part's limits. */
#ifndef TB_ADAPTERS_MEGA_DELAYS_H
#define TB_ADAPTERS_MEGA_DELAYS_H

#include "core/part/part.h"
#include "hw-adapters/firmware/protocol.h"

#define TB_MEGA_CLOCK_NS (1e9 / MEGA_CLOCK_HZ)

/* `strobe_ns` is the width of the write strobe, whatever the part asks for; or NAN. */
bool tb_mega_bus_delays(const tb_part *part, double strobe_ns, uint8_t delays[MEGA_DELAY_COUNT],
                        tb_error *error);

bool tb_mega_i2c_delays(const tb_part *part, uint16_t delays[MEGA_I2C_DELAY_COUNT],
                        tb_error *error);

#endif
