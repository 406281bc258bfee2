#include "core/chips/mk41t56.h"

#include <string.h>

#include "core/chips/clock_registers.h"

enum {
    SECONDS = 0,
    CONTROL = 7,
    SECONDS_ST = 0x80,
    CONTROL_OUT = 0x80,
    CONTROL_FT = 0x40,
    MAX_BURSTS = 8,
};

typedef uint8_t clock_bytes[TB_CLOCK_REGISTER_COUNT];

/* The datasheet promises no latch, so a burst can tear. Two in a row that agree did not. */
static bool read_coherent(tb_chip *chip, clock_bytes registers, tb_error *error)
{
    clock_bytes previous;
    for (int burst = 0; burst < MAX_BURSTS; burst++) {
        if (!tb_chip_read(chip, SECONDS, registers, sizeof previous, error)) {
            return false;
        }
        if (burst > 0 && memcmp(registers, previous, sizeof previous) == 0) {
            return true;
        }
        memcpy(previous, registers, sizeof previous);
    }
    return tb_fail(error, TB_ERR_BENCH,
                   "no two of %d reads of the time agree: the bus is noisy or too slow",
                   MAX_BURSTS);
}

static bool get_time(tb_chip *chip, tb_time *time, bool *running, tb_error *error)
{
    clock_bytes registers;
    if (!read_coherent(chip, registers, error)) {
        return false;
    }
    *running = !(registers[SECONDS] & SECONDS_ST);
    return tb_clock_decode(registers, 20, time, error);
}

static bool set_time(tb_chip *chip, const tb_time *time, tb_error *error)
{
    clock_bytes registers;
    if (!tb_chip_read(chip, SECONDS, registers, sizeof registers, error)) {
        return false;
    }
    tb_clock_encode(time, registers);
    registers[SECONDS] &= (uint8_t)~SECONDS_ST;
    return tb_chip_write(chip, SECONDS, registers, sizeof registers, error);
}

static bool is_running(tb_chip *chip, bool *running, tb_error *error)
{
    uint8_t seconds = 0;
    bool ok = tb_chip_read(chip, SECONDS, &seconds, 1, error);
    *running = !(seconds & SECONDS_ST);
    return ok;
}

static bool set_running(tb_chip *chip, bool running, tb_error *error)
{
    if (running) {
        return tb_chip_update(chip, SECONDS, SECONDS_ST, 0, error);
    }
    /* Writing back the seconds alone would gain a minute if they had just rolled over. */
    clock_bytes registers;
    if (!read_coherent(chip, registers, error)) {
        return false;
    }
    registers[SECONDS] |= SECONDS_ST;
    return tb_chip_write(chip, SECONDS, registers, sizeof registers, error);
}

static bool get_calibration(tb_chip *chip, int *steps, tb_error *error)
{
    uint8_t control = 0;
    bool ok = tb_chip_read(chip, CONTROL, &control, 1, error);
    *steps = tb_calibration_decode(control);
    return ok;
}

static bool set_calibration(tb_chip *chip, int steps, tb_error *error)
{
    return tb_chip_update(chip, CONTROL, TB_CALIBRATION_MASK, tb_calibration_encode(steps), error);
}

static bool set_frequency_test(tb_chip *chip, bool on, tb_error *error)
{
    return tb_chip_update(chip, CONTROL, CONTROL_FT, on ? CONTROL_FT : 0, error);
}

bool tb_mk41t56_set_output(tb_chip *chip, bool high, tb_error *error)
{
    return tb_chip_update(chip, CONTROL, CONTROL_OUT, high ? CONTROL_OUT : 0, error);
}

const tb_driver tb_mk41t56_driver = {
    .name = "mk41t56",
    .first_year = 2000,
    .last_year = 2099,
    .get_time = get_time,
    .set_time = set_time,
    .is_running = is_running,
    .set_running = set_running,
    .get_calibration = get_calibration,
    .set_calibration = set_calibration,
    .set_frequency_test = set_frequency_test,
};
