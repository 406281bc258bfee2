/* An Arduino Mega 2560 that runs hw-adapters/firmware. */
#ifndef TB_ADAPTERS_MEGA_H
#define TB_ADAPTERS_MEGA_H

#include "hw-adapters/adapters.h"

extern const tb_adapter tb_mega_adapter;

#endif
