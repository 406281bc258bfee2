/* Counts rising edges in the background, and dates the first and last by input capture. */
#ifndef TB_FIRMWARE_COUNTER_H
#define TB_FIRMWARE_COUNTER_H

#include "hw-adapters/firmware/command.h"

void counter_stop(void);

command_handler counter_start, counter_read;

#endif
