#include "core/chips/m48t86.h"

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/chips/clock_registers.h"
#include "core/chips/m48t86_registers.h"

static const uint8_t time_addresses[TB_CLOCK_REGISTER_COUNT] = {SECONDS, MINUTES, HOURS, WEEKDAY,
                                                                DATE,    MONTH,   YEAR};

/* Under SET the time that can be read stands still, and must not pass for the present. */
static bool counts(uint8_t a, uint8_t b)
{
    return (a & A_OSC) == A_OSC_RUN && !(b & B_SET);
}

static bool get_time(tb_chip *chip, tb_time *time, bool *running, tb_error *error)
{
    static const char *const names[] = {"seconds", "minutes", "hours", "weekday",
                                        "date",    "month",   "year"};
    snapshot bytes;
    if (!tb_m48t86_read_snapshot(chip, bytes, error)) {
        return false;
    }
    uint8_t b = bytes[REGISTER_B];
    *running = counts(bytes[REGISTER_A], b);
    uint8_t bcd[TB_CLOCK_REGISTER_COUNT];
    for (size_t i = 0; i < TB_CLOCK_REGISTER_COUNT; i++) {
        uint8_t byte = bytes[time_addresses[i]];
        int value = tb_m48t86_from_byte(time_addresses[i], byte, b);
        if (value == INVALID) {
            return tb_fail(error, TB_ERR_CHIP, "invalid %s 0x%02X in the %s register",
                           b & B_DM ? "binary value" : "BCD", byte, names[i]);
        }
        bcd[i] = tb_to_bcd(value);
    }
    return tb_clock_decode(bcd, 20, time, error);
}

static bool set_time(tb_chip *chip, const tb_time *time, tb_error *error)
{
    uint8_t a = 0;
    uint8_t b = 0;
    if (!tb_m48t86_read_controls(chip, &a, &b, error)) {
        return false;
    }
    tb_cycle cycles[] = {
        writing(REGISTER_B, b | B_SET),
        writing(REGISTER_A, (a & A_RS) | A_OSC_RESET_CHAIN),
        writing(SECONDS, tb_m48t86_to_byte(SECONDS, time->second, b)),
        writing(MINUTES, tb_m48t86_to_byte(MINUTES, time->minute, b)),
        writing(HOURS, tb_m48t86_to_byte(HOURS, time->hour, b)),
        writing(WEEKDAY, time->weekday),
        writing(DATE, tb_m48t86_to_byte(DATE, time->day, b)),
        writing(MONTH, tb_m48t86_to_byte(MONTH, time->month, b)),
        writing(YEAR, tb_m48t86_to_byte(YEAR, time->year % 100, b)),
        writing(REGISTER_B, b & ~B_SET), /* brings back UIE, which SET cleared */
        writing(REGISTER_A, (a & A_RS) | A_OSC_RUN),
    };
    return tb_bench_cycles(chip->bench, cycles, TB_COUNT(cycles), error);
}

static bool is_running(tb_chip *chip, bool *running, tb_error *error)
{
    uint8_t a = 0;
    uint8_t b = 0;
    bool ok = tb_m48t86_read_controls(chip, &a, &b, error);
    *running = counts(a, b);
    return ok;
}

static bool set_running(tb_chip *chip, bool running, tb_error *error)
{
    uint8_t a = 0;
    uint8_t b = 0;
    if (!tb_m48t86_read_controls(chip, &a, &b, error) ||
        (running && (b & B_SET) &&
         !tb_chip_write_byte(chip, REGISTER_B, b & (uint8_t)~B_SET, error))) {
        return false;
    }
    uint8_t oscillator = running ? A_OSC_RUN : 0;
    return (a & A_OSC) == oscillator ||
           tb_chip_write_byte(chip, REGISTER_A, (a & A_RS) | oscillator, error);
}

bool tb_m48t86_battery_ok(tb_chip *chip, bool *ok, tb_error *error)
{
    uint8_t d = 0;
    if (!tb_chip_read(chip, REGISTER_D, &d, 1, error)) {
        return false;
    }
    /* A bus that nothing drives has the VRT bit high too. */
    *ok = d == D_VRT;
    return *ok || d == 0 ||
           tb_fail(error, TB_ERR_CHIP, "register D reads 0x%02X, but only its top bit can be set",
                   d);
}

bool tb_m48t86_get_format(tb_chip *chip, tb_m48t86_format *format, tb_error *error)
{
    uint8_t b = 0;
    bool ok = tb_chip_read(chip, REGISTER_B, &b, 1, error);
    *format = (tb_m48t86_format){.binary = b & B_DM, .twelve_hours = !(b & B_24)};
    return ok;
}

/* Gives up after a good second, since a dead crystal loses no time either. */
static bool await_tick(tb_chip *chip, snapshot bytes, tb_error *error)
{
    uint8_t seconds = bytes[SECONDS];
    int64_t deadline_ns = tb_bench_now_ns(chip->bench) + 1200 * TB_MS;
    while (counts(bytes[REGISTER_A], bytes[REGISTER_B]) && bytes[SECONDS] == seconds &&
           tb_bench_now_ns(chip->bench) < deadline_ns) {
        if (!tb_bench_wait(chip->bench, 20 * TB_MS, error) ||
            !tb_m48t86_read_snapshot(chip, bytes, error)) {
            return false;
        }
    }
    return true;
}

bool tb_m48t86_set_format(tb_chip *chip, tb_m48t86_format format, tb_error *error)
{
    snapshot bytes;
    if (!tb_m48t86_read_snapshot(chip, bytes, error)) {
        return false;
    }
    uint8_t old_b = bytes[REGISTER_B];
    uint8_t new_b = (uint8_t)((old_b & ~(B_DM | B_24)) | (format.binary ? B_DM : 0) |
                              (format.twelve_hours ? 0 : B_24));
    if (new_b == old_b) {
        return true;
    }
    if (!await_tick(chip, bytes, error)) {
        return false;
    }
    tb_cycle cycles[YEAR + 3] = {writing(REGISTER_B, new_b | B_SET)};
    for (int address = SECONDS; address <= YEAR; address++) {
        int value = tb_m48t86_from_byte(address, bytes[address], old_b);
        /* What is no number stays as it is, and that covers the alarm's codes. */
        cycles[1 + address] =
            writing((uint32_t)address,
                    value == INVALID ? bytes[address] : tb_m48t86_to_byte(address, value, new_b));
    }
    cycles[YEAR + 2] = writing(REGISTER_B, new_b);
    return tb_bench_cycles(chip->bench, cycles, TB_COUNT(cycles), error);
}

bool tb_m48t86_set_daylight_saving(tb_chip *chip, bool on, tb_error *error)
{
    return tb_chip_update(chip, REGISTER_B, B_DSE, on ? B_DSE : 0, error);
}

const tb_driver tb_m48t86_driver = {
    .name = "m48t86",
    .state_size = sizeof(driver_state),
    .first_year = 2000,
    .last_year = 2099,
    .get_time = get_time,
    .set_time = set_time,
    .is_running = is_running,
    .set_running = set_running,
};
