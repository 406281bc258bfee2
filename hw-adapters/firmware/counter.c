#include "hw-adapters/firmware/counter.h"

#include <avr/interrupt.h>

#include "hw-adapters/firmware/pin_map.h"

/* Clocks since the gate opened. */
typedef struct stamp {
    uint16_t clocks;
    uint32_t overflows;
} stamp;

/* Shared with the interrupts: touched elsewhere only while they are off. */
static struct {
    stamp gate, first, last;
    uint32_t overflows;
    uint32_t edges;
    bool running, too_fast;
} count;

void counter_stop(void)
{
    TIMSK4 = TIMSK5 = 0;
    TCCR4B = TCCR5B = 0;
    count.running = false;
}

static inline __attribute__((always_inline)) void note_edge(uint16_t clocks, bool overflow_pending)
{
    /* An overflow that is not yet counted came before this edge if the timer had just wrapped. */
    stamp now = {clocks, count.overflows + (overflow_pending && clocks < 0x8000)};
    if (now.overflows > count.gate.overflows ||
        (now.overflows == count.gate.overflows && clocks > count.gate.clocks)) {
        return;
    }
    if (count.edges++ == 0) {
        count.first = now;
    } else if (now.overflows == count.last.overflows &&
               (uint16_t)(clocks - count.last.clocks) < MEGA_MIN_PERIOD_CLOCKS) {
        /* Edges this close might be missed, and could starve everything else. */
        count.too_fast = true;
        counter_stop();
    }
    count.last = now;
}

ISR(TIMER4_CAPT_vect)
{
    note_edge(ICR4, TIFR4 & _BV(TOV4));
}

ISR(TIMER5_CAPT_vect)
{
    note_edge(ICR5, TIFR5 & _BV(TOV5));
}

ISR(TIMER4_OVF_vect)
{
    if (count.overflows++ == count.gate.overflows) {
        counter_stop();
    }
}

ISR(TIMER5_OVF_vect, ISR_ALIASOF(TIMER4_OVF_vect));

mega_status counter_start(exchange *call)
{
    /* The two timers have their bits in the same places. */
    const uint8_t rising_edges = _BV(ICNC4) | _BV(ICES4);
    const uint8_t events = _BV(ICIE4) | _BV(TOIE4);
    uint8_t counter = call->request[0] - MEGA_LINE_SPARE;
    if (counter >= MEGA_COUNTER_LINES) {
        return MEGA_BAD_REQUEST;
    }
    cli();
    counter_stop();
    count.gate = (stamp){(uint16_t)mega_get(call->request + 1, 2), mega_get(call->request + 3, 4)};
    count.first = count.last = (stamp){0};
    count.overflows = count.edges = 0;
    count.too_fast = false;
    count.running = true;
    TCNT4 = TCNT5 = 0;
    *(counter == 0 ? &TCCR4B : &TCCR5B) = rising_edges | _BV(CS40);
    *(counter == 0 ? &TIFR4 : &TIFR5) = events; /* choosing the edge can set a flag */
    *(counter == 0 ? &TIMSK4 : &TIMSK5) = events;
    sei();
    return MEGA_OK;
}

static uint8_t *put_stamp(uint8_t *bytes, stamp time)
{
    return mega_put(mega_put(bytes, time.clocks, 2), time.overflows, 4);
}

mega_status counter_read(exchange *call)
{
    /* Once the count has stopped, no interrupt changes it. */
    cli();
    bool running = count.running;
    sei();
    if (running) {
        return MEGA_OK;
    }
    if (count.too_fast) {
        return MEGA_TOO_FAST;
    }
    put_stamp(put_stamp(mega_put(call->reply, count.edges, 4), count.first), count.last);
    call->reply_size = MEGA_COUNT_SIZE;
    return MEGA_OK;
}
