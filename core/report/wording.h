/* Phrases that every kind of report shares. */
#ifndef TB_REPORT_WORDING_H
#define TB_REPORT_WORDING_H

#include "core/base/units.h"
#include "core/timing/check.h"

typedef struct tb_phrase {
    char text[320];
} tb_phrase;

/* A value in the row's unit; "" for NAN. */
tb_quantity tb_row_value(const tb_row *row, double value);

/* "≥ 4.7 µs", "40 ms to 200 ms" */
tb_phrase tb_limit_phrase(const tb_row *row);

/* "±125 ns (8 MHz, the capture's stated rate)" */
tb_phrase tb_resolution_phrase(const tb_timebase *timebase);

/* "1 row failed, 8 passed, 7 unmeasured" */
tb_phrase tb_summary_phrase(const tb_check_summary *summary);

/* For a failed or inconclusive row: how often, how badly and where. */
tb_phrase tb_trouble_phrase(const tb_row_result *result);

/* "Dropped 2 glitches: pulses shorter than 250 ns" */
tb_phrase tb_glitch_phrase(const tb_check *check);

/* Whether the row needs a heading, being the first of its table or group. */
bool tb_row_begins_section(const tb_part *part, size_t row);

/* A place in a capture, as a time or, without a rate, as a sample number. */
tb_quantity tb_place(const tb_timebase *timebase, int64_t tick);

#endif
