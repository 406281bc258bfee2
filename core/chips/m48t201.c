#include "core/chips/m48t201.h"

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/chips/clock_registers.h"
#include "core/chips/timekeeper.h"

/* How far each register lies below the control register. */
enum {
    CONTROL = 0,
    WATCHDOG = 1,
    ALARM_MONTH = 2,
    ALARM_SECONDS = 6,
    FLAGS = 8,
};

enum {
    FLAGS_WDF = 0x80,
    FLAGS_AF = 0x40,
    FLAGS_BL = 0x10,
    MONTH_AFE = 0x80,
    MONTH_SQWE = 0x40,
    MONTH_ABE = 0x20,
    WATCHDOG_WDS = 0x80,
    WATCHDOG_BMB = 0x7C,
    MAX_MULTIPLIER = 31,
    NO_SECOND = 0x60,
};

typedef struct driver_state {
    tb_timekeeper_state timekeeper;
    uint8_t kept_flags; /* read from the chip, and not yet handed over */
} driver_state;

typedef uint8_t alarm_bytes[TB_M48T201_ALARM_FIELDS];

static const struct {
    const char *name;
    int first, last;
    uint8_t mask;
    int repeat_byte; /* where the bit is that makes the field "don't care": RPT1 to RPT5 */
    uint8_t repeat_bit;
} alarm_fields[TB_M48T201_ALARM_FIELDS] = {
    {"second", 0, 59, 0x7F, 0, 0x80}, {"minute", 0, 59, 0x7F, 1, 0x80},
    {"hour", 0, 23, 0x3F, 2, 0x80},   {"day", 1, 31, 0x3F, 3, 0x80},
    {"month", 1, 12, 0x1F, 3, 0x40},
};

static uint32_t address_of(const tb_chip *chip, uint32_t below_control)
{
    return tb_timekeeper_control_address(chip) - below_control;
}

static bool get_time(tb_chip *chip, tb_time *time, bool *running, tb_error *error)
{
    return tb_timekeeper_get_time(chip, TB_KIND_M48T201, time, running, error);
}

static bool set_time(tb_chip *chip, const tb_time *time, tb_error *error)
{
    return tb_timekeeper_set_time(chip, TB_KIND_M48T201, time, error);
}

static bool set_running(tb_chip *chip, bool running, tb_error *error)
{
    return tb_timekeeper_set_running(chip, TB_KIND_M48T201, running, error);
}

static bool get_calibration(tb_chip *chip, int *steps, tb_error *error)
{
    uint8_t control = 0;
    bool ok = tb_chip_read(chip, address_of(chip, CONTROL), &control, 1, error);
    *steps = tb_calibration_decode(control);
    return ok;
}

static bool set_calibration(tb_chip *chip, int steps, tb_error *error)
{
    return tb_chip_update(chip, address_of(chip, CONTROL), TB_CALIBRATION_MASK,
                          tb_calibration_encode(steps), error);
}

/* The datasheet can be read as needing a second read to clear AF, so a raised flag gets one. */
static bool read_flags(tb_chip *chip, uint8_t *flags, tb_error *error)
{
    driver_state *state = chip->state;
    for (int reads = 0; reads < 2; reads++) {
        if (!tb_chip_read(chip, address_of(chip, FLAGS), flags, 1, error)) {
            return false;
        }
        /* Every flag at once, and the bit that must be 0 too. */
        if (*flags == 0xFF) {
            return tb_chip_no_answer("the flags register", *flags, error);
        }
        state->kept_flags |= *flags & (FLAGS_WDF | FLAGS_AF);
        if (!(*flags & FLAGS_AF)) {
            break;
        }
    }
    return true;
}

bool tb_m48t201_take_flags(tb_chip *chip, tb_m48t201_flags *flags, tb_error *error)
{
    driver_state *state = chip->state;
    uint8_t byte = 0;
    if (!read_flags(chip, &byte, error)) {
        return false;
    }
    *flags = (tb_m48t201_flags){
        .watchdog = state->kept_flags & FLAGS_WDF,
        .alarm = state->kept_flags & FLAGS_AF,
        .battery_low = byte & FLAGS_BL,
    };
    state->kept_flags = 0;
    return true;
}

bool tb_m48t201_battery_ok(tb_chip *chip, bool *ok, tb_error *error)
{
    uint8_t flags = 0;
    bool was_read = read_flags(chip, &flags, error);
    *ok = !(flags & FLAGS_BL);
    return was_read;
}

static bool check_alarm(const tb_m48t201_alarm *alarm, tb_error *error)
{
    const int *fields = alarm->fields;
    for (int i = 0; i < TB_M48T201_ALARM_FIELDS; i++) {
        if (fields[i] == TB_M48T201_ANY) {
            continue;
        }
        if (fields[i] < alarm_fields[i].first || fields[i] > alarm_fields[i].last) {
            return tb_fail(error, TB_ERR_ARGUMENT, "the alarm's %s must be %d to %d, not %d",
                           alarm_fields[i].name, alarm_fields[i].first, alarm_fields[i].last,
                           fields[i]);
        }
        if (i > 0 && fields[i - 1] == TB_M48T201_ANY) {
            return tb_fail(error, TB_ERR_ARGUMENT,
                           "this chip cannot match the %s without the %s: give both",
                           alarm_fields[i].name, alarm_fields[i - 1].name);
        }
    }
    int month = fields[TB_M48T201_ALARM_MONTH];
    int day = fields[TB_M48T201_ALARM_DAY];
    return month == TB_M48T201_ANY || day <= tb_days_in_month(2000, month) ||
           tb_fail(error, TB_ERR_ARGUMENT, "month %d has no day %d", month, day);
}

/*
 * A repeat code outside the datasheet's table fires every second. Clearing the repeat bits from the
 * bottom up, and setting them from the top down, passes only through listed codes; and meanwhile
 * the seconds hold a value that never comes.
 */
static bool write_alarm(tb_chip *chip, alarm_bytes bytes, tb_error *error)
{
    static const uint8_t disarmed[] = {NO_SECOND, 0, 0, 0};
    uint32_t first = address_of(chip, ALARM_SECONDS);
    uint8_t month = 0;
    uint8_t flags = 0;
    if (!tb_chip_read(chip, address_of(chip, ALARM_MONTH), &month, 1, error) ||
        !tb_chip_write(chip, first, disarmed, sizeof disarmed, error) ||
        !read_flags(chip, &flags, error)) {
        return false;
    }
    bytes[TB_M48T201_ALARM_MONTH] |= month & MONTH_SQWE;
    for (uint32_t i = TB_M48T201_ALARM_FIELDS; i-- > 0;) {
        if (!tb_chip_write_byte(chip, first + i, bytes[i], error)) {
            return false;
        }
    }
    return true;
}

bool tb_m48t201_set_alarm(tb_chip *chip, const tb_m48t201_alarm *alarm, tb_error *error)
{
    if (!check_alarm(alarm, error)) {
        return false;
    }
    if (alarm->on_battery && !alarm->interrupt) {
        return tb_fail(error, TB_ERR_ARGUMENT, "an alarm on battery needs its interrupt");
    }
    alarm_bytes bytes = {[TB_M48T201_ALARM_MONTH] = (alarm->interrupt ? MONTH_AFE : 0) |
                                                    (alarm->on_battery ? MONTH_ABE : 0)};
    for (int i = 0; i < TB_M48T201_ALARM_FIELDS; i++) {
        if (alarm->fields[i] == TB_M48T201_ANY) {
            bytes[alarm_fields[i].repeat_byte] |= alarm_fields[i].repeat_bit;
        } else {
            bytes[i] |= tb_to_bcd(alarm->fields[i]);
        }
    }
    return write_alarm(chip, bytes, error);
}

bool tb_m48t201_clear_alarm(tb_chip *chip, tb_error *error)
{
    alarm_bytes bytes = {0};
    return write_alarm(chip, bytes, error);
}

bool tb_m48t201_get_alarm(tb_chip *chip, tb_m48t201_alarm *alarm, bool *armed, tb_error *error)
{
    alarm_bytes bytes;
    if (!tb_chip_read(chip, address_of(chip, ALARM_SECONDS), bytes, sizeof bytes, error)) {
        return false;
    }
    alarm->interrupt = bytes[TB_M48T201_ALARM_MONTH] & MONTH_AFE;
    alarm->on_battery = bytes[TB_M48T201_ALARM_MONTH] & MONTH_ABE;
    bool listed = true;
    for (int i = 0; i < TB_M48T201_ALARM_FIELDS; i++) {
        uint8_t bcd = bytes[i] & alarm_fields[i].mask;
        if (bytes[alarm_fields[i].repeat_byte] & alarm_fields[i].repeat_bit) {
            alarm->fields[i] = TB_M48T201_ANY;
        } else {
            alarm->fields[i] = tb_is_bcd(bcd) ? tb_from_bcd(bcd) : alarm_fields[i].last + 1;
            listed &= i == 0 || alarm->fields[i - 1] != TB_M48T201_ANY;
        }
    }
    for (int i = 0; !listed && i < TB_M48T201_ALARM_FIELDS; i++) {
        alarm->fields[i] = TB_M48T201_ANY;
    }
    tb_error reason;
    *armed = check_alarm(alarm, &reason);
    return true;
}

/* RS3 to RS0, or 0 if the chip has no such rate. */
static uint8_t square_wave_rate(double hz)
{
    static const int rates_hz[] = {32768, 8192, 4096, 2048, 1024, 512, 256, 128,
                                   64,    32,   16,   8,    4,    2,   1};
    for (size_t i = 0; i < TB_COUNT(rates_hz); i++) {
        if (hz == rates_hz[i]) {
            return (uint8_t)(i + 1);
        }
    }
    return 0;
}

bool tb_m48t201_set_square_wave(tb_chip *chip, double hz, tb_error *error)
{
    uint8_t rate = square_wave_rate(hz);
    if (hz != 0 && rate == 0) {
        return tb_fail(
            error, TB_ERR_ARGUMENT,
            "the square wave is a power of two from 1 to 8192 Hz, or 32768 Hz; not %g Hz", hz);
    }
    /* The flags beside the rate are read-only, so it is written without a read to consume them. */
    return (rate == 0 || tb_chip_write_byte(chip, address_of(chip, FLAGS), rate, error)) &&
           tb_chip_update(chip, address_of(chip, ALARM_MONTH), MONTH_SQWE, rate ? MONTH_SQWE : 0,
                          error);
}

/* BMB4 to RB0 at the finest resolution that fits, where the count is most exact; or 0. */
static uint8_t watchdog_setting(int64_t timeout_ns)
{
    int64_t step_ns = TB_SECOND / 16;
    for (int resolution = 0; resolution < 4; resolution++, step_ns *= 4) {
        if (timeout_ns > 0 && timeout_ns % step_ns == 0 && timeout_ns / step_ns <= MAX_MULTIPLIER) {
            return (uint8_t)(timeout_ns / step_ns << 2 | resolution);
        }
    }
    return 0;
}

bool tb_m48t201_set_watchdog(tb_chip *chip, int64_t timeout_ns, bool reset, tb_error *error)
{
    uint32_t address = address_of(chip, WATCHDOG);
    if (timeout_ns == 0) {
        return tb_chip_write_byte(chip, address, 0, error);
    }
    uint8_t setting = watchdog_setting(timeout_ns);
    if (setting == 0) {
        return tb_fail(error, TB_ERR_ARGUMENT,
                       "the watchdog counts 1 to 31 steps of 1/16 s, 1/4 s, 1 s or 4 s, which "
                       "cannot make %s",
                       tb_duration((double)timeout_ns).text);
    }
    bool running = false;
    if (!tb_timekeeper_is_running(chip, &running, error)) {
        return false;
    }
    if (!running) {
        return tb_fail(error, TB_ERR_CHIP,
                       "the watchdog cannot count while the clock is stopped; set the time or "
                       "start it");
    }
    /* Only 00h releases IRQ after an earlier time-out. */
    return tb_chip_write_byte(chip, address, 0, error) &&
           tb_chip_write_byte(chip, address, setting | (reset ? WATCHDOG_WDS : 0), error);
}

bool tb_m48t201_kick_watchdog(tb_chip *chip, tb_error *error)
{
    uint8_t setting = 0;
    if (!tb_chip_read(chip, address_of(chip, WATCHDOG), &setting, 1, error)) {
        return false;
    }
    if (!(setting & WATCHDOG_BMB)) {
        return tb_fail(error, TB_ERR_CHIP,
                       "the watchdog is off: it was never set, or a reset has cleared it");
    }
    return tb_chip_write_byte(chip, address_of(chip, WATCHDOG), setting, error);
}

const tb_driver tb_m48t201_driver = {
    .name = "m48t201",
    .state_size = sizeof(driver_state),
    .first_year = 1,
    .last_year = 9999,
    .get_time = get_time,
    .set_time = set_time,
    .is_running = tb_timekeeper_is_running,
    .set_running = set_running,
    .get_calibration = get_calibration,
    .set_calibration = set_calibration,
    .set_frequency_test = tb_timekeeper_set_frequency_test,
};
