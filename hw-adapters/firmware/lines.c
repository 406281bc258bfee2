#include "hw-adapters/firmware/lines.h"

#include <avr/interrupt.h>
#include <util/atomic.h>

#define SWITCH_OUT MEGA_REGISTER(PORT, MEGA_SWITCH_PORT)

/* A port's three registers, as they lie in memory. */
typedef struct port {
    uint8_t in, direction, out;
} port;

#define PORT_ENTRY(letter) (volatile port *)&MEGA_REGISTER(PIN, letter),
static volatile port *const groups[MEGA_GROUPS] = {MEGA_EACH_GROUP(PORT_ENTRY)};

static volatile bool driving;

/* In this order no line is ever driven to a level that it has neither before nor after. */
static void set_group(volatile port *group, uint8_t lines, uint8_t driven, uint8_t high)
{
    group->direction &= driven | (uint8_t)~lines;
    group->out = (group->out & (uint8_t)~lines) | (high & lines);
    group->direction |= driven & lines;
}

/* Deselects the chip first, and lets go of the control lines last. Needs interrupts off. */
static void release_all(void)
{
    if (CONTROL_DIRECTION & _BV(MEGA_LINE_ENABLE)) {
        CONTROL_OUT |= _BV(MEGA_LINE_ENABLE);
    }
    for (uint8_t group = MEGA_GROUPS; group-- > 0;) {
        set_group(groups[group], 0xFF, 0, 0);
    }
    driving = false;
}

ISR(INT4_vect)
{
    release_all();
}

void lines_init(void)
{
    /* JTAG, if a fuse enables it, holds four address lines. The bit must be written twice. */
    MCUCR = _BV(JTD);
    MCUCR = _BV(JTD);
    lines_shut_down();
    MEGA_REGISTER(DDR, MEGA_SWITCH_PORT) |= _BV(MEGA_SWITCH_BIT);
    EICRB = _BV(ISC41); /* a falling edge */
    EIMSK = _BV(INT4);
}

void lines_shut_down(void)
{
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE)
    {
        release_all();
        SWITCH_OUT &= (uint8_t)~_BV(MEGA_SWITCH_BIT);
    }
}

static mega_status refusal(void)
{
    return socket_is_powered() ? MEGA_RELEASED : MEGA_UNPOWERED;
}

mega_status lines_run(command_handler *handler, exchange *call)
{
    cli();
    mega_status status = refusal();
    if (driving) {
        status = handler(call);
        /* The flag remembers a dip that is already over. */
        if (!socket_is_powered() || EIFR & _BV(INTF4)) {
            release_all();
            status = MEGA_POWER_LOST;
            call->reply_size = 0;
        }
    }
    sei();
    return status;
}

mega_status lines_sample(exchange *call)
{
    call->reply[0] = (socket_is_powered() ? MEGA_IS_POWERED : 0) | (driving ? MEGA_IS_DRIVING : 0);
    for (int group = 0; group < MEGA_GROUPS; group++) {
        call->reply[1 + group] = groups[group]->in;
    }
    call->reply_size = 1 + MEGA_GROUPS;
    return MEGA_OK;
}

mega_status lines_switch(exchange *call)
{
    if (call->request[0]) {
        SWITCH_OUT |= _BV(MEGA_SWITCH_BIT);
    } else {
        lines_shut_down();
    }
    return MEGA_OK;
}

mega_status lines_set(exchange *call)
{
    bool takes_lines = call->request[0];
    const uint8_t *masks = call->request + 1;
    cli();
    mega_status status = refusal();
    if (socket_is_powered() && (driving || takes_lines)) {
        for (uint8_t group = 0; group < MEGA_GROUPS; group++, masks += 3) {
            set_group(groups[group], masks[0], masks[1], masks[2]);
        }
        driving = true;
        status = MEGA_OK;
    }
    sei();
    return status;
}

mega_status lines_release(exchange *call)
{
    (void)call;
    cli();
    release_all();
    sei();
    return MEGA_OK;
}
