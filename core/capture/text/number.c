#include "core/capture/text/number.h"

#include <math.h>
#include <string.h>

#include "core/base/calendar.h"
#include "core/base/memory.h"

const uint64_t tb_powers_of_ten[TB_MAX_DIGITS + 1] = {
    1,
    10,
    100,
    1000,
    10000,
    100000,
    1000000,
    10000000,
    100000000,
    1000000000,
    10000000000,
    100000000000,
    1000000000000,
    10000000000000,
    100000000000000,
    1000000000000000,
    10000000000000000,
    100000000000000000,
    1000000000000000000,
    UINT64_C(10000000000000000000),
};

tb_decimal tb_decimal_scan_long(const char *at, const char *end, int exponent)
{
    tb_decimal number = {.exponent = exponent};
    for (; at < end; at++) {
        if (!tb_is_digit(*at)) {
            continue;
        }
        if (number.digits < tb_powers_of_ten[TB_MAX_DIGITS - 1]) {
            number.digits = number.digits * 10 + (uint64_t)(*at - '0');
        } else {
            number.exponent++;
        }
    }
    return number;
}

bool tb_decimal_parse(tb_slice text, tb_decimal *number, tb_slice *rest)
{
    static const char minus_sign[] = "\u2212";
    size_t skipped = text.length > 3 && memcmp(text.text, minus_sign, 3) == 0 ? 2 : 0;
    char copy[128] = "";
    size_t length = text.length - skipped < sizeof copy ? text.length - skipped : sizeof copy - 1;
    if (length == 0) {
        return false;
    }
    memcpy(copy, text.text + skipped, length);
    copy[0] = (char)(skipped ? '-' : copy[0]);
    char mark = copy[strspn(copy, "+-0123456789")] == ',' ? ',' : '.';
    const char *end = tb_decimal_scan(copy, mark, number);
    if (!end) {
        return false;
    }
    end += *end == '.' && !end[1];
    *rest = tb_slice_trim(tb_slice_between(text.text + skipped + (end - copy), tb_slice_end(text)));
    return true;
}

bool tb_may_group_thousands(tb_slice number, char mark)
{
    const char *digits = number.text + (number.length > 0 && number.text[0] == '-');
    size_t leading = strspn(digits, "0123456789");
    return leading >= 1 && leading <= 3 && digits[0] != '0' &&
           digits + leading < tb_slice_end(number) && digits[leading] == mark &&
           strspn(digits + leading + 1, "0123456789") == 3;
}

double tb_scale_by_ten(uint64_t digits, int exponent)
{
    return (double)((long double)digits * powl(10, exponent > 280 ? 280 : exponent));
}

typedef struct spelling {
    const char *words;
    int exponent;
} spelling;

static int exponent_of(tb_slice unit, const spelling *spellings, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (tb_slice_is(unit, spellings[i].words)) {
            return spellings[i].exponent;
        }
    }
    return TB_NO_UNIT;
}

/* The micro sign, the Greek letter and its capital, then the sign in Windows' and DOS's code. */
#define MICRO(unit) "u" unit "|\u00B5" unit "|\u03BC" unit "|\u039C" unit "|\xB5" unit "|\xE6" unit

int tb_time_unit_exponent(tb_slice unit)
{
    static const spelling spellings[] = {
        {"s|sec|secs|second|seconds", 0},
        {"ms|msec|millis|millisecond|milliseconds", -3},
        {MICRO("s") "|" MICRO("sec") "|micros|microsecond|microseconds", -6},
        {"ns|nsec|nanosecond|nanoseconds", -9},
        {"ps|psec|picosecond|picoseconds", -12},
        {"fs|femtosecond|femtoseconds", -15},
    };
    return exponent_of(unit, spellings, TB_COUNT(spellings));
}

int tb_volt_unit_exponent(tb_slice unit)
{
    static const spelling spellings[] = {
        {"V|volt|volts|V DC", 0},
        {"mV|millivolt|millivolts|mV DC", -3},
        {MICRO("V"), -6},
    };
    return exponent_of(unit, spellings, TB_COUNT(spellings));
}

double tb_leading_rate_hz(tb_slice text)
{
    static const spelling spellings[] = {
        {"Hz|S|Sa|sps|samples", 0},
        {"k|kHz|kS|kSa|ksps", 3},
        {"M|MHz|MS|MSa|Msps", 6},
        {"G|GHz|GS|GSa|Gsps", 9},
    };
    tb_decimal number;
    tb_slice rest;
    if (!tb_decimal_parse(text, &number, &rest)) {
        return 0;
    }
    size_t letters = 0;
    while (letters < rest.length && (unsigned char)((rest.text[letters] | 0x20) - 'a') < 26) {
        letters++;
    }
    /* What follows a bare number may be the rest of it, as in 1,000,000. */
    int exponent = rest.length == 0 ? 0
                                    : exponent_of((tb_slice){rest.text, letters}, spellings,
                                                  TB_COUNT(spellings));
    number.exponent += exponent;
    double hz = tb_decimal_value(number);
    return exponent != TB_NO_UNIT && hz >= 1e-3 && hz <= 1e15 ? hz : 0;
}

/* Takes two digits after one of `separators`, if those are given. */
static bool take_pair(tb_slice *text, const char *separators, int *value)
{
    size_t skip = separators ? 1 : 0;
    if (text->length < skip + 2) {
        return false;
    }
    const char *at = text->text + skip;
    if ((separators && (!at[-1] || !strchr(separators, at[-1]))) || !tb_is_digit(at[0]) ||
        !tb_is_digit(at[1])) {
        return false;
    }
    *value = (at[0] - '0') * 10 + (at[1] - '0');
    *text = tb_slice_between(at + 2, tb_slice_end(*text));
    return true;
}

static bool take_date(tb_slice *text, int64_t *seconds)
{
    int century = 0;
    tb_time date = {0};
    tb_error ignored;
    if (!take_pair(text, NULL, &century) || !take_pair(text, NULL, &date.year) ||
        !take_pair(text, "-/", &date.month) || !take_pair(text, "-/", &date.day)) {
        return false;
    }
    date.year += century * 100;
    *seconds = tb_time_to_seconds(&date);
    return tb_time_validate(&date, &ignored);
}

static bool take_zone(tb_slice text, int64_t *seconds)
{
    int hours = 0;
    int minutes = 0;
    if (text.length == 0 || tb_slice_is(text, "Z|UTC")) {
        return true;
    }
    int sign = text.text[0] == '-' ? -1 : 1;
    if (!take_pair(&text, "+-", &hours) ||
        (text.length > 0 && !take_pair(&text, text.length == 2 ? NULL : ":", &minutes))) {
        return false;
    }
    *seconds -= (int64_t)sign * (hours * 3600 + minutes * 60);
    return text.length == 0;
}

bool tb_clock_time_parse(tb_slice text, tb_int128 *picoseconds, int *decimals)
{
    int64_t seconds = 0;
    int hour = 0;
    int minute = 0;
    int second = 0;
    bool dated = text.length > 2 && text.text[2] != ':';
    if ((dated && !take_date(&text, &seconds)) || !take_pair(&text, dated ? "Tt " : NULL, &hour) ||
        !take_pair(&text, ":", &minute) || !take_pair(&text, ":", &second) || minute > 59 ||
        second > 59) {
        return false;
    }
    seconds += hour * 3600 + minute * 60 + second;
    uint64_t fraction = 0;
    const char *at = text.text;
    *decimals = 0;
    if (text.length > 1 && (*at == '.' || *at == ',')) {
        for (at++; at < tb_slice_end(text) && tb_is_digit(*at); at++) {
            fraction +=
                *decimals < 12 ? (uint64_t)(*at - '0') * tb_powers_of_ten[12 - ++*decimals] : 0;
        }
    }
    if (!take_zone(tb_slice_trim(tb_slice_between(at, tb_slice_end(text))), &seconds)) {
        return false;
    }
    *picoseconds = (tb_int128)seconds * tb_powers_of_ten[12] + fraction;
    return true;
}
