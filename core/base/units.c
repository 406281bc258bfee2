#include "core/base/units.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"

typedef struct unit {
    const char *name;
    double scale;
} unit;

/* Micro has two code points: the sign and the Greek letter. */
static const unit duration_units[] = {
    {"ps", 1e-3}, {"ns", 1},     {"us", 1e3},   {"\u00B5s", 1e3}, {"\u03BCs", 1e3},  {"ms", 1e6},
    {"s", 1e9},   {"min", 60e9}, {"h", 3600e9}, {"d", 86400e9},   {"y", 31557600e9}, {NULL, 0},
};
static const unit frequency_units[] = {
    {"", 1},      {"Hz", 1},  {"k", 1e3},    {"kHz", 1e3},  {"M", 1e6},    {"MHz", 1e6}, {"G", 1e9},
    {"GHz", 1e9}, {"S/s", 1}, {"kS/s", 1e3}, {"MS/s", 1e6}, {"GS/s", 1e9}, {NULL, 0},
};
static const unit voltage_units[] = {{"", 1}, {"V", 1}, {"mV", 1e-3}, {NULL, 0}};

/* "1,000" is a thousand to some and one to others. */
static bool may_group_thousands(const char *number, const char *comma)
{
    return number[0] != '0' && strspn(comma + 1, "0123456789") == 3;
}

static bool parse_quantity(const char *text, const unit *units, double *value)
{
    char copy[64];
    if (snprintf(copy, sizeof copy, "%s", text) >= (int)sizeof copy) {
        return false;
    }
    char *number = tb_trim(copy);
    char *comma = strchr(number, ',');
    if (comma && !may_group_thousands(number, comma)) {
        *comma = '.';
    }
    if ((!isdigit((unsigned char)*number) && *number != '.') || strpbrk(number, "xX")) {
        return false;
    }
    char *suffix = NULL;
    /* Extended precision, so that 4.7 us comes out as exactly 4700 ns. */
    long double magnitude = strtold(number, &suffix);
    if (suffix == number) {
        return false;
    }
    suffix = tb_trim(suffix);
    for (const unit *candidate = units; candidate->name; candidate++) {
        if (strcasecmp(suffix, candidate->name) == 0) {
            *value = (double)(candidate->scale < 1
                                  ? magnitude / roundl(1 / (long double)candidate->scale)
                                  : magnitude * candidate->scale);
            return isfinite(*value);
        }
    }
    *value = 0;
    return magnitude == 0 && !*suffix;
}

bool tb_parse_duration(const char *text, double *ns, tb_error *error)
{
    return parse_quantity(text, duration_units, ns) ||
           tb_fail(error, TB_ERR_INPUT,
                   "'%s' is not a duration: give a number and one of ns, us, ms, s, min, h, d",
                   text);
}

bool tb_parse_frequency(const char *text, double *hz, tb_error *error)
{
    return parse_quantity(text, frequency_units, hz) ||
           tb_fail(error, TB_ERR_INPUT, "'%s' is not a frequency such as 24MHz or 100kHz", text);
}

bool tb_parse_voltage(const char *text, double *volts, tb_error *error)
{
    return parse_quantity(text, voltage_units, volts) ||
           tb_fail(error, TB_ERR_INPUT, "'%s' is not a voltage such as 1.5V or 800mV", text);
}

/* The largest of the ascending `units` that keeps the value at 1 or more. */
static const unit *fitting_unit(double value, const unit *units)
{
    while (units[1].name && fabs(value) >= units[1].scale * 0.99995) {
        units++;
    }
    return units;
}

static tb_quantity format(double value, const unit *in, int digits)
{
    tb_quantity quantity;
    double scaled = value == 0 ? 0 : value / in->scale;
    digits = fabs(scaled) >= 9999 ? 15 : digits;
    snprintf(quantity.text, sizeof quantity.text, "%.*g %s", digits, scaled, in->name);
    return quantity;
}

tb_quantity tb_duration(double ns)
{
    static const unit units[] = {{"ns", 1},     {"µs", 1e3},    {"ms", 1e6},           {"s", 1e9},
                                 {"h", 3600e9}, {"d", 86400e9}, {"years", 31557600e9}, {NULL, 0}};
    return format(ns, fitting_unit(ns, units), 4);
}

tb_quantity tb_frequency(double hz)
{
    static const unit units[] = {{"Hz", 1}, {"kHz", 1e3}, {"MHz", 1e6}, {"GHz", 1e9}, {NULL, 0}};
    return format(hz, fitting_unit(hz, units), 5);
}

tb_quantity tb_moment(double ns)
{
    static const unit units[] = {{"ns", 1}, {"µs", 1e3}, {"ms", 1e6}, {"s", 1e9}, {NULL, 0}};
    return format(round(ns), fitting_unit(ns, units), 15);
}
