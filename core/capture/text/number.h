/* Numbers, units and times as capture files print them, read exactly and in any locale. */
#ifndef TB_CAPTURE_TEXT_NUMBER_H
#define TB_CAPTURE_TEXT_NUMBER_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

#include "core/base/units.h"
#include "core/capture/text/slice.h"

/* digits × 10^exponent, as printed: 1.50 keeps its zero. Digits past the 19th are dropped. */
typedef struct tb_decimal {
    uint64_t digits;
    int exponent;
    bool negative, scientific;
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

/* For inner loops, which the compiler would otherwise break into calls. */
#define TB_HOT inline __attribute__((always_inline))

/* The first character in the lowest byte. A block of text may be read this far past its end. */
static inline uint64_t tb_load_eight(const char *at)
{
    uint64_t word = 0;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* How many of the next eight characters are digits, before one that is not. */
static inline unsigned tb_count_digits(const char *at)
{
    uint64_t values = tb_load_eight(at) ^ UINT64_C(0x3030303030303030);
    uint64_t others =
        (values | (values + UINT64_C(0x0606060606060606))) & UINT64_C(0xF0F0F0F0F0F0F0F0);
    return others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
}

/* The value of 1 to 8 digits: neighbours are joined in pairs, then in fours, then all. */
static inline uint64_t tb_read_few_digits(const char *at, size_t count)
{
    uint64_t word = tb_load_eight(at) << (64 - 8 * count) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    word = (word * 10 + (word >> 8)) & UINT64_C(0x00FF00FF00FF00FF);
    word = (word * 100 + (word >> 16)) & UINT64_C(0x0000FFFF0000FFFF);
    return (word * 10000 + (word >> 32)) & UINT32_MAX;
}

/* The value of 1 to 16 digits. */
static inline uint64_t tb_read_digits(const char *at, size_t count)
{
    return count <= 8 ? tb_read_few_digits(at, count)
                      : tb_read_few_digits(at, count - 8) * 100000000 +
                            tb_read_few_digits(at + count - 8, 8);
}

/* For tb_decimal_scan: the first 19 significant digits of a longer number. */
tb_decimal tb_decimal_scan_long(const char *at, const char *end, int exponent);

/*
 * Reads a number whose decimal mark is `mark`, and returns where it ends, or NULL if none begins at
 * `at`. The text must go on to a line end or a NUL.
 */
static TB_HOT const char *tb_decimal_scan(const char *at, char mark, tb_decimal *number)
{
    number->negative = *at == '-';
    if (*at == '-' || *at == '+') {
        at++;
    }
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
        tb_decimal shortened = tb_decimal_scan_long(begin, at, number->exponent);
        number->digits = shortened.digits;
        number->exponent = shortened.exponent;
    }
    number->scientific = (*at | 0x20) == 'e' && tb_is_digit(at[1 + (at[1] == '-' || at[1] == '+')]);
    if (number->scientific) {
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

/* Whether `mark` stands in the number as it would between thousands. */
bool tb_may_group_thousands(tb_slice number, char mark);

/* Finite, however large the exponent. */
double tb_scale_by_ten(uint64_t digits, int exponent);

static inline double tb_decimal_value(tb_decimal number)
{
    double magnitude = number.exponent > 0 || number.exponent < -TB_MAX_DIGITS
                           ? tb_scale_by_ten(number.digits, number.exponent)
                           : (double)number.digits / (double)tb_powers_of_ten[-number.exponent];
    return number.negative ? -magnitude : magnitude;
}

/* Rounds to a whole number; one with an exponent of 19 or more just comes out huge. */
static inline tb_int128 tb_decimal_round(tb_decimal number)
{
    tb_int128 whole = 0;
    if (number.exponent >= TB_MAX_DIGITS) {
        whole = (tb_int128)(number.digits != 0) << 124;
    } else if (number.exponent >= 0) {
        whole = (tb_int128)number.digits * tb_powers_of_ten[number.exponent];
    } else if (number.exponent >= -TB_MAX_DIGITS) {
        uint64_t divisor = tb_powers_of_ten[-number.exponent];
        whole = (number.digits + divisor / 2) / divisor;
    }
    return number.negative ? -whole : whole;
}

/* The unit's power of ten (-3 for "ms" or "milliseconds", and for "mV"), or TB_NO_UNIT. */
int tb_time_unit_exponent(tb_slice unit);
int tb_volt_unit_exponent(tb_slice unit);

/* Reads the rate that `text` begins with: "4 MHz", "2e+06Hz", "1GSa/s". 0 if there is none. */
double tb_leading_rate_hz(tb_slice text);

/* Reads an ISO 8601 date and time, or a time of day. *decimals is how many its seconds have. */
bool tb_clock_time_parse(tb_slice text, tb_int128 *picoseconds, int *decimals);

#endif
