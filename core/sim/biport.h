/*
 * The double-buffered ("BiPORT") clock of the TIMEKEEPER family: a control register with
 * W and R, then seconds to year. The host sees a copy of the counters, which each tick refreshes
 * unless W or R is set. Plain state.
 */
#ifndef TB_SIM_BIPORT_H
#define TB_SIM_BIPORT_H

#include "core/sim/counters.h"
#include "core/sim/divider.h"

/* Offsets from the control register. */
enum {
    TB_BIPORT_CONTROL,
    TB_BIPORT_SECONDS,
    TB_BIPORT_DAY = TB_BIPORT_SECONDS + TB_COUNTER_WEEKDAY,
    TB_BIPORT_SIZE = TB_BIPORT_SECONDS + TB_COUNTER_COUNT,
};

enum {
    TB_BIPORT_W = 0x80,
    TB_BIPORT_R = 0x40,
    TB_BIPORT_STOP = 0x80, /* in the seconds */
    TB_BIPORT_FT = 0x40,   /* in the day */
    TB_BIPORT_FT_HZ = 512,
};

typedef struct tb_biport {
    tb_divider divider;
    uint8_t registers[TB_BIPORT_SIZE];
    uint8_t century_register; /* for the chips that show it */
    uint8_t counters[TB_COUNTER_COUNT];
    uint8_t century;
    bool stale; /* a tick came while the copy was halted */
} tb_biport;

/* As shipped: stopped, at 2000-01-01. The divider must have been made. */
void tb_biport_clear(tb_biport *clock);

/* Call this first, whenever time has passed. Returns how many seconds were counted. */
int64_t tb_biport_advance(tb_biport *clock, int64_t now_ns);

/*
 * The stop bit acts at once. The time reaches the counters only as W is cleared, which also clears
 * the divider. A halt shows the present count; ending one refreshes nothing until the next tick.
 */
void tb_biport_write(tb_biport *clock, int64_t now_ns, uint32_t offset, uint8_t byte);

#endif
