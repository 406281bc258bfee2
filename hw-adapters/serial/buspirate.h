/* The Bus Pirate v3 and v4, in their binary I2C mode. */
#ifndef TB_ADAPTERS_SERIAL_BUSPIRATE_H
#define TB_ADAPTERS_SERIAL_BUSPIRATE_H

#include "hw-adapters/adapters.h"

extern const tb_adapter tb_buspirate_adapter;

#endif
