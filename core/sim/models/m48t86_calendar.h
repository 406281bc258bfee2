/* The M48T86 model's time and alarm bytes: their formats, daylight saving and the alarm match. */
#ifndef TB_SIM_M48T86_CALENDAR_H
#define TB_SIM_M48T86_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>

enum {
    TB_M48T86_CALENDAR_SIZE = 10
};

typedef struct tb_m48t86_calendar {
    uint8_t bytes[TB_M48T86_CALENDAR_SIZE]; /* as at addresses 0 to 9 */
    bool repeating_hour; /* the clock has been put back, and is not yet at 2 AM */
} tb_m48t86_calendar;

/* Makes this many updates in the modes of register B. Returns whether any matched the alarm. */
bool tb_m48t86_calendar_advance(tb_m48t86_calendar *calendar, uint8_t register_b, int64_t seconds);

/* Whether any time of day matches the alarm bytes. */
bool tb_m48t86_calendar_has_alarm(const tb_m48t86_calendar *calendar, uint8_t register_b);

#endif
