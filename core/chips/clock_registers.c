#include "core/chips/clock_registers.h"

#include <math.h>

static const struct {
    const char *name;
    uint8_t mask;
} fields[TB_CLOCK_REGISTER_COUNT] = {
    {"seconds", 0x7F}, {"minutes", 0x7F}, {"hours", 0x3F}, {"weekday", 0x07},
    {"date", 0x3F},    {"month", 0x1F},   {"year", 0xFF},
};

enum {
    CALIBRATION_POSITIVE = 0x20,
    CALIBRATION_STEPS = 0x1F
};

bool tb_clock_decode(const uint8_t registers[TB_CLOCK_REGISTER_COUNT], int century, tb_time *time,
                     tb_error *error)
{
    int values[TB_CLOCK_REGISTER_COUNT];
    for (int i = 0; i < TB_CLOCK_REGISTER_COUNT; i++) {
        uint8_t bcd = registers[i] & fields[i].mask;
        if (!tb_is_bcd(bcd)) {
            return tb_fail(error, TB_ERR_CHIP, "invalid BCD 0x%02X in the %s register", bcd,
                           fields[i].name);
        }
        values[i] = tb_from_bcd(bcd);
    }
    *time = (tb_time){
        .year = century * 100 + values[TB_CLOCK_YEAR],
        .month = values[TB_CLOCK_MONTH],
        .day = values[TB_CLOCK_DATE],
        .hour = values[TB_CLOCK_HOURS],
        .minute = values[TB_CLOCK_MINUTES],
        .second = values[TB_CLOCK_SECONDS],
        .weekday = values[TB_CLOCK_WEEKDAY],
    };
    return tb_time_validate(time, error) ||
           tb_fail(error, TB_ERR_CHIP, "the time registers are invalid: %s", error->message);
}

void tb_clock_encode(const tb_time *time, uint8_t registers[TB_CLOCK_REGISTER_COUNT])
{
    const int values[] = {time->second, time->minute, time->hour,      time->weekday,
                          time->day,    time->month,  time->year % 100};
    for (int i = 0; i < TB_CLOCK_REGISTER_COUNT; i++) {
        registers[i] = (uint8_t)((registers[i] & ~fields[i].mask) | tb_to_bcd(values[i]));
    }
}

int tb_calibration_decode(uint8_t control)
{
    int steps = control & CALIBRATION_STEPS;
    return control & CALIBRATION_POSITIVE ? steps : -steps;
}

uint8_t tb_calibration_encode(int steps)
{
    return (uint8_t)(steps > 0 ? CALIBRATION_POSITIVE | steps : -steps);
}

/* A step adds 512 cycles, or takes 256, in every 125,829,120. */
double tb_calibration_ppm(int steps)
{
    return steps * (steps > 0 ? 512 : 256) / 125.829120;
}

int tb_calibration_for_error(double error_ppm)
{
    double step_ppm = error_ppm < 0 ? tb_calibration_ppm(1) : -tb_calibration_ppm(-1);
    return (int)lround(fmax(-31, fmin(31, -error_ppm / step_ppm)));
}
