/*
 * The drivers' reading of the seven BCD time registers and the calibration bits that these chips
 * have in common. The models have their own, so that one mistake cannot pass both.
 */
#ifndef TB_CHIPS_CLOCK_REGISTERS_H
#define TB_CHIPS_CLOCK_REGISTERS_H

#include "core/base/calendar.h"

enum {
    TB_CLOCK_SECONDS,
    TB_CLOCK_MINUTES,
    TB_CLOCK_HOURS,
    TB_CLOCK_WEEKDAY,
    TB_CLOCK_DATE,
    TB_CLOCK_MONTH,
    TB_CLOCK_YEAR,
    TB_CLOCK_REGISTER_COUNT
};

enum {
    TB_CALIBRATION_MASK = 0x3F
};

/*
 * Ignores the control and spare bits. Fails with TB_ERR_CHIP on invalid BCD or an impossible date.
 */
bool tb_clock_decode(const uint8_t registers[TB_CLOCK_REGISTER_COUNT], int century, tb_time *time,
                     tb_error *error);

/* Replaces the time in `registers`, and keeps their other bits. */
void tb_clock_encode(const tb_time *time, uint8_t registers[TB_CLOCK_REGISTER_COUNT]);

int tb_calibration_decode(uint8_t control);
uint8_t tb_calibration_encode(int steps);

/* What a setting does to the clock's rate. */
double tb_calibration_ppm(int steps);

/* The setting that best cancels a crystal's error, as far as the range goes. */
int tb_calibration_for_error(double error_ppm);

#endif
