#include "core/sim/models/m48t86_calendar.h"

#include <string.h>

#include "core/base/calendar.h"
#include "core/sim/counters.h"
#include "core/sim/model.h"

enum {
    B_DM = 0x04,
    B_24_HOURS = 0x02,
    B_DSE = 0x01,
    HOURS_PM = 0x80,
    DONT_CARE = 0xC0,
    NONSENSE = -1,
    ANY = -2,
    HOUR_S = 3600,
    DAY_S = 24 * HOUR_S,
    WEEK_S = 7 * DAY_S,
};

/* Each alarm byte follows its time byte. */
static const struct {
    int address, first, last;
    uint8_t nonsense; /* a value that the counter cannot count to */
} fields[TB_COUNTER_COUNT] = {
    [TB_COUNTER_SECOND] = {0, 0, 59, 0x7F}, [TB_COUNTER_MINUTE] = {2, 0, 59, 0x7F},
    [TB_COUNTER_HOUR] = {4, 0, 23, 0x3F},   [TB_COUNTER_WEEKDAY] = {6, 1, 7, 0},
    [TB_COUNTER_DATE] = {7, 1, 31, 0},      [TB_COUNTER_MONTH] = {8, 1, 12, 0},
    [TB_COUNTER_YEAR] = {9, 0, 99, 0xFF},
};

static int number_in(uint8_t byte, uint8_t modes, int first, int last)
{
    int value = modes & B_DM ? byte : tb_is_bcd(byte) ? tb_from_bcd(byte) : NONSENSE;
    return value >= first && value <= last ? value : NONSENSE;
}

static int decode(int counter, uint8_t byte, uint8_t modes)
{
    if (counter != TB_COUNTER_HOUR || (modes & B_24_HOURS)) {
        return number_in(byte, modes, fields[counter].first, fields[counter].last);
    }
    int hour = number_in(byte & (uint8_t)~HOURS_PM, modes, 1, 12);
    return hour == NONSENSE ? NONSENSE : hour % 12 + (byte & HOURS_PM ? 12 : 0);
}

static uint8_t encode(int counter, int value, uint8_t modes)
{
    uint8_t pm = 0;
    if (counter == TB_COUNTER_HOUR && !(modes & B_24_HOURS)) {
        pm = value >= 12 ? HOURS_PM : 0;
        value = (value + 11) % 12 + 1;
    }
    return pm | (modes & B_DM ? (uint8_t)value : tb_to_bcd(value));
}

/* Nonsense wraps at the next carry, so it counts as the last value. */
static int value_of(const uint8_t *counters, int counter)
{
    return counters[counter] == fields[counter].nonsense ? fields[counter].last
                                                         : tb_from_bcd(counters[counter]);
}

static int second_of_day(const uint8_t *counters)
{
    return value_of(counters, TB_COUNTER_HOUR) * HOUR_S +
           value_of(counters, TB_COUNTER_MINUTE) * 60 + value_of(counters, TB_COUNTER_SECOND);
}

static void decode_alarm(const tb_m48t86_calendar *calendar, uint8_t modes, int alarm[3])
{
    for (int i = TB_COUNTER_SECOND; i <= TB_COUNTER_HOUR; i++) {
        uint8_t byte = calendar->bytes[fields[i].address + 1];
        alarm[i] = (byte & DONT_CARE) == DONT_CARE ? ANY : decode(i, byte, modes);
    }
}

static bool can_match(const int alarm[3])
{
    return alarm[0] != NONSENSE && alarm[1] != NONSENSE && alarm[2] != NONSENSE;
}

bool tb_m48t86_calendar_has_alarm(const tb_m48t86_calendar *calendar, uint8_t register_b)
{
    int alarm[3];
    decode_alarm(calendar, register_b, alarm);
    return can_match(alarm);
}

/* Whether the alarm matches one of `count` seconds of the day, from `first` on. */
static bool alarm_within(const int alarm[3], int first, int64_t count)
{
    int second = alarm[TB_COUNTER_SECOND];
    int minute = alarm[TB_COUNTER_MINUTE];
    int hour = alarm[TB_COUNTER_HOUR];
    if (!can_match(alarm)) {
        return false;
    }
    for (int at = first; at < first + count;) {
        if (hour != ANY && at / HOUR_S % 24 != hour) {
            at += HOUR_S - at % HOUR_S;
        } else if (minute != ANY && at / 60 % 60 != minute) {
            at += 60 - at % 60;
        } else if (second != ANY && at % 60 != second) {
            at++;
        } else {
            return true;
        }
    }
    return false;
}

/* Only the update after Sunday 01:59:59 can be special. */
static int64_t plain_updates_ahead(const uint8_t *counters)
{
    int second_of_week =
        (value_of(counters, TB_COUNTER_WEEKDAY) - 1) * DAY_S + second_of_day(counters);
    return (2 * HOUR_S - 1 - second_of_week + WEEK_S) % WEEK_S;
}

static void pass_sunday_two_am(tb_m48t86_calendar *calendar, uint8_t *counters)
{
    int month = value_of(counters, TB_COUNTER_MONTH);
    int date = value_of(counters, TB_COUNTER_DATE);
    tb_counters_advance(counters, 1);
    calendar->repeating_hour = month == 10 && date >= 25 && !calendar->repeating_hour;
    if (calendar->repeating_hour) {
        counters[TB_COUNTER_HOUR] = 0x01;
    } else if (month == 4 && date <= 7) {
        counters[TB_COUNTER_HOUR] = 0x03;
    }
}

static bool count(tb_m48t86_calendar *calendar, uint8_t *counters, const int alarm[3],
                  bool daylight_saving, int64_t seconds)
{
    bool matched = false;
    while (seconds > 0) {
        int64_t until_special = plain_updates_ahead(counters);
        int64_t plain = daylight_saving ? tb_earlier(seconds, until_special) : seconds;
        if (plain == 0) {
            pass_sunday_two_am(calendar, counters);
            matched = matched || alarm_within(alarm, second_of_day(counters), 1);
            seconds--;
        } else {
            matched = matched || alarm_within(alarm, second_of_day(counters) + 1, plain);
            calendar->repeating_hour &= plain <= until_special;
            tb_counters_advance(counters, plain);
            seconds -= plain;
        }
    }
    return matched;
}

bool tb_m48t86_calendar_advance(tb_m48t86_calendar *calendar, uint8_t register_b, int64_t seconds)
{
    uint8_t before[TB_COUNTER_COUNT];
    for (int i = 0; i < TB_COUNTER_COUNT; i++) {
        int value = decode(i, calendar->bytes[fields[i].address], register_b);
        before[i] = value == NONSENSE ? fields[i].nonsense : tb_to_bcd(value);
    }
    int alarm[3];
    decode_alarm(calendar, register_b, alarm);

    uint8_t counters[TB_COUNTER_COUNT];
    memcpy(counters, before, sizeof counters);
    bool matched = count(calendar, counters, alarm, register_b & B_DSE, seconds);
    for (int i = 0; i < TB_COUNTER_COUNT; i++) {
        if (counters[i] != before[i]) {
            calendar->bytes[fields[i].address] = encode(i, tb_from_bcd(counters[i]), register_b);
        }
    }
    return matched;
}
