/* The lines, fields and labels of a table, whatever separates them. */
#ifndef TB_CAPTURE_TEXT_CSV_FIELDS_H
#define TB_CAPTURE_TEXT_CSV_FIELDS_H

#include "core/capture/text/slice.h"

/*
 * Reads the field at `at`, without its padding and quotes, and returns the separator or '\n' that
 * ends it. A separator of ' ' stands for any run of spaces.
 */
const char *tb_csv_scan_field(const char *at, char separator, tb_slice *field);

/* For `for (at = line; tb_csv_next_field(&at, separator, &field);)`. */
bool tb_csv_next_field(const char **at, char separator, tb_slice *field);

/* The field at `index`, which is empty beyond the end of the line. */
tb_slice tb_csv_field_at(const char *line, size_t index, char separator);

/* The value of a field that is a number and nothing else; or else 0. */
double tb_csv_number_in(tb_slice field);

/* The number of fields in a line, up to the last that is not empty. */
size_t tb_csv_count_fields(const char *line, char separator);

const char *tb_csv_next_line(const char *line);
bool tb_csv_is_comment(const char *line, char separator);

/* The separator that makes the most of these lines rows of numbers. */
char tb_csv_find_separator(tb_slice lines);

/* The first row of numbers, or NULL. */
const char *tb_csv_find_data(tb_slice lines, char separator);

/* "Time [s]", "CH1 (mV)" or "time_ns", taken apart. */
typedef struct tb_csv_label {
    tb_slice name, unit;
} tb_csv_label;

tb_csv_label tb_csv_parse_label(tb_slice field);

#endif
