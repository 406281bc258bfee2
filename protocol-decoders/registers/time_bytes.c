#include "protocol-decoders/registers/time_bytes.h"

#include "core/base/text.h"

const char *const tb_field_names[TB_FIELD_COUNT] = {
    "seconds", "minutes", "hours", "weekday", "date", "month", "year", "century", "hundredths"};

const uint8_t tb_field_masks[TB_FIELD_COUNT] = {0x7F, 0x7F, 0x3F, 0x07, 0x3F,
                                                0x1F, 0xFF, 0xFF, 0xFF};

static bool has(const tb_time_bytes *time, int field)
{
    return time->present >> field & 1;
}

int tb_field_value(int field, uint8_t byte, tb_time_coding coding)
{
    /* Much firmware counts weekdays from 0, and no chip is the worse for it. */
    static const int lowest[TB_FIELD_COUNT] = {[TB_CLOCK_DATE] = 1, [TB_CLOCK_MONTH] = 1};
    static const int highest[TB_FIELD_COUNT] = {59, 59, 23, 7, 31, 12, 99, 99, 99};
    bool twelve = field == TB_CLOCK_HOURS && coding.twelve_hours;
    uint8_t digits = twelve ? byte & (uint8_t)~TB_HOURS_PM : byte;
    if (!coding.binary && !tb_is_bcd(digits)) {
        return -1;
    }
    int value = coding.binary ? digits : tb_from_bcd(digits);
    if (twelve) {
        return value < 1 || value > 12 ? -1 : value % 12 + (byte & TB_HOURS_PM ? 12 : 0);
    }
    return value < lowest[field] || value > highest[field] ? -1 : value;
}

static int value_or(const tb_time_bytes *time, int field, tb_time_coding coding, int otherwise)
{
    return has(time, field) ? tb_field_value(field, time->bytes[field], coding) : otherwise;
}

/* What is missing is filled in so as to rule nothing out: a long month in a leap year. */
static tb_time to_time(const tb_time_bytes *time, tb_time_coding coding)
{
    return (tb_time){
        .year = value_or(time, TB_FIELD_CENTURY, coding, 20) * 100 +
                value_or(time, TB_CLOCK_YEAR, coding, 4),
        .month = value_or(time, TB_CLOCK_MONTH, coding, 1),
        .day = value_or(time, TB_CLOCK_DATE, coding, 1),
        .hour = value_or(time, TB_CLOCK_HOURS, coding, 0),
        .minute = value_or(time, TB_CLOCK_MINUTES, coding, 0),
        .second = value_or(time, TB_CLOCK_SECONDS, coding, 0),
        .hundredths = value_or(time, TB_FIELD_HUNDREDTHS, coding, 0),
        .weekday = value_or(time, TB_CLOCK_WEEKDAY, coding, 0),
    };
}

int tb_time_bytes_fault(const tb_time_bytes *time, tb_time_coding coding)
{
    for (int field = 0; field < TB_FIELD_COUNT; field++) {
        if (value_or(time, field, coding, 0) < 0) {
            return field;
        }
    }
    tb_time date = to_time(time, coding);
    return date.day > tb_days_in_month(date.year, date.month) ? TB_CLOCK_DATE : TB_NO_FIELD;
}

tb_time_coding tb_time_bytes_guess(const tb_time_bytes *time, tb_time_coding coding)
{
    for (int i = 0; !coding.known && i < 4; i++) {
        tb_time_coding guess = {.binary = i & 2, .twelve_hours = i & 1};
        if (tb_time_bytes_fault(time, guess) == TB_NO_FIELD) {
            return guess;
        }
    }
    return coding;
}

static void list_fields(const tb_time_bytes *time, unsigned fields, tb_time_coding coding,
                        const char *separator, tb_register_event *meaning)
{
    for (int field = 0; field < TB_FIELD_COUNT; field++) {
        if (fields >> field & 1) {
            int value = tb_field_value(field, time->bytes[field], coding);
            tb_append(meaning->text, sizeof meaning->text, value < 0 ? "%s%s %02Xh?" : "%s%s %d",
                      separator, tb_field_names[field], value < 0 ? time->bytes[field] : value);
            separator = ", ";
        }
    }
}

/* Returns the fields that it has covered. */
static unsigned describe_groups(const tb_time_bytes *time, const tb_time *values,
                                tb_register_event *meaning)
{
    bool date = (time->present & TB_FIELDS_OF_DATE) == TB_FIELDS_OF_DATE;
    bool day = (time->present & TB_FIELDS_OF_DAY) == TB_FIELDS_OF_DAY;
    char *text = meaning->text;
    tb_append(text, sizeof meaning->text, "%s", day ? " time" : date ? " date" : "");
    if (date) {
        tb_append(text, sizeof meaning->text, " %04d-%02d-%02d", values->year, values->month,
                  values->day);
    }
    if (day) {
        tb_append(text, sizeof meaning->text, " %02d:%02d:%02d", values->hour, values->minute,
                  values->second);
    }
    if (day && has(time, TB_FIELD_HUNDREDTHS)) {
        tb_append(text, sizeof meaning->text, ".%02d", values->hundredths);
    }
    return (date ? TB_FIELDS_OF_DATE | 1U << TB_FIELD_CENTURY : 0) |
           (day ? TB_FIELDS_OF_DAY | 1U << TB_FIELD_HUNDREDTHS : 0);
}

void tb_time_bytes_describe(const tb_time_bytes *time, tb_time_coding coding,
                            tb_register_event *meaning)
{
    tb_time_coding used = tb_time_bytes_guess(time, coding);
    if (tb_time_bytes_fault(time, used) != TB_NO_FIELD) {
        list_fields(time, time->present, used, " an invalid time: ", meaning);
        return;
    }
    meaning->time = to_time(time, used);
    meaning->has_time = coding.known && tb_time_bytes_whole(time);
    unsigned covered = describe_groups(time, &meaning->time, meaning);
    list_fields(time, time->present & ~covered, used, covered ? ", " : " ", meaning);
    if (coding.twelve_hours && has(time, TB_CLOCK_HOURS)) {
        tb_append(meaning->text, sizeof meaning->text, ", in 12-hour mode");
    }
    if (!coding.known) {
        tb_append(meaning->text, sizeof meaning->text,
                  " (if %s and %d-hour: the format was not seen)", used.binary ? "binary" : "BCD",
                  used.twelve_hours ? 12 : 24);
    }
}
