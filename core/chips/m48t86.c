#include "core/chips/m48t86.h"

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/chips/clock_registers.h"

enum {
    SECONDS,
    SECONDS_ALARM,
    MINUTES,
    MINUTES_ALARM,
    HOURS,
    HOURS_ALARM,
    WEEKDAY,
    DATE,
    MONTH,
    YEAR,
    REGISTER_A,
    REGISTER_B,
    REGISTER_C,
    REGISTER_D,
};

enum {
    HOURS_PM = 0x80,
    ALARM_ANY = 0xC0,
    ALARM_NEVER = 0x7F, /* no second, in BCD or in binary */
    A_UIP = 0x80,
    A_OSC = 0x70,
    A_OSC_RUN = 0x20,
    A_OSC_RESET_CHAIN = 0x60,
    A_RS = 0x0F,
    B_SET = 0x80,
    B_PIE = 0x40,
    B_AIE = 0x20,
    B_UIE = 0x10,
    B_SQWE = 0x08,
    B_DM = 0x04,
    B_24 = 0x02,
    B_DSE = 0x01,
    D_VRT = 0x80,
    INVALID = -2,
    MAX_READS = 16,
};

typedef struct driver_state {
    uint8_t unreported_flags;
} driver_state;

/* Everything that can be read without side effects and is needed to understand the time. */
typedef uint8_t snapshot[REGISTER_B + 1];

static const uint8_t time_addresses[TB_CLOCK_REGISTER_COUNT] = {SECONDS, MINUTES, HOURS, WEEKDAY,
                                                                DATE,    MONTH,   YEAR};

static bool is_twelve_hour(int address, uint8_t b)
{
    return (address == HOURS || address == HOURS_ALARM) && !(b & B_24);
}

/* The number in a time or alarm byte, with hours from 0 to 23; or INVALID. */
static int from_byte(int address, uint8_t byte, uint8_t b)
{
    static const int highest[] = {59, 59, 59, 59, 23, 23, 7, 31, 12, 99};
    bool twelve = is_twelve_hour(address, b);
    uint8_t digits = twelve ? byte & (uint8_t)~HOURS_PM : byte;
    if (!(b & B_DM) && !tb_is_bcd(digits)) {
        return INVALID;
    }
    int value = b & B_DM ? digits : tb_from_bcd(digits);
    if (!twelve) {
        return value <= highest[address] ? value : INVALID;
    }
    if (value < 1 || value > 12) {
        return INVALID;
    }
    return (value == 12 ? 0 : value) + (byte & HOURS_PM ? 12 : 0);
}

static uint8_t to_byte(int address, int value, uint8_t b)
{
    bool twelve = is_twelve_hour(address, b);
    int number = !twelve ? value : value % 12 == 0 ? 12 : value % 12;
    uint8_t digits = b & B_DM ? (uint8_t)number : tb_to_bcd(number);
    return twelve && value >= 12 ? digits | HOURS_PM : digits;
}

static tb_cycle writing(uint32_t address, int value)
{
    return (tb_cycle){.address = address, .data = (uint8_t)value, .write = true};
}

/*
 * No update came in between if the seconds are the same before and after, each time read with UIP
 * low. That holds however slow the adapter is, and unlike SET it writes nothing.
 */
static bool read_snapshot(tb_chip *chip, snapshot bytes, tb_error *error)
{
    enum {
        LAST_A = 1 + sizeof(snapshot),
        LAST_SECONDS
    };
    tb_cycle cycles[LAST_SECONDS + 1] = {
        {.address = REGISTER_A}, [LAST_A] = {.address = REGISTER_A}, {.address = SECONDS}};
    for (uint32_t i = 0; i < sizeof(snapshot); i++) {
        cycles[1 + i].address = i;
    }
    for (int attempt = 0; attempt < MAX_READS; attempt++) {
        if ((attempt > 0 && !tb_bench_wait(chip->bench, 250 * TB_US, error)) ||
            !tb_bench_cycles(chip->bench, cycles, TB_COUNT(cycles), error)) {
            return false;
        }
        for (size_t i = 0; i < sizeof(snapshot); i++) {
            bytes[i] = cycles[1 + i].data;
        }
        if (!((cycles[0].data | cycles[LAST_A].data) & A_UIP) &&
            cycles[LAST_SECONDS].data == bytes[SECONDS]) {
            return true;
        }
    }
    return tb_fail(error, TB_ERR_CHIP,
                   "the time did not hold still in %d reads (register A is 0x%02X): is the chip "
                   "there, powered and out of reset?",
                   MAX_READS, cycles[0].data);
}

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
    if (!read_snapshot(chip, bytes, error)) {
        return false;
    }
    uint8_t b = bytes[REGISTER_B];
    *running = counts(bytes[REGISTER_A], b);
    uint8_t bcd[TB_CLOCK_REGISTER_COUNT];
    for (size_t i = 0; i < TB_CLOCK_REGISTER_COUNT; i++) {
        uint8_t byte = bytes[time_addresses[i]];
        int value = from_byte(time_addresses[i], byte, b);
        if (value == INVALID) {
            return tb_fail(error, TB_ERR_CHIP, "invalid %s 0x%02X in the %s register",
                           b & B_DM ? "binary value" : "BCD", byte, names[i]);
        }
        bcd[i] = tb_to_bcd(value);
    }
    return tb_clock_decode(bcd, 20, time, error);
}

static bool read_controls(tb_chip *chip, uint8_t *a, uint8_t *b, tb_error *error)
{
    uint8_t bytes[2] = {0};
    bool ok = tb_chip_read(chip, REGISTER_A, bytes, sizeof bytes, error);
    *a = bytes[0];
    *b = bytes[1];
    return ok;
}

static bool set_time(tb_chip *chip, const tb_time *time, tb_error *error)
{
    uint8_t a = 0;
    uint8_t b = 0;
    if (!read_controls(chip, &a, &b, error)) {
        return false;
    }
    tb_cycle cycles[] = {
        writing(REGISTER_B, b | B_SET),
        writing(REGISTER_A, (a & A_RS) | A_OSC_RESET_CHAIN),
        writing(SECONDS, to_byte(SECONDS, time->second, b)),
        writing(MINUTES, to_byte(MINUTES, time->minute, b)),
        writing(HOURS, to_byte(HOURS, time->hour, b)),
        writing(WEEKDAY, time->weekday),
        writing(DATE, to_byte(DATE, time->day, b)),
        writing(MONTH, to_byte(MONTH, time->month, b)),
        writing(YEAR, to_byte(YEAR, time->year % 100, b)),
        writing(REGISTER_B, b & ~B_SET), /* brings back UIE, which SET cleared */
        writing(REGISTER_A, (a & A_RS) | A_OSC_RUN),
    };
    return tb_bench_cycles(chip->bench, cycles, TB_COUNT(cycles), error);
}

static bool is_running(tb_chip *chip, bool *running, tb_error *error)
{
    uint8_t a = 0;
    uint8_t b = 0;
    bool ok = read_controls(chip, &a, &b, error);
    *running = counts(a, b);
    return ok;
}

static bool set_running(tb_chip *chip, bool running, tb_error *error)
{
    return (!running || tb_chip_update(chip, REGISTER_B, B_SET, 0, error)) &&
           tb_chip_update(chip, REGISTER_A, A_OSC, running ? A_OSC_RUN : 0, error);
}

static bool collect_flags(tb_chip *chip, tb_error *error)
{
    uint8_t flags = 0;
    bool ok = tb_chip_read(chip, REGISTER_C, &flags, 1, error);
    ((driver_state *)chip->state)->unreported_flags |= flags;
    return ok;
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
        if (!tb_bench_wait(chip->bench, 20 * TB_MS, error) || !read_snapshot(chip, bytes, error)) {
            return false;
        }
    }
    return true;
}

bool tb_m48t86_set_format(tb_chip *chip, tb_m48t86_format format, tb_error *error)
{
    snapshot bytes;
    if (!read_snapshot(chip, bytes, error)) {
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
        int value = from_byte(address, bytes[address], old_b);
        /* What is no number stays as it is, and that covers the alarm's codes. */
        cycles[1 + address] = writing(
            (uint32_t)address, value == INVALID ? bytes[address] : to_byte(address, value, new_b));
    }
    cycles[YEAR + 2] = writing(REGISTER_B, new_b);
    return tb_bench_cycles(chip->bench, cycles, TB_COUNT(cycles), error);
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
                   value == TB_M48T86_ANY ? ALARM_ANY : to_byte(address, value, b));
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
    return bytes[address] >= ALARM_ANY ? TB_M48T86_ANY
                                       : from_byte(address, bytes[address], bytes[REGISTER_B]);
}

bool tb_m48t86_get_alarm(tb_chip *chip, tb_m48t86_alarm *alarm, bool *is_set, tb_error *error)
{
    snapshot bytes;
    if (!read_snapshot(chip, bytes, error)) {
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
    if (!read_controls(chip, &a, &b, error)) {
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
