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
    TIME = 3,
    VOLTS,
    COLUMNS_PER_CHANNEL = 6,
    ROWS_OF_NOTES = 24,
};

/* The one that makes the first cell "Record Length", or 0. */
static char find_separator(const tb_text_input *input)
{
    for (const char *separator = ",;\t"; *separator && input->at < input->end; separator++) {
        tb_slice first;
        tb_csv_scan_field(input->at, *separator, &first);
        if (tb_slice_is(first, "Record Length")) {
            return *separator;
        }
    }
    return 0;
}

bool tb_csv_has_side_notes(const tb_text_input *input)
{
    char separator = find_separator(input);
    return separator &&
           tb_csv_count_fields(input->at, separator) % COLUMNS_PER_CHANNEL == VOLTS + 1 &&
           tb_csv_number_in(tb_csv_field_at(input->at, VALUE, separator)) > 0 &&
           tb_csv_number_in(tb_csv_field_at(input->at, VALUE + 1, separator)) == 0;
}

static bool read_notes(tb_csv *csv, const tb_text_input *input, size_t first, tb_error *error)
{
    const char *line = input->at;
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

bool tb_csv_read_side_notes(tb_csv *csv, const tb_text_input *input, tb_error *error)
{
    csv->separator = find_separator(input);
    csv->required_count = csv->column_count = tb_csv_count_fields(input->at, csv->separator);
    if (csv->column_count > TB_CSV_MAX_COLUMNS) {
        return tb_text_fail(input, input->at, error, "more than the limit of %d columns",
                            TB_CSV_MAX_COLUMNS);
    }
    csv->columns = tb_alloc(csv->column_count * sizeof *csv->columns, error);
    if (!csv->columns) {
        return false;
    }
    tb_slice time = tb_csv_field_at(input->at, TIME, csv->separator);
    csv->decimal_mark = memchr(time.text, ',', time.length) ? ',' : '.';
    csv->text.data_offset = tb_text_input_offset(input, input->at);
    csv->clock = TB_CSV_BY_TIME;
    csv->has_time_unit = csv->has_analog = true;
    csv->columns[TIME] = (tb_csv_column){.name = "time", .role = TB_CSV_TIME};
    for (size_t first = 0; first < csv->column_count; first += COLUMNS_PER_CHANNEL) {
        tb_csv_column *column = &csv->columns[first + VOLTS];
        column->role = TB_CSV_ANALOG;
        snprintf(column->name, sizeof column->name, "CH%zu", first / COLUMNS_PER_CHANNEL + 1);
        if (!read_notes(csv, input, first, error)) {
            return false;
        }
    }
    return true;
}
