/* Gregorian dates without a time zone, and BCD. */
#ifndef TB_BASE_CALENDAR_H
#define TB_BASE_CALENDAR_H

#include <stdint.h>

#include "core/base/error.h"

typedef struct tb_time {
    int year, month, day;
    int hour, minute, second;
    int hundredths; /* 0 on chips that do not count them */
    int weekday;    /* as the chip counts it, 1 to 7; tickbench sets 1 for Sunday */
} tb_time;

typedef struct tb_time_text {
    char text[32];
} tb_time_text;

int tb_days_in_month(int year, int month);

/* 1 for Sunday to 7 for Saturday. */
int tb_weekday(int year, int month, int day);

/* Seconds since 1970-01-01T00:00:00, and back. */
int64_t tb_time_to_seconds(const tb_time *time);
tb_time tb_time_from_seconds(int64_t seconds);

/*
 * Fails with TB_ERR_ARGUMENT, naming the field, unless such a moment exists. Ignores the weekday.
 */
bool tb_time_validate(const tb_time *time, tb_error *error);

/* Reads "2026-12-20T23:59:59", with a space for the T and hundredths allowed. Sets the weekday. */
bool tb_time_parse(const char *text, tb_time *time, tb_error *error);

tb_time_text tb_time_format(const tb_time *time);

static inline bool tb_is_bcd(uint8_t byte)
{
    return (byte & 0x0F) <= 9 && byte >> 4 <= 9;
}

static inline int tb_from_bcd(uint8_t byte)
{
    return (byte >> 4) * 10 + (byte & 0x0F);
}

static inline uint8_t tb_to_bcd(int value)
{
    return (uint8_t)(value / 10 << 4 | value % 10);
}

#endif
