/* The DS1643AL and the M48T201, whose top eight bytes are alike. The M48T201 has eight more. */
#include <stdio.h>

#include "core/base/text.h"
#include "protocol-decoders/registers/follower.h"

/* The M48T201's. */
enum {
    FLAGS,
    CENTURY,
    ALARM_SECONDS,
    ALARM_DATE = ALARM_SECONDS + 3,
    ALARM_MONTH,
    WATCHDOG,
    ALARM_REGISTERS = 0x1F << ALARM_SECONDS,
};

enum {
    CONTROL_W = 0x80,
    CONTROL_R = 0x40,
    SECONDS_STOP = 0x80,
    DAY_FT = 0x40,
    ALARM_RPT = 0x80,
    DATE_RPT5 = 0x40,
    MONTH_AFE = 0x80,
    MONTH_SQWE = 0x40,
    MONTH_ABE = 0x20,
    WATCHDOG_WDS = 0x80,
    FLAGS_RS = 0x0F,
};

static uint32_t control_index(const tb_follower *self)
{
    return self->map->register_count - 8;
}

static void say_control(tb_follower *self, bool write, uint8_t byte, unsigned halt)
{
    static const char *const states[] = {"R and W clear", "R set", "W set", "R and W set"};
    uint32_t index = control_index(self);
    bool calibrates = self->map == &tb_m48t201_registers;
    bool recalibrates = calibrates && tb_follower_alters(self, index, byte, TB_CALIBRATION_MASK);
    bool halts = tb_follower_alters(self, index, byte, CONTROL_W | CONTROL_R);
    if (!write || !(halts || recalibrates)) {
        tb_say(self, write ? "write-register" : "read-register", "%s control: %s%s%s",
               write ? "write" : "read", states[halt], calibrates ? ", " : "",
               calibrates ? tb_calibration_words(byte).text : "");
        return;
    }
    if (halts) {
        tb_say(self, halt ? "halt" : "resume", "%s updates: %s", halt ? "halt" : "resume",
               states[halt]);
    }
    if (recalibrates) {
        tb_say(self, "calibration", "%s", tb_calibration_words(byte).text);
    }
}

static void take_control(tb_follower *self, bool write, uint8_t byte)
{
    unsigned halt =
        (byte & CONTROL_W ? TB_HALT_WRITE : 0U) | (byte & CONTROL_R ? TB_HALT_READ : 0U);
    tb_halt *was = &self->clock.halt;
    bool halts_again = write && halt == TB_HALT_READ && was->bits == halt && was->hosts_doing &&
                       !was->reported && (was->fields & TB_FIELDS_OF_DAY) == TB_FIELDS_OF_DAY &&
                       !tb_follower_alters(self, control_index(self), byte, 0xFF);
    tb_follower_change_subject(self);
    tb_halt_prepare(self, halt, write);
    tb_halt_note(self, halt, write);
    if (tb_follower_is_heard(self)) {
        say_control(self, write, byte, halt);
    }
    if (halts_again) {
        was->reported = true;
        tb_follower_show(self);
        tb_accuse(self, TB_LEFT_HALTED, "R is set again, and was not cleared after the last read");
    }
}

/* The stop and test bits need no W. Writing one takes the time beside it along, or zeros. */
static bool is_for_control(const tb_follower *self, uint32_t index, int field, uint8_t byte)
{
    uint8_t bit = field == TB_CLOCK_SECONDS ? SECONDS_STOP : field == TB_CLOCK_WEEKDAY ? DAY_FT : 0;
    if (bit && !tb_follower_alters(self, index, byte, (uint8_t)~bit)) {
        return true;
    }
    return bit && !(self->clock.halt.bits & TB_HALT_WRITE) &&
           (tb_follower_alters(self, index, byte, bit) || !(byte & tb_field_masks[field]));
}

static void take_time(tb_follower *self, uint32_t index, int field, bool write, uint8_t byte)
{
    (write ? tb_writes_begin_transfer : tb_reads_begin_transfer)(self, 1U << field);
    if (field == TB_CLOCK_SECONDS) {
        tb_oscillator_take_bit(self, byte & SECONDS_STOP, write);
    }
    if (!write) {
        tb_reads_take(self, field, byte & tb_field_masks[field]);
        return;
    }
    tb_writes_take(self, field, byte & tb_field_masks[field],
                   is_for_control(self, index, field, byte));
    bool tested = tb_follower_has_seen(self, index) && (self->clock.registers[index] & DAY_FT);
    if (field == TB_CLOCK_WEEKDAY && tested != ((byte & DAY_FT) != 0)) {
        tb_say(self, "frequency-test", "frequency test %s", tested ? "off" : "on");
    }
}

static void take_top_byte(tb_follower *self, uint32_t index, bool write, uint8_t byte)
{
    if (index == control_index(self)) {
        take_control(self, write, byte);
    } else {
        take_time(self, index, (int)(index - control_index(self)) - 1, write, byte);
    }
}

static void say_flags(tb_follower *self, bool write, uint8_t byte)
{
    static const char *const names[8] = {"WDF", "AF", NULL, "BL"};
    int rate = byte & FLAGS_RS;
    if (!write) {
        tb_say(self, "read-register", "read flags: %s", tb_bit_words(byte, names).text);
    } else {
        tb_say(self, "square-wave", "square wave rate %s",
               rate == 0 ? "none" : tb_frequency(rate == 1 ? 32768 : 32768 >> rate).text);
    }
}

static void say_watchdog(tb_follower *self, bool write, uint8_t byte)
{
    double seconds = (byte >> 2 & 0x1F) * (1 << 2 * (byte & 3)) / 16.0;
    const char *name = write ? "watchdog" : "read-register";
    const char *verb = write ? "watchdog" : "read watchdog:";
    if (seconds == 0) {
        tb_say(self, name, "%s off", verb);
    } else {
        tb_say(self, name, "%s %g s, to %s", verb, seconds, byte & WATCHDOG_WDS ? "RST" : "IRQ");
    }
}

/* What RPT5 to RPT1 make of the alarm's five registers. Returns whether it can go off. */
static bool describe_alarm(const uint8_t *bytes, char *text, size_t size)
{
    static const int fields[] = {TB_CLOCK_SECONDS, TB_CLOCK_MINUTES, TB_CLOCK_HOURS, TB_CLOCK_DATE,
                                 TB_CLOCK_MONTH};
    static const char *const periods[] = {"second", "minute", "hour", "day", "month", "year"};
    static const char *const prefixes[] = {":", ":", "", "day ", "month "};
    unsigned ignored = bytes[3] & DATE_RPT5 ? 0x10 : 0;
    for (int i = 0; i < 4; i++) {
        ignored |= bytes[i] & ALARM_RPT ? 1U << i : 0;
    }
    int matched = __builtin_ctz(ignored | 0x20);
    if (ignored != (0x1FU & 0x1FU << matched)) {
        tb_append(text, size, "every second, since the repeat code is not a listed one");
        return true;
    }
    tb_append(text, size, "every %s%s", periods[matched], matched > 0 ? " at " : "");
    for (int i = matched - 1; i >= 0; i--) {
        int value = tb_field_value(fields[i], bytes[i] & tb_field_masks[fields[i]],
                                   (tb_time_coding){.known = true});
        if (value < 0) {
            snprintf(text, size, "never");
            return false;
        }
        tb_append(text, size, i < 3 ? "%s%02d" : "%s%d, ", prefixes[i], value);
    }
    return true;
}

static void say_alarm(tb_follower *self, bool write)
{
    static const char *const enables[8] = {"AFE", "SQWE", "ABE"};
    const uint8_t *bytes = self->clock.registers;
    char text[120] = "";
    if (self->clock.alarm_unsaid == 1U << ALARM_MONTH) {
        tb_tell(self, write ? "write-register" : "read-register",
                "%s alarm month %02X, enables: %s", write ? "write" : "read",
                bytes[ALARM_MONTH] & tb_field_masks[TB_CLOCK_MONTH],
                tb_bit_words(bytes[ALARM_MONTH], enables).text);
        return;
    }
    if ((self->clock.registers_seen & ALARM_REGISTERS) != ALARM_REGISTERS) {
        tb_append(text, sizeof text, "in part (its other registers were not seen)");
    } else if (describe_alarm(bytes + ALARM_SECONDS, text, sizeof text)) {
        tb_append(text, sizeof text, "%s%s", bytes[ALARM_MONTH] & MONTH_AFE ? ", to IRQ" : "",
                  bytes[ALARM_MONTH] & MONTH_ABE ? ", also on battery" : "");
    }
    tb_tell(self, write ? "set-alarm" : "read-alarm", "%s alarm: %s", write ? "set" : "read", text);
}

/* SQWE lodges in the alarm's month. */
static void take_alarm(tb_follower *self, uint32_t index, bool write, uint8_t byte)
{
    bool switches = write && index == ALARM_MONTH && tb_follower_has_seen(self, index) &&
                    tb_follower_alters(self, index, byte, MONTH_SQWE);
    if (!switches || tb_follower_alters(self, index, byte, (uint8_t)~MONTH_SQWE)) {
        tb_follower_take_alarm(self, index, write);
    } else {
        tb_follower_change_subject(self);
    }
    if (switches) {
        tb_say(self, "square-wave", "square wave %s", byte & MONTH_SQWE ? "on" : "off");
    }
}

static void take_m48t201(tb_follower *self, uint32_t index, bool write, uint8_t byte)
{
    static const uint8_t zero_bits[TB_MAX_REGISTERS] = {0x20, 0, 0,    0,    0x40, 0,    0,    0,
                                                        0,    0, 0x80, 0xC0, 0xB8, 0xC0, 0xE0, 0};
    if (index > WATCHDOG) {
        take_top_byte(self, index, write, byte);
    } else if (index == CENTURY) {
        take_time(self, index, TB_FIELD_CENTURY, write, byte);
    } else if (ALARM_REGISTERS >> index & 1) {
        take_alarm(self, index, write, byte);
    } else if (tb_follower_is_heard(self)) {
        tb_follower_change_subject(self);
        (index == FLAGS ? say_flags : say_watchdog)(self, write, byte);
    }
    if (write && (byte & zero_bits[index])) {
        tb_follower_show(self);
        tb_accuse(self, TB_MUST_BE_ZERO, "%02Xh is written to %Xh, where bits %02Xh must be 0",
                  byte, self->first_register + index, zero_bits[index]);
    }
}

const tb_register_map tb_ds1643al_registers = {
    .driver = "ds1643al",
    .bus = TB_BUS_BYTEWIDE,
    .guard = TB_GUARD_R_AND_W,
    .register_count = 8,
    .at_top = true,
    .take_register = take_top_byte,
};

const tb_register_map tb_m48t201_registers = {
    .driver = "m48t201",
    .bus = TB_BUS_BYTEWIDE,
    .guard = TB_GUARD_R_AND_W,
    .register_count = 16,
    .at_top = true,
    .take_register = take_m48t201,
    .say_alarm = say_alarm,
};
