/* Numbers, units and times as capture files print them, read exactly and in any locale. */
#ifndef TB_CAPTURE_TEXT_NUMBER_H
#define TB_CAPTURE_TEXT_NUMBER_H

#include <stdint.h>

#include "core/base/units.h"
#include "core/capture/text/slice.h"

/* digits × 10^exponent, as printed: 1.50 keeps its zero. Digits past the 19th are dropped. */
typedef struct tb_decimal {
    uint64_t digits;
    int exponent;
    bool negative;
} tb_decimal;

enum {
    TB_MAX_DIGITS = 19,
    TB_NO_UNIT = 99,
};

extern const uint64_t tb_powers_of_ten[TB_MAX_DIGITS + 1];

static inline bool tb_is_digit(char character)
{
    return (unsigned char)(character - '0') < 10;
}

/* For tb_decimal_scan: the first 19 significant digits of a longer number. */
void tb_decimal_scan_long(const char *at, const char *end, tb_decimal *number);

/*
 * Reads a number whose decimal mark is `mark`, and returns where it ends, or NULL if none begins at
 * `at`. The text must go on to a line end or a NUL.
 */
static inline const char *tb_decimal_scan(const char *at, char mark, tb_decimal *number)
{
    number->negative = *at == '-';
    at += *at == '-' || *at == '+';
    const char *begin = at;
    uint64_t digits = 0;
    ptrdiff_t decimals = 0;
    for (; tb_is_digit(*at); at++) {
        digits = digits * 10 + (uint64_t)(*at - '0');
    }
    if (*at == mark && tb_is_digit(at[1])) {
        const char *fraction = ++at;
        for (; tb_is_digit(*at); at++) {
            digits = digits * 10 + (uint64_t)(*at - '0');
        }
        decimals = at - fraction;
    }
    if (at == begin) {
        return NULL;
    }
    number->digits = digits;
    number->exponent = (int)-decimals;
    if (at - begin > TB_MAX_DIGITS) {
        tb_decimal_scan_long(begin, at, number);
    }
    if ((*at | 0x20) == 'e' && tb_is_digit(at[1 + (at[1] == '-' || at[1] == '+')])) {
        bool below_one = at[1] == '-';
        int exponent = 0;
        for (at += tb_is_digit(at[1]) ? 1 : 2; tb_is_digit(*at); at++) {
            exponent = exponent < 10000 ? exponent * 10 + (*at - '0') : exponent;
        }
        number->exponent += below_one ? -exponent : exponent;
    }
    return at;
}

/*
 * Reads the number that a field begins with, whichever its decimal mark, and leaves what follows
 * it, such as a unit, in *rest.
 */
bool tb_decimal_parse(tb_slice text, tb_decimal *number, tb_slice *rest);

double tb_decimal_value_slowly(tb_decimal number);

static inline double tb_decimal_value(tb_decimal number)
{
    if (number.exponent > 0 || number.exponent < -TB_MAX_DIGITS) {
        return tb_decimal_value_slowly(number);
    }
    double magnitude = (double)number.digits / (double)tb_powers_of_ten[-number.exponent];
    return number.negative ? -magnitude : magnitude;
}

/* Rounds to a whole number. Fails if that has more than 38 digits. */
static inline bool tb_decimal_round(tb_decimal number, tb_int128 *whole)
{
    *whole = 0;
    if (number.exponent >= 0 && number.exponent < TB_MAX_DIGITS) {
        *whole = (tb_int128)number.digits * tb_powers_of_ten[number.exponent];
    } else if (number.exponent < 0 && number.exponent >= -TB_MAX_DIGITS) {
        uint64_t divisor = tb_powers_of_ten[-number.exponent];
        *whole = (number.digits + divisor / 2) / divisor;
    }
    *whole = number.negative ? -*whole : *whole;
    return number.exponent < TB_MAX_DIGITS || number.digits == 0;
}

/* The unit's power of ten (-3 for "ms" or "milliseconds", and for "mV"), or TB_NO_UNIT. */
int tb_time_unit_exponent(tb_slice unit);
int tb_volt_unit_exponent(tb_slice unit);

/* Reads the rate that `text` begins with: "4 MHz", "2e+06Hz", "1GSa/s". 0 if there is none. */
double tb_leading_rate_hz(tb_slice text);

/* Reads an ISO 8601 date and time, or a time of day. *decimals is how many its seconds have. */
bool tb_clock_time_parse(tb_slice text, tb_int128 *picoseconds, int *decimals);

#endif
