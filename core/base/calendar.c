#include "core/base/calendar.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "core/base/memory.h"

int tb_days_in_month(int year, int month)
{
    if (month == 2) {
        return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
    }
    return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

int64_t tb_time_to_seconds(const tb_time *time)
{
    struct tm fields = {
        .tm_year = time->year - 1900,
        .tm_mon = time->month - 1,
        .tm_mday = time->day,
        .tm_hour = time->hour,
        .tm_min = time->minute,
        .tm_sec = time->second,
    };
    return timegm(&fields);
}

tb_time tb_time_from_seconds(int64_t seconds)
{
    time_t moment = seconds;
    struct tm fields = {0};
    gmtime_r(&moment, &fields);
    return (tb_time){
        .year = fields.tm_year + 1900,
        .month = fields.tm_mon + 1,
        .day = fields.tm_mday,
        .hour = fields.tm_hour,
        .minute = fields.tm_min,
        .second = fields.tm_sec,
        .weekday = fields.tm_wday + 1,
    };
}

int tb_weekday(int year, int month, int day)
{
    tb_time midnight = {.year = year, .month = month, .day = day};
    return tb_time_from_seconds(tb_time_to_seconds(&midnight)).weekday;
}

bool tb_time_validate(const tb_time *time, tb_error *error)
{
    const struct {
        const char *name;
        int value, first, last;
    } fields[] = {
        {"year", time->year, 0, 9999},
        {"month", time->month, 1, 12},
        {"day", time->day, 1, tb_days_in_month(time->year, time->month)},
        {"hour", time->hour, 0, 23},
        {"minute", time->minute, 0, 59},
        {"second", time->second, 0, 59},
        {"hundredths", time->hundredths, 0, 99},
    };
    for (size_t i = 0; i < TB_COUNT(fields); i++) {
        if (fields[i].value < fields[i].first || fields[i].value > fields[i].last) {
            return tb_fail(error, TB_ERR_ARGUMENT, "impossible date %s: %s %d is not in %d to %d",
                           tb_time_format(time).text, fields[i].name, fields[i].value,
                           fields[i].first, fields[i].last);
        }
    }
    return true;
}

/* Takes `digits` digits after one of `separators`, if those are given. */
static bool take_number(const char **text, const char *separators, int digits, int *value)
{
    const char *at = *text;
    if (separators && (!*at || !strchr(separators, *at++))) {
        return false;
    }
    int number = 0;
    for (int i = 0; i < digits; i++, at++) {
        if (!isdigit((unsigned char)*at)) {
            return false;
        }
        number = number * 10 + (*at - '0');
    }
    *value = number;
    *text = at;
    return true;
}

bool tb_time_parse(const char *text, tb_time *time, tb_error *error)
{
    const char *at = text;
    *time = (tb_time){0};
    bool complete =
        take_number(&at, NULL, 4, &time->year) && take_number(&at, "-", 2, &time->month) &&
        take_number(&at, "-", 2, &time->day) && take_number(&at, "Tt ", 2, &time->hour) &&
        take_number(&at, ":", 2, &time->minute) && take_number(&at, ":", 2, &time->second);
    if (complete && !take_number(&at, ".", 2, &time->hundredths) &&
        take_number(&at, ".", 1, &time->hundredths)) {
        time->hundredths *= 10;
    }
    if (!complete || *at) {
        return tb_fail(error, TB_ERR_ARGUMENT, "'%s' is not a time such as 2026-12-20T23:59:59",
                       text);
    }
    if (!tb_time_validate(time, error)) {
        return false;
    }
    time->weekday = tb_weekday(time->year, time->month, time->day);
    return true;
}

tb_time_text tb_time_format(const tb_time *time)
{
    tb_time_text result;
    snprintf(result.text, sizeof result.text, "%04d-%02d-%02dT%02d:%02d:%02d", time->year,
             time->month, time->day, time->hour, time->minute, time->second);
    return result;
}
