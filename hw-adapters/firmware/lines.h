/* The socket's lines and its supply switch. No line is driven or pulled up unless VCC is there. */
#ifndef TB_FIRMWARE_LINES_H
#define TB_FIRMWARE_LINES_H

#include <avr/io.h>

#include "hw-adapters/firmware/command.h"
#include "hw-adapters/firmware/pin_map.h"

#define CONTROL_OUT MEGA_REGISTER(PORT, MEGA_CONTROL_PORT)
#define CONTROL_DIRECTION MEGA_REGISTER(DDR, MEGA_CONTROL_PORT)
#define CONTROL_IN MEGA_REGISTER(PIN, MEGA_CONTROL_PORT)

void lines_init(void);

/* Releases every line, and then turns the supply off. */
void lines_shut_down(void);

static inline bool socket_is_powered(void)
{
    return MEGA_REGISTER(PIN, MEGA_SENSE_PORT) & _BV(MEGA_SENSE_BIT);
}

/*
 * Runs a bus command if the lines are driven. Interrupts are off meanwhile, so it must itself stop
 * as soon as the socket loses power.
 */
mega_status lines_run(command_handler *handler, exchange *call);

command_handler lines_sample, lines_switch, lines_set, lines_release;

#endif
