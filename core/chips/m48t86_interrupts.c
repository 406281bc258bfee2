/*
 * The M48T86's three interrupts and their flags, and the square wave that shares a rate with one.
 */
#include "core/base/memory.h"
#include "core/chips/m48t86.h"
#include "core/chips/m48t86_registers.h"

static bool collect_flags(tb_chip *chip, tb_error *error)
{
    uint8_t flags = 0;
    if (!tb_chip_read(chip, REGISTER_C, &flags, 1, error)) {
        return false;
    }
    if (flags & C_ZERO_BITS) {
        return tb_chip_no_answer("register C", flags, error);
    }
    ((driver_state *)chip->state)->unreported_flags |= flags;
    return true;
}

bool tb_m48t86_take_flags(tb_chip *chip, uint8_t *flags, tb_error *error)
{
    if (!collect_flags(chip, error)) {
        return false;
    }
    driver_state *state = chip->state;
    *flags = state->unreported_flags;
    state->unreported_flags = 0;
    return true;
}

static bool set_interrupt(tb_chip *chip, uint8_t enable, bool on, tb_error *error)
{
    uint8_t b = 0;
    if (!tb_chip_read(chip, REGISTER_B, &b, 1, error)) {
        return false;
    }
    return on == ((b & enable) != 0) || ((!on || collect_flags(chip, error)) &&
                                         tb_chip_write_byte(chip, REGISTER_B, b ^ enable, error));
}

static bool check_alarm_field(const char *name, int value, int highest, tb_error *error)
{
    return (value >= 0 && value <= highest) || value == TB_M48T86_ANY ||
           tb_fail(error, TB_ERR_ARGUMENT, "the alarm's %s must be from 0 to %d, not %d", name,
                   highest, value);
}

static tb_cycle writing_alarm(int address, int value, uint8_t b)
{
    return writing((uint32_t)address,
                   value == TB_M48T86_ANY ? ALARM_ANY : tb_m48t86_to_byte(address, value, b));
}

bool tb_m48t86_set_alarm(tb_chip *chip, const tb_m48t86_alarm *alarm, tb_error *error)
{
    uint8_t b = 0;
    /* Cleared first, so that no mixture of the old alarm and the new can match. */
    if (!check_alarm_field("hour", alarm->hour, 23, error) ||
        !check_alarm_field("minute", alarm->minute, 59, error) ||
        !check_alarm_field("second", alarm->second, 59, error) ||
        !tb_m48t86_clear_alarm(chip, error) ||
        !set_interrupt(chip, B_AIE, alarm->interrupt, error) ||
        !tb_chip_read(chip, REGISTER_B, &b, 1, error)) {
        return false;
    }
    tb_cycle cycles[] = {
        writing_alarm(HOURS_ALARM, alarm->hour, b),
        writing_alarm(MINUTES_ALARM, alarm->minute, b),
        writing_alarm(SECONDS_ALARM, alarm->second, b),
    };
    return tb_bench_cycles(chip->bench, cycles, TB_COUNT(cycles), error);
}

static int alarm_field(const snapshot bytes, int address)
{
    return bytes[address] >= ALARM_ANY
               ? TB_M48T86_ANY
               : tb_m48t86_from_byte(address, bytes[address], bytes[REGISTER_B]);
}

bool tb_m48t86_get_alarm(tb_chip *chip, tb_m48t86_alarm *alarm, bool *is_set, tb_error *error)
{
    snapshot bytes;
    if (!tb_m48t86_read_snapshot(chip, bytes, error)) {
        return false;
    }
    *alarm = (tb_m48t86_alarm){
        .hour = alarm_field(bytes, HOURS_ALARM),
        .minute = alarm_field(bytes, MINUTES_ALARM),
        .second = alarm_field(bytes, SECONDS_ALARM),
        .interrupt = bytes[REGISTER_B] & B_AIE,
    };
    *is_set = alarm->hour != INVALID && alarm->minute != INVALID && alarm->second != INVALID;
    return true;
}

bool tb_m48t86_clear_alarm(tb_chip *chip, tb_error *error)
{
    return set_interrupt(chip, B_AIE, false, error) &&
           tb_chip_write_byte(chip, SECONDS_ALARM, ALARM_NEVER, error);
}

/* Codes 1 and 2 repeat the rates of 8 and 9. */
static int rate_hz(int code)
{
    return code == 0 ? 0 : 65536 >> (code < 3 ? code + 7 : code);
}

/* `other_user` is the enable bit of what else depends on the rate. */
static bool set_rate(tb_chip *chip, double hz, uint8_t other_user, tb_error *error)
{
    uint8_t code = A_RS;
    while (code > 0 && rate_hz(code) != hz) {
        code--;
    }
    if (rate_hz(code) != hz) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "%s makes powers of two from 2 to 8192 Hz, not %g Hz", chip->part->name, hz);
    }
    uint8_t a = 0;
    uint8_t b = 0;
    if (!tb_m48t86_read_controls(chip, &a, &b, error)) {
        return false;
    }
    int present_hz = rate_hz(a & A_RS);
    bool shared = (b & other_user) && present_hz != 0;
    if (hz == present_hz || (shared && hz == 0)) {
        return true;
    }
    if (shared) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "the %s is on at %d Hz and shares its rate; turn it off first",
                       other_user == B_PIE ? "periodic interrupt" : "square wave", present_hz);
    }
    return tb_chip_write_byte(chip, REGISTER_A, (a & A_OSC) | code, error);
}

bool tb_m48t86_set_square_wave(tb_chip *chip, double hz, tb_error *error)
{
    return (hz == 0 || set_rate(chip, hz, B_PIE, error)) &&
           tb_chip_update(chip, REGISTER_B, B_SQWE, hz ? B_SQWE : 0, error);
}

bool tb_m48t86_set_periodic(tb_chip *chip, double hz, bool interrupt, tb_error *error)
{
    return set_rate(chip, hz, B_SQWE, error) &&
           set_interrupt(chip, B_PIE, hz != 0 && interrupt, error);
}

bool tb_m48t86_set_update_interrupt(tb_chip *chip, bool on, tb_error *error)
{
    return set_interrupt(chip, B_UIE, on, error);
}
