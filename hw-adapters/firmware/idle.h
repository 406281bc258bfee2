/* Waiting without spinning. */
#ifndef TB_FIRMWARE_IDLE_H
#define TB_FIRMWARE_IDLE_H

#include <avr/cpufunc.h>
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <stdbool.h>

/* Sleeps until an interrupt makes `ready` true. None can slip in between the test and the sleep. */
static inline void idle_until(bool (*ready)(void))
{
    cli();
    while (!ready()) {
        sei();
        sleep_cpu();
        _NOP(); /* simavr 1.6 takes an interrupt two instructions after sei; the chip takes one */
        cli();
    }
    sei();
}

#endif
