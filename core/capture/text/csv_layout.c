/* Works out what each column of a table is, from its labels and its first rows. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/capture/text/csv_fields.h"
#include "core/capture/text/csv_preamble.h"
#include "core/capture/text/csv_rows.h"

enum {
    ROWS_TO_JUDGE = 300
};

#define EXPORT_ADVICE                                                                             \
    "export the channels' raw data instead (in Saleae Logic 2, File > Export Data; in PulseView " \
    "and DSView, save the session)"

/* What the header says of a column, and what its first cells hold. */
typedef struct evidence {
    tb_slice field;
    tb_csv_label label;
    size_t present, filled, ones, levels, unknowns, numbers, integers, prefixed, dated;
    size_t longest;
    bool falls;
    double first, last;
} evidence;

typedef struct layout {
    tb_csv *csv;
    const tb_text_input *input;
    tb_csv_preamble preamble;
    const char *data;
    evidence *columns;
    size_t points, commas;
    bool rate_in_rows;
} layout;

static void note_cell(layout *self, evidence *column, tb_slice field)
{
    tb_decimal number;
    tb_slice unit;
    tb_int128 picoseconds = 0;
    int decimals = 0;
    uint64_t word = 0;
    double value = 0;
    tb_csv_level level = tb_csv_parse_level(field);
    column->filled++;
    column->longest = field.length > column->longest ? field.length : column->longest;
    column->levels += level != TB_CSV_NO_LEVEL;
    column->unknowns += level == TB_CSV_UNKNOWN;
    column->ones += tb_slice_is(field, "1");
    bool numeric = tb_decimal_parse(field, &number, &unit);
    if (tb_clock_time_parse(field, &picoseconds, &decimals) ||
        (numeric && tb_time_unit_exponent(unit) != TB_NO_UNIT)) {
        column->dated++;
    } else if (tb_csv_parse_volts(field, 0, &value) && !isnan(value)) {
        column->first = column->numbers++ ? column->first : value;
        column->falls |= column->numbers > 1 && value < column->last;
        column->last = value;
        column->integers += value == floor(value);
    } else {
        column->prefixed += tb_csv_parse_word(field, 10, &word);
    }
    self->points += numeric && memchr(field.text, '.', field.length);
    self->commas += numeric && memchr(field.text, ',', field.length) &&
                    !(self->csv->separator == ',' && tb_may_group_thousands(field, ','));
}

static void gather_evidence(layout *self)
{
    const tb_csv *csv = self->csv;
    const char *names = self->preamble.names;
    const char *units = self->preamble.units;
    for (size_t i = 0; i < csv->column_count; i++) {
        evidence *column = &self->columns[i];
        tb_slice unit;
        tb_csv_next_field(&names, csv->separator, &column->field);
        tb_csv_next_field(&units, csv->separator, &unit);
        column->label = tb_csv_parse_label(column->field);
        if (unit.length && !tb_slice_is(unit, "-")) {
            tb_csv_label bracketed = tb_csv_parse_label(unit);
            column->label.unit = bracketed.name.length ? unit : bracketed.unit;
        }
    }
    const char *line = self->data;
    for (int row = 0; row < ROWS_TO_JUDGE && line < self->input->end; row++) {
        const char *at = tb_csv_is_comment(line, csv->separator) ? NULL : line;
        tb_slice field;
        for (size_t i = 0; i < csv->column_count && tb_csv_next_field(&at, csv->separator, &field);
             i++) {
            self->columns[i].present++;
            if (field.length) {
                note_cell(self, &self->columns[i], field);
            }
        }
        line = tb_csv_next_line(line);
    }
}

static int unit_of_time(const evidence *column)
{
    int exponent = tb_time_unit_exponent(column->label.unit);
    /* A label that is only a unit, as sigrok writes, unless it is a pin called S or MS. */
    return exponent == TB_NO_UNIT && column->levels < column->filled
               ? tb_time_unit_exponent(column->field)
               : exponent;
}

static bool rises(const evidence *column)
{
    return column->numbers > 1 && column->levels < column->filled && !column->falls &&
           column->last > column->first;
}

static bool counts_samples(const evidence *column)
{
    static const char words[] = "sample|samples|sample number|sample no|sample #|sample index|"
                                "sample_number|samplenum|index|sequence";
    return tb_slice_is(column->label.unit, words) ||
           (tb_slice_is(column->label.name, words) &&
            (column->levels < column->filled || (column->filled <= 2 && !column->falls)));
}

static bool is_called_time(const evidence *column)
{
    return tb_slice_is(column->label.name, "time|timestamp|time stamp|x-axis|zeit|temps|tiempo") ||
           (rises(column) && (tb_slice_is(column->label.name, "t|x") ||
                              tb_slice_after(column->label.name, "time").text));
}

/* How good a clock the column makes: 0 if it is none. */
static int rank_as_clock(const layout *self, size_t index)
{
    const evidence *column = &self->columns[index];
    if (column->filled == 0) {
        return 0;
    }
    if (unit_of_time(column) != TB_NO_UNIT || column->dated * 2 > column->filled) {
        return tb_slice_is(column->label.name, "trigger") ? 1 : 5;
    }
    if (counts_samples(column)) {
        return 4;
    }
    if (is_called_time(column)) {
        return 3;
    }
    bool in_volts = tb_volt_unit_exponent(column->label.unit) != TB_NO_UNIT;
    return index == 0 && self->csv->column_count > 1 && rises(column) && !in_volts ? 2 : 0;
}

/* The time in a label such as "t0 = -6e-05s", or else NaN. */
static double seconds_in_label(tb_slice label, const char *name)
{
    tb_slice value = tb_slice_after(label, "=");
    tb_decimal number;
    tb_slice unit;
    bool valid = value.text &&
                 tb_slice_is(tb_slice_trim(tb_slice_between(label.text, value.text - 1)), name) &&
                 tb_decimal_parse(tb_slice_trim(value), &number, &unit) &&
                 (!unit.length || tb_slice_is(unit, "s"));
    return valid ? tb_decimal_value(number) : NAN;
}

/* Rigol puts the start and the interval among the units or names, and OLS the rate in every row. */
static bool take_timing_column(layout *self, size_t index)
{
    tb_csv *csv = self->csv;
    const evidence *column = &self->columns[index];
    double in_units =
        tb_csv_number_in(tb_csv_field_at(self->preamble.units, index, csv->separator));
    if (column->filled == 0 && tb_slice_is(column->field, "start")) {
        csv->start_ns = in_units * 1e9;
    } else if (column->filled == 0 && tb_slice_is(column->field, "increment")) {
        csv->samplerate_hz = tb_csv_rate_of_interval(in_units);
    } else if (!isnan(seconds_in_label(column->field, "t0"))) {
        csv->start_ns = seconds_in_label(column->field, "t0") * 1e9;
    } else if (!isnan(seconds_in_label(column->field, "tInc"))) {
        csv->samplerate_hz = tb_csv_rate_of_interval(seconds_in_label(column->field, "tInc"));
    } else if (tb_slice_is(column->field, "sample rate (Hz)|sample rate [Hz]")) {
        csv->samplerate_hz = column->first >= 1e-3 && column->first <= 1e15 ? column->first : 0;
        self->rate_in_rows = true;
    } else {
        return false;
    }
    return true;
}

/* libsigrok counts in the largest unit in which a sample is at least 1. */
static void take_sigrok_times(tb_csv *csv, const layout *self, const evidence *column)
{
    int exponent = 0;
    while (pow(10, -exponent) < csv->samplerate_hz) {
        exponent -= 3;
    }
    double period = floor(pow(10, -exponent) / csv->samplerate_hz);
    if (!csv->has_time_unit) {
        csv->time_exponent = exponent;
        csv->has_time_unit = true;
    }
    /* Up to 0.5 it adds 41 ns a sample at 24 MHz, and begins with that. */
    if (self->preamble.old_libsigrok && csv->time_exponent == exponent && period >= 1 &&
        column->first == period && fmod(column->last, period) == 0) {
        csv->clock = TB_CSV_BY_SAMPLE;
        csv->units_per_sample = (int64_t)period;
        csv->start_ns = -1e9 / csv->samplerate_hz;
    }
}

static void take_clock(layout *self, size_t index)
{
    tb_csv *csv = self->csv;
    const evidence *column = &self->columns[index];
    bool from_sigrok = self->preamble.channel_list != NULL;
    /* Where libsigrok learns the rate late, it writes 0 for every time. */
    if (from_sigrok && column->filled > 1 && column->first == 0 && column->last == 0) {
        return;
    }
    csv->columns[index].role = TB_CSV_TIME;
    int exponent = unit_of_time(column);
    bool unnamed_index = self->preamble.names && column->field.length == 0 && column->first == 0 &&
                         column->last == (double)column->filled - 1;
    if (exponent == TB_NO_UNIT && (counts_samples(column) || self->rate_in_rows || unnamed_index)) {
        csv->clock = TB_CSV_BY_SAMPLE;
        return;
    }
    csv->clock = TB_CSV_BY_TIME;
    csv->has_time_unit = exponent != TB_NO_UNIT || column->dated || self->preamble.in_seconds;
    bool small = column->integers < column->filled && fabs(column->last - column->first) < 10;
    csv->time_exponent = exponent != TB_NO_UNIT ? exponent : csv->has_time_unit || small ? 0 : -9;
    if (from_sigrok && csv->samplerate_hz > 0 && column->integers == column->filled) {
        take_sigrok_times(csv, self, column);
    }
}

static unsigned radix_of_word(const layout *self, const evidence *column)
{
    tb_slice unit = column->label.unit;
    if (tb_slice_is(unit, "hex|bin|dec")) {
        return tb_slice_is(unit, "hex") ? 16 : tb_slice_is(unit, "bin") ? 2 : 10;
    }
    bool called_data = column->integers == column->filled && column->levels < column->filled &&
                       !unit.length && tb_slice_is(column->label.name, "data|raw data");
    bool packed = (called_data || self->preamble.packed) && self->csv->column_count <= 2;
    return packed || column->prefixed * 2 > column->filled ? 10 : 0;
}

static void take_values(const layout *self, const evidence *column, tb_csv_column *result)
{
    int volt_exponent = tb_volt_unit_exponent(column->label.unit);
    size_t others = column->filled - column->levels;
    bool mostly_text = column->numbers * 2 < others && column->levels < others;
    result->radix = radix_of_word(self, column);
    if (result->radix) {
        result->role = TB_CSV_WORD;
        result->bits =
            column->prefixed && column->longest <= 18 ? 4 * (unsigned)(column->longest - 2) : 0;
    } else if (volt_exponent != TB_NO_UNIT) {
        result->role = TB_CSV_ANALOG;
        result->volt_exponent = volt_exponent;
    } else if (mostly_text || column->present == 0 ||
               (column->filled == 0 && column->field.length == 0) ||
               tb_slice_is(column->label.unit, "trigger") ||
               (self->preamble.waveforms && column->numbers < column->filled)) {
        result->role = TB_CSV_IGNORED;
    } else {
        /* A stray value among many ones and zeros is damage, which the survey will point out. */
        bool logic =
            others * 10 <= column->ones || column->numbers <= column->levels - column->unknowns;
        result->role = logic ? TB_CSV_LOGIC : TB_CSV_ANALOG;
        result->may_be_analog = column->ones == 0;
    }
}

static void name_column(const evidence *column, tb_slice listed, size_t number,
                        tb_csv_column *result)
{
    tb_csv_label label = column->label;
    bool has_unit = result->role == TB_CSV_WORD || tb_volt_unit_exponent(label.unit) != TB_NO_UNIT;
    tb_slice name = !column->field.length ? listed : has_unit ? label.name : column->field;
    static const char suffix[] = "-Analog"; /* Saleae Logic 1 adds it */
    if (name.length > strlen(suffix) && tb_slice_after(name, suffix).text == tb_slice_end(name)) {
        name.length -= strlen(suffix);
    }
    uint64_t bit = 0;
    bool indexed = label.name.length && column->field.length &&
                   tb_slice_end(column->field)[-1] == ']' &&
                   tb_csv_parse_word(label.unit, 10, &bit);
    tb_slice_to_utf8(result->name, sizeof result->name, indexed ? label.name : name);
    if (indexed) {
        tb_append(result->name, sizeof result->name, "%s", tb_slice_excerpt(label.unit).text);
    } else if (name.length == 0) {
        snprintf(result->name, sizeof result->name, "Channel %zu", number);
    }
    for (char *quote = result->name; (quote = strstr(quote, "\"\"")); quote++) {
        memmove(quote, quote + 1, strlen(quote));
    }
}

static bool assign_roles(layout *self, tb_error *error)
{
    tb_csv *csv = self->csv;
    const char *channel_list = self->preamble.channel_list;
    size_t clock = 0;
    size_t channels = 0;
    bool has_pins = false;
    bool has_text = false;
    for (size_t i = 0; i < csv->column_count; i++) {
        int rank = rank_as_clock(self, i);
        if (rank == 5 && i > clock && rank_as_clock(self, clock) == 5 &&
            self->columns[i].field.length && tb_slice_after(self->columns[i].field, "time").text &&
            tb_slice_after(self->columns[clock].field, "time").text && channels > 0) {
            return tb_text_fail(self->input, self->preamble.names, error,
                                "the channels have separate time columns; export the digital or "
                                "the analog ones alone");
        }
        clock = rank > rank_as_clock(self, clock) ? i : clock;
        tb_slice listed = {"", 0};
        if (!take_timing_column(self, i) && rank == 0) {
            take_values(self, &self->columns[i], &csv->columns[i]);
            tb_csv_next_listed(&channel_list, &listed);
            has_text |= csv->columns[i].role == TB_CSV_IGNORED && self->columns[i].filled;
        }
        tb_csv_role role = csv->columns[i].role;
        has_pins |= role == TB_CSV_LOGIC || role == TB_CSV_ANALOG;
        name_column(&self->columns[i], listed, channels, &csv->columns[i]);
        channels += role != TB_CSV_IGNORED;
    }
    if (rank_as_clock(self, clock) > 1) {
        take_clock(self, clock);
        name_column(&self->columns[clock], (tb_slice){"time", 4}, 0, &csv->columns[clock]);
    }
    return (channels > 0 && (has_pins || !has_text)) ||
           tb_fail(error, TB_ERR_INPUT, "%s: no column holds a waveform; " EXPORT_ADVICE,
                   self->input->name);
}

/* sigrok's channels may be called 0 and 1, which makes their line look like the first sample. */
static bool repeats_channel_list(const layout *self)
{
    const char *list = self->preamble.channel_list;
    const char *line = self->data;
    tb_slice listed;
    tb_slice field;
    size_t count = 0;
    if (!list || self->preamble.names || self->preamble.units) {
        return false;
    }
    for (; tb_csv_next_listed(&list, &listed); count++) {
        tb_csv_next_field(&line, self->csv->separator, &field);
        if (field.length != listed.length || memcmp(field.text, listed.text, field.length) != 0) {
            return false;
        }
    }
    return count > 0;
}

static bool find_table(layout *self, tb_error *error)
{
    tb_csv *csv = self->csv;
    const tb_text_input *input = self->input;
    tb_slice head = tb_slice_between(input->at, input->end);
    csv->separator = tb_csv_find_separator(head);
    if (tb_csv_is_decoded_table(head, csv->separator)) {
        return tb_fail(
            error, TB_ERR_INPUT,
            "%s: this is a table of decoded data, with no waveform to measure; " EXPORT_ADVICE,
            input->name);
    }
    self->data = tb_csv_find_data(head, csv->separator);
    if (!self->data) {
        return tb_fail(error, TB_ERR_INPUT,
                       "%s: not a capture: it is not a VCD, and has no rows of samples%s",
                       input->name, input->last_block ? "" : " in its first 256 KiB");
    }
    size_t fields = tb_csv_count_fields(self->data, csv->separator);
    self->preamble =
        tb_csv_read_preamble(tb_slice_between(head.text, self->data), csv->separator, fields);
    if (repeats_channel_list(self)) {
        self->data = tb_csv_next_line(self->data);
    }
    size_t names = tb_csv_count_fields(self->preamble.names, csv->separator);
    if (names && names < fields) {
        return tb_text_fail(
            input, self->data, error, "the row has %zu columns but the header %zu%s", fields, names,
            csv->separator == ',' ? "; decimal commas need semicolons between columns" : "");
    }
    csv->column_count = names > fields ? names : fields;
    return csv->column_count <= TB_CSV_MAX_COLUMNS ||
           tb_text_fail(input, self->data, error, "more than the limit of %d columns",
                        TB_CSV_MAX_COLUMNS);
}

bool tb_csv_read_layout(tb_csv *csv, const tb_text_input *input, tb_error *error)
{
    const char *noted = tb_csv_find_side_notes(input);
    if (noted) {
        return tb_csv_read_side_notes(csv, input, noted, error);
    }
    layout self = {.csv = csv, .input = input};
    if (!find_table(&self, error)) {
        return false;
    }
    csv->text.data_offset = tb_text_input_offset(input, self.data);
    csv->samplerate_hz = self.preamble.samplerate_hz;
    csv->stated_rows = self.preamble.rows;
    csv->units_per_sample = 1;
    csv->columns = tb_alloc(csv->column_count * sizeof *csv->columns, error);
    self.columns = csv->columns ? tb_alloc(csv->column_count * sizeof *self.columns, error) : NULL;
    if (!self.columns) {
        return false;
    }
    gather_evidence(&self);
    csv->decimal_mark = self.commas > self.points ? ',' : '.';
    bool ok = assign_roles(&self, error);
    free(self.columns);
    for (size_t i = 0; i < csv->column_count; i++) {
        csv->required_count = csv->columns[i].role == TB_CSV_IGNORED ? csv->required_count : i + 1;
        csv->has_analog |= csv->columns[i].role == TB_CSV_ANALOG;
    }
    return ok;
}
