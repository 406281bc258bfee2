/*
 * Results as RFC 4180 CSV. The columns are the JSON's fields. Write errors are left in the stream.
 */
#ifndef TB_REPORT_CSV_H
#define TB_REPORT_CSV_H

#include <stdio.h>

#include "core/timing/check.h"

/* The header, and a line for each row of the part's tables that also bears the overall verdict. */
bool tb_csv_check(FILE *out, const tb_check *check, tb_error *error);

void tb_csv_event_header(FILE *out);

bool tb_csv_event(FILE *out, const tb_event *event, const tb_timebase *timebase, tb_error *error);

#endif
