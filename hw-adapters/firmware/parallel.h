/* Byte-wide and multiplexed bus cycles. */
#ifndef TB_FIRMWARE_PARALLEL_H
#define TB_FIRMWARE_PARALLEL_H

#include "hw-adapters/firmware/command.h"

/* No cycle is made from now until the next parallel_set_bus. */
void parallel_forget_bus(void);

command_handler parallel_set_bus, parallel_cycles, parallel_march;

#endif
