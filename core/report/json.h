/* Results as JSON. Each function returns a new reference, or NULL if memory ran out. */
#ifndef TB_REPORT_JSON_H
#define TB_REPORT_JSON_H

#include <jansson.h>

#include "core/timing/check.h"

json_t *tb_json_check(const tb_check *check);
json_t *tb_json_event(const tb_event *event, const tb_timebase *timebase);
json_t *tb_json_part(const tb_part *part);

/* A whole number as an integer, and NAN as null. */
json_t *tb_json_number(double value);

/* Writes the value on one line, and drops the reference. Takes NULL, as a failure. */
bool tb_json_print(FILE *out, json_t *value, tb_error *error);

#endif
