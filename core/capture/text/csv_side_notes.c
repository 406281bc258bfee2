/*
 * Tektronix's TDS and TBS scopes write their settings beside the first rows. Each channel has six
 * columns: a setting's name, value and unit, the time in seconds, the voltage, and an empty one.
 */
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/capture/text/csv.h"
#include "core/capture/text/csv_fields.h"
#include "core/capture/text/csv_preamble.h"

enum {
    NAME,
    VALUE,
    UNIT,
    TIME,
    VOLTS,
    COLUMNS_PER_CHANNEL = 6,
    ROWS_OF_NOTES = 24,
};

/* The one that makes the first cell "Record Length", or 0. */
static char find_separator(const char *line)
{
    for (const char *separator = ",;\t"; *separator; separator++) {
        if (tb_slice_is(tb_csv_field_at(line, NAME, *separator), "Record Length")) {
            return *separator;
        }
    }
    return 0;
}

const char *tb_csv_find_side_notes(const tb_text_input *input)
{
    const char *line = input->at;
    for (int i = 0; i < ROWS_OF_NOTES && line < input->end; i++, line = tb_csv_next_line(line)) {
        char separator = find_separator(line);
        if (separator && tb_csv_count_fields(line, separator) % COLUMNS_PER_CHANNEL == VOLTS + 1 &&
            tb_csv_number_in(tb_csv_field_at(line, UNIT, separator)) == 0) {
            return line;
        }
    }
    return NULL;
}

static bool read_notes(tb_csv *csv, const tb_text_input *input, const char *data, size_t first,
                       tb_error *error)
{
    const char *line = data;
    for (int row = 0; row < ROWS_OF_NOTES && line < input->end; row++) {
        tb_slice name = tb_csv_field_at(line, first + NAME, csv->separator);
        tb_slice value = tb_csv_field_at(line, first + VALUE, csv->separator);
        if (tb_slice_is(name, "Source") && value.length) {
            tb_slice_to_utf8(csv->columns[first + VOLTS].name, sizeof csv->columns->name, value);
        } else if (tb_slice_is(name, "Sample Interval")) {
            csv->samplerate_hz = tb_csv_rate_of_interval(tb_csv_number_in(value));
        } else if (tb_slice_is(name, "Record Length") && tb_csv_number_in(value) > 0 &&
                   tb_csv_number_in(value) < 1e15) {
            csv->stated_rows = (int64_t)tb_csv_number_in(value);
        }
        if (tb_csv_number_in(tb_csv_field_at(line, first + TIME, csv->separator)) !=
            tb_csv_number_in(tb_csv_field_at(line, TIME, csv->separator))) {
            return tb_text_fail(input, line, error, "the channels were sampled at different times");
        }
        line = tb_csv_next_line(line);
    }
    return true;
}

bool tb_csv_read_side_notes(tb_csv *csv, const tb_text_input *input, const char *data,
                            tb_error *error)
{
    csv->separator = find_separator(data);
    csv->required_count = csv->column_count = tb_csv_count_fields(data, csv->separator);
    if (csv->column_count > TB_CSV_MAX_COLUMNS) {
        return tb_text_fail(input, data, error, "more than the limit of %d columns",
                            TB_CSV_MAX_COLUMNS);
    }
    csv->columns = tb_alloc(csv->column_count * sizeof *csv->columns, error);
    if (!csv->columns) {
        return false;
    }
    tb_slice time = tb_csv_field_at(data, TIME, csv->separator);
    csv->decimal_mark = memchr(time.text, ',', time.length) ? ',' : '.';
    csv->text.data_offset = tb_text_input_offset(input, data);
    csv->clock = TB_CSV_BY_TIME;
    csv->has_time_unit = csv->has_analog = true;
    csv->columns[TIME] = (tb_csv_column){.name = "time", .role = TB_CSV_TIME};
    for (size_t first = 0; first < csv->column_count; first += COLUMNS_PER_CHANNEL) {
        tb_csv_column *column = &csv->columns[first + VOLTS];
        column->role = TB_CSV_ANALOG;
        snprintf(column->name, sizeof column->name, "CH%zu", first / COLUMNS_PER_CHANNEL + 1);
        if (!read_notes(csv, input, data, first, error)) {
            return false;
        }
    }
    return true;
}
