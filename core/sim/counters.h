/*
 * A model's calendar counters, as these chips keep them: BCD, 24 hours, a leap year in every four.
 */
#ifndef TB_SIM_COUNTERS_H
#define TB_SIM_COUNTERS_H

#include <stdint.h>

/* In the order of most register maps. */
enum {
    TB_COUNTER_SECOND,
    TB_COUNTER_MINUTE,
    TB_COUNTER_HOUR,
    TB_COUNTER_WEEKDAY, /* counts 1 to 7 by itself, whatever the date */
    TB_COUNTER_DATE,
    TB_COUNTER_MONTH,
    TB_COUNTER_YEAR,
    TB_COUNTER_COUNT
};

/* The bits of each register that belong to its counter. */
extern const uint8_t tb_counter_masks[TB_COUNTER_COUNT];

/*
 * Adds seconds in constant time, and returns how often the year wrapped. Bits outside the masks are
 * kept. A counter holding nonsense keeps it until a carry arrives, and then wraps.
 */
int64_t tb_counters_advance(uint8_t counters[TB_COUNTER_COUNT], int64_t seconds);

#endif
