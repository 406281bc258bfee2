/* Durations, frequencies and voltages as people write them: "4.7us", "24 MHz", "1.5V". */
#ifndef TB_BASE_UNITS_H
#define TB_BASE_UNITS_H

#include <stdint.h>

#include "core/base/error.h"

#define TB_US INT64_C(1000)
#define TB_MS INT64_C(1000000)
#define TB_SECOND INT64_C(1000000000)
#define TB_NEVER INT64_MAX

/* Wide enough for a product of two tick counts. */
__extension__ typedef __int128 tb_int128;

/*
 * Units match in any letter case, and a decimal comma is taken for a point. Negative values are
 * refused. A duration needs its unit (ps ns us ms s min h d y) unless it is 0; a bare frequency is
 * in Hz and a bare voltage in V.
 */
bool tb_parse_duration(const char *text, double *ns, tb_error *error);
bool tb_parse_frequency(const char *text, double *hz, tb_error *error);
bool tb_parse_voltage(const char *text, double *volts, tb_error *error);

/* Text returned by value, so that it can stand in a printf argument: tb_duration(x).text */
typedef struct tb_quantity {
    char text[32];
} tb_quantity;

tb_quantity tb_duration(double ns);  /* four significant digits: "4.25 µs" */
tb_quantity tb_frequency(double hz); /* five: "32.768 kHz" */
tb_quantity tb_moment(double ns);    /* a place in a capture, to the nanosecond: "3.768125 ms" */

#endif
