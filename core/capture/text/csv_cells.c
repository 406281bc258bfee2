/* The values of cells in all their spellings. The row reader has fast paths for the usual ones. */
#include <math.h>

#include "core/capture/text/csv_rows.h"

tb_csv_level tb_csv_parse_level(tb_slice field)
{
    tb_decimal number;
    tb_slice rest;
    if (tb_decimal_parse(field, &number, &rest)) {
        double value = rest.length ? NAN : tb_decimal_value(number);
        return value == 0 ? TB_CSV_LOW : value == 1 ? TB_CSV_HIGH : TB_CSV_NO_LEVEL;
    }
    if (field.length == 0 || tb_slice_is(field, "x|u|nan")) {
        return TB_CSV_UNKNOWN;
    }
    return tb_slice_is(field, "l|low|false")   ? TB_CSV_LOW
           : tb_slice_is(field, "h|high|true") ? TB_CSV_HIGH
           : tb_slice_is(field, "z")           ? TB_CSV_HIZ
                                               : TB_CSV_NO_LEVEL;
}

bool tb_csv_parse_word(tb_slice field, unsigned radix, uint64_t *word)
{
    int prefix = field.length > 2 && field.text[0] == '0' ? field.text[1] | 0x20 : 0;
    bool prefixed = prefix == 'x' || (prefix == 'b' && radix != 16);
    radix = !prefixed ? radix : prefix == 'x' ? 16 : 2;
    *word = 0;
    for (size_t i = prefixed ? 2 : 0; i < field.length; i++) {
        char character = field.text[i];
        unsigned letter = (unsigned char)((character | 0x20) - 'a');
        unsigned digit = tb_is_digit(character) ? (unsigned)(character - '0') : letter + 10;
        if (character == ' ' && radix == 2) {
            continue;
        }
        if (digit >= radix || __builtin_mul_overflow(*word, radix, word) ||
            __builtin_add_overflow(*word, digit, word)) {
            return false;
        }
    }
    return field.length > 0;
}

bool tb_csv_parse_volts(tb_slice field, int exponent, double *volts)
{
    tb_decimal number;
    tb_slice unit;
    if (tb_decimal_parse(field, &number, &unit)) {
        exponent = unit.length ? tb_volt_unit_exponent(unit) : exponent;
        number.exponent += exponent;
        *volts = tb_decimal_value(number);
        return exponent != TB_NO_UNIT;
    }
    /* PicoScope writes an infinity for a sample beyond its range. */
    bool negative = field.length > 0 && field.text[0] == '-';
    size_t sign = negative || (field.length > 0 && field.text[0] == '+');
    bool infinite =
        tb_slice_is((tb_slice){field.text + sign, field.length - sign}, "inf|infinity|\u221E");
    *volts = !infinite ? NAN : negative ? -INFINITY : INFINITY;
    return infinite || tb_slice_is(field, "nan|-nan|x");
}
