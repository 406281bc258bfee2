#include "core/report/csv.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/report/escape.h"
#include "core/report/json.h"
#include "core/report/text.h"

/* Columns are only ever added at the end. */
static const char *const check_columns[] = {
    "symbol",       "group",         "table",     "title",           "owner",
    "unit",         "limit_min",     "limit_max", "tolerance_ppm",   "count",
    "min",          "max",           "margin",    "verdict",         "failed",
    "inconclusive", "worst_at_ns",   "reason",    "overall_verdict", "overall_reason",
    "part",         "capture",       "rule",      "resolution_ns",   "samples_lost",
    "glitches",     "finding_count",
};

static const char *const event_columns[] = {
    "type", "start_ns", "end_ns", "address", "read",         "data",       "bytes",
    "acks", "repeated", "stop",   "ten_bit", "address_mask", "data_mask",  "phantom",
    "name", "time",     "text",   "rule",    "start_sample", "end_sample",
};

static const char overall_prefix[] = "overall_";

static void end_cell(FILE *out, size_t index, size_t count)
{
    fputs(index + 1 < count ? "," : "\r\n", out);
}

static void write_header(FILE *out, const char *const *columns, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        fputs(columns[i], out);
        end_cell(out, i, count);
    }
}

/* Null, a list or a missing field leaves the cell empty. */
static void write_value(FILE *out, const json_t *value)
{
    if (json_is_string(value)) {
        tb_write_csv_text(out, json_string_value(value));
    } else if (json_is_integer(value)) {
        fprintf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_real(value)) {
        /* Not printf, whose decimal mark follows the locale. */
        json_dumpf(value, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    } else if (json_is_boolean(value)) {
        fputs(json_is_true(value) ? "true" : "false", out);
    }
}

static const json_t *check_field(const json_t *whole, const json_t *row, const char *column)
{
    if (strncmp(column, overall_prefix, strlen(overall_prefix)) == 0) {
        return json_object_get(whole, column + strlen(overall_prefix));
    }
    const json_t *own = json_object_get(row, column);
    return own ? own : json_object_get(whole, column);
}

bool tb_csv_check(FILE *out, const tb_check *check, tb_error *error)
{
    json_t *whole = tb_json_check(check);
    if (!whole) {
        return tb_fail(error, TB_ERR_MEMORY, "out of memory");
    }
    write_header(out, check_columns, TB_COUNT(check_columns));
    const json_t *rows = json_object_get(whole, "parameters");
    for (size_t row = 0; row < json_array_size(rows); row++) {
        for (size_t i = 0; i < TB_COUNT(check_columns); i++) {
            write_value(out, check_field(whole, json_array_get(rows, row), check_columns[i]));
            end_cell(out, i, TB_COUNT(check_columns));
        }
    }
    json_decref(whole);
    return true;
}

void tb_csv_event_header(FILE *out)
{
    write_header(out, event_columns, TB_COUNT(event_columns));
}

/* With 0x, or a spreadsheet would take a lone byte for a decimal number. */
static void write_bytes(FILE *out, const tb_i2c_message *message)
{
    for (size_t i = 0; i < message->data_count; i++) {
        fprintf(out, "%s0x%02X", i == 0 ? "\"" : " ", message->data[i]);
    }
    fputs(message->data_count > 0 ? "\"" : "", out);
}

static void write_event_cell(FILE *out, const tb_event *event, const json_t *fields,
                             const char *column)
{
    const json_t *value = json_object_get(fields, column);
    if (event->type == TB_EVENT_I2C && strcmp(column, "bytes") == 0) {
        write_bytes(out, &event->i2c);
    } else if (event->type == TB_EVENT_I2C && strcmp(column, "acks") == 0) {
        for (size_t i = 0; i < event->i2c.ack_count; i++) {
            fputc(event->i2c.acks[i] ? 'A' : 'N', out);
        }
    } else if (!value && strcmp(column, "text") == 0) {
        /* A transfer's text begins with a letter, and has no quotes in it. */
        fputc('"', out);
        tb_text_event_body(out, event);
        fputc('"', out);
    } else {
        write_value(out, value);
    }
}

bool tb_csv_event(FILE *out, const tb_event *event, const tb_timebase *timebase, tb_error *error)
{
    json_t *fields = tb_json_event(event, timebase);
    if (!fields) {
        return tb_fail(error, TB_ERR_MEMORY, "out of memory");
    }
    for (size_t i = 0; i < TB_COUNT(event_columns); i++) {
        write_event_cell(out, event, fields, event_columns[i]);
        end_cell(out, i, TB_COUNT(event_columns));
    }
    json_decref(fields);
    return true;
}
