/* The Bus Pirate 5 and 6, through their BPIO2 interface. */
#ifndef TB_ADAPTERS_SERIAL_BPIO2_H
#define TB_ADAPTERS_SERIAL_BPIO2_H

#include "hw-adapters/adapters.h"

extern const tb_adapter tb_bpio2_adapter;

#endif
