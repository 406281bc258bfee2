#include "core/capture/text/csv_rows.h"

#include <stdlib.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/capture/text/csv_fields.h"

enum {
    MEMO_BITS = 13
};

/* Later first times are dates, or the uptime of a machine, and the capture is counted from them. */
#define LATEST_START_PS ((tb_int128)100000 * 1000000000000)

bool tb_csv_rows_open(tb_csv_rows *rows, const tb_csv *csv, const tb_sink *sink, tb_error *error)
{
    *rows = (tb_csv_rows){
        .csv = csv,
        .cells = tb_alloc(csv->column_count * sizeof *rows->cells, error),
        .index = -1,
        .time = INT64_MIN,
        .precision = TB_PRECISION_UNSEEN,
    };
    for (size_t i = 0; rows->cells && i < csv->column_count; i++) {
        bool needless = csv->evenly_spaced && csv->columns[i].role == TB_CSV_TIME;
        rows->cells[i].volt_exponent = csv->columns[i].volt_exponent;
        rows->cells[i].role = needless ? TB_CSV_IGNORED : csv->columns[i].role;
    }
    memset(rows->separators, csv->separator, sizeof rows->separators);
    rows->memos =
        rows->cells ? tb_alloc(((size_t)1 << MEMO_BITS) * sizeof *rows->memos, error) : NULL;
    return rows->memos && tb_text_source_rewind(&csv->text, &rows->input,
                                                tb_text_listener(&csv->text.file, sink), error);
}

void tb_csv_rows_close(tb_csv_rows *rows)
{
    tb_text_input_close(&rows->input);
    free(rows->memos);
    free(rows->cells);
}

/* Returns the separator or '\n' if the cell ends at `at`, or else NULL. */
static inline const char *cell_end(const char *at, char separator)
{
    if (*at == separator || *at == '\n') {
        return at;
    }
    return *at == '\r' && at[1] == '\n' ? at + 1 : NULL;
}

static TB_HOT const char *scan_plain_number(const tb_csv *csv, const char *at, tb_decimal *number)
{
    char mark = (char)(csv->separator == ',' ? '.' : csv->decimal_mark);
    while (*at == ' ') {
        at++;
    }
    const char *end = tb_decimal_scan(at, mark, number);
    return end ? cell_end(end, csv->separator) : NULL;
}

/* Like all the read functions below, returns where the cell ends, or NULL on failure. */
static const char *refuse_cell(const tb_csv_rows *rows, const tb_csv_cell *cell, tb_slice field,
                               const char *cause, tb_error *error)
{
    tb_text_error(&rows->input, field.text, error, "'%s' in column %s %s",
                  tb_slice_excerpt(field).text, rows->csv->columns[cell - rows->cells].name, cause);
    return NULL;
}

/* Where other numbers have a decimal point, 1,250 may be a thousand and more; and the reverse. */
static const char *scan_number_field(const tb_csv_rows *rows, const tb_csv_cell *cell,
                                     const char *at, tb_slice *field, tb_error *error)
{
    at = tb_csv_scan_field(at, rows->csv->separator, field);
    if (tb_may_group_thousands(*field, rows->csv->decimal_mark == '.' ? ',' : '.')) {
        return refuse_cell(rows, cell, *field,
                           "is ambiguous: save the file with one decimal mark, and no separator "
                           "for thousands",
                           error);
    }
    return at;
}

static TB_HOT tb_int128 to_picoseconds(tb_csv_rows *rows, tb_decimal number, int unit_exponent)
{
    number.exponent += unit_exponent + 12;
    tb_precision_note(&rows->precision, number);
    return tb_decimal_round(number);
}

static bool parse_any_time(tb_csv_rows *rows, tb_slice field, tb_int128 *time)
{
    int decimals = 0;
    if (tb_clock_time_parse(field, time, &decimals)) {
        tb_precision_note(&rows->precision, (tb_decimal){.exponent = 12 - decimals});
        rows->origin_ps = rows->index == 0 ? *time : rows->origin_ps;
        return true;
    }
    tb_decimal number;
    tb_slice unit;
    if (!tb_decimal_parse(field, &number, &unit)) {
        return false;
    }
    int exponent = unit.length ? tb_time_unit_exponent(unit) : rows->csv->time_exponent;
    *time = to_picoseconds(rows, number, exponent);
    return exponent != TB_NO_UNIT;
}

static TB_HOT bool to_samples(const tb_csv *csv, tb_decimal number, tb_int128 *time)
{
    *time = tb_decimal_round(number);
    if (*time > TB_MAX_TICK || *time < -TB_MAX_TICK ||
        (number.exponent < 0 && (double)*time != tb_decimal_value(number))) {
        return false;
    }
    int64_t units = (int64_t)*time;
    *time = units / csv->units_per_sample;
    return units % csv->units_per_sample == 0 && llabs((int64_t)*time) < TB_MAX_TICK / 2048;
}

static bool parse_samples(const tb_csv *csv, tb_slice field, tb_int128 *time)
{
    tb_decimal number;
    tb_slice rest;
    return tb_decimal_parse(field, &number, &rest) && !rest.length && to_samples(csv, number, time);
}

static __attribute__((noinline)) const char *
read_any_time(tb_csv_rows *rows, const tb_csv_cell *cell, const char *at, tb_error *error)
{
    const tb_csv *csv = rows->csv;
    tb_slice field;
    at = scan_number_field(rows, cell, at, &field, error);
    if (!at) {
        return NULL;
    }
    tb_int128 time = 0;
    if (csv->clock == TB_CSV_BY_SAMPLE && !parse_samples(csv, field, &time)) {
        return refuse_cell(rows, cell, field, "is not a number of samples", error);
    }
    if (csv->clock == TB_CSV_BY_TIME && !parse_any_time(rows, field, &time)) {
        return refuse_cell(rows, cell, field, "is not a time", error);
    }
    if (rows->index == 0 && time > LATEST_START_PS && time < LATEST_START_PS * 1000000) {
        rows->origin_ps = time;
    }
    time -= rows->origin_ps;
    if (time > TB_MAX_TICK / 2 || time < -TB_MAX_TICK / 2) {
        return refuse_cell(rows, cell, field,
                           csv->has_time_unit ? "is beyond the limit of 13 days"
                                              : "is out of range; give its unit with --time-unit",
                           error);
    }
    if (time < rows->time) {
        return refuse_cell(rows, cell, field, "is before the row above: time runs backwards",
                           error);
    }
    rows->time = (int64_t)time;
    return at;
}

static TB_HOT const char *read_time(tb_csv_rows *rows, const tb_csv_cell *cell, const char *at,
                                    tb_error *error)
{
    const tb_csv *csv = rows->csv;
    tb_decimal number = {0};
    tb_int128 time = 0;
    const char *end = rows->index > 0 ? scan_plain_number(csv, at, &number) : NULL;
    bool valid = end != NULL;
    if (valid && csv->clock == TB_CSV_BY_SAMPLE) {
        valid = to_samples(csv, number, &time);
    } else if (valid) {
        time = to_picoseconds(rows, number, csv->time_exponent);
    }
    time -= rows->origin_ps;
    if (!valid || time < rows->time || time > TB_MAX_TICK / 2) {
        return read_any_time(rows, cell, at, error);
    }
    rows->time = (int64_t)time;
    return end;
}

static __attribute__((noinline)) const char *read_any_level(tb_csv_rows *rows, tb_csv_cell *cell,
                                                            const char *at, tb_error *error)
{
    tb_slice field;
    at = tb_csv_scan_field(at, rows->csv->separator, &field);
    if (field.length == 0 && rows->input.unterminated && at == rows->input.end - 1) {
        tb_text_error(&rows->input, at, error, "the file is cut off in the middle of this row");
        return NULL;
    }
    tb_csv_level level = tb_csv_parse_level(field);
    if (level == TB_CSV_NO_LEVEL) {
        if (!rows->csv->columns[cell - rows->cells].may_be_analog ||
            !tb_csv_parse_volts(field, 0, &cell->volts)) {
            return refuse_cell(rows, cell, field, "is not a logic level: 0, 1, X or Z", error);
        }
        cell->role = TB_CSV_ANALOG;
        rows->saw_volts_in_logic = true;
    }
    rows->levels |= level == TB_CSV_LOW ? 0 : cell->probes;
    rows->undriven |= level == TB_CSV_HIZ ? cell->probes : 0;
    rows->unknown |= level == TB_CSV_UNKNOWN ? cell->probes : 0;
    rows->saw_hiz |= level == TB_CSV_HIZ;
    rows->signature = rows->signature * 5 + level;
    return at;
}

static inline const char *read_level(tb_csv_rows *rows, tb_csv_cell *cell, const char *at,
                                     char separator, tb_error *error)
{
    const char *digit = at;
    while (*digit == ' ') {
        digit++;
    }
    const char *end = (*digit | 1) == '1' ? cell_end(digit + 1, separator) : NULL;
    if (!end) {
        return read_any_level(rows, cell, at, error);
    }
    uint64_t level = *digit & 1;
    rows->levels |= cell->probes & -level;
    rows->signature = rows->signature * 5 + level;
    return end;
}

static void note_empty(const tb_csv_rows *rows, tb_csv_cell *cell)
{
    cell->empty = true;
    cell->empty_run = cell->empty_row == rows->index - 1 ? cell->empty_run + 1 : 1;
    cell->empty_row = rows->index;
}

static inline void note_filled(const tb_csv_rows *rows, tb_csv_cell *cell)
{
    if (cell->empty && cell->empty_run < rows->index && cell->empty_run > cell->longest_gap) {
        cell->longest_gap = cell->empty_run;
    }
    cell->empty = false;
}

/* The place of the first separator or line end among the next 16 bytes, or else 16. */
static TB_HOT size_t cell_length(const tb_csv_rows *rows, const char *at)
{
#ifdef __SSE2__
    __m128i text = _mm_loadu_si128((const void *)at);
    __m128i ends =
        _mm_or_si128(_mm_cmpeq_epi8(text, _mm_loadu_si128((const void *)rows->separators)),
                     _mm_cmpeq_epi8(text, _mm_set1_epi8('\n')));
    return tb_first_bit((unsigned)_mm_movemask_epi8(ends) | 1U << 16);
#else
    size_t length = 0;
    while (length < 16 && at[length] != rows->separators[0] && at[length] != '\n') {
        length++;
    }
    return length;
#endif
}

static TB_HOT const char *skip_cell(const tb_csv_rows *rows, const char *at)
{
    char separator = rows->separators[0];
    tb_slice field;
    if (*at == '"' || (*at == ' ' && !tb_is_digit(at[1]) && at[1] != '-') || separator == ' ') {
        return tb_csv_scan_field(at, separator, &field);
    }
    for (size_t length = 16; length == 16; at += length) {
        length = cell_length(rows, at);
    }
    return at;
}

static __attribute__((noinline)) const char *read_any_volts(tb_csv_rows *rows, tb_csv_cell *cell,
                                                            const char *at, tb_error *error)
{
    tb_slice field;
    const char *end = scan_number_field(rows, cell, at, &field, error);
    if (end && field.length == 0) {
        note_empty(rows, cell);
        return end;
    }
    if (end && !tb_csv_parse_volts(field, cell->volt_exponent, &cell->volts)) {
        return refuse_cell(rows, cell, field, "is not a voltage", error);
    }
    note_filled(rows, cell);
    return end;
}

static TB_HOT const char *read_volts(tb_csv_rows *rows, tb_csv_cell *cell, const char *at,
                                     tb_error *error)
{
    size_t length = cell_length(rows, at);
    uint64_t head = tb_load_eight(at);
    uint64_t tail = 0;
    if (length < 8) {
        head &= tb_low_bits(8 * length);
    } else {
        tail = tb_load_eight(at + 8) & tb_low_bits(8 * (length % 8));
    }
    uint64_t hash = (head + tail * 31) * UINT64_C(0x9E3779B97F4A7C15);
    tb_csv_memo *memo = &rows->memos[hash >> (64 - MEMO_BITS)];
    if (memo->head == head && memo->tail == tail && memo->length == length + 1 &&
        memo->volt_exponent == cell->volt_exponent) {
        cell->volts = memo->volts;
        note_filled(rows, cell);
        return at + length;
    }
    tb_decimal number;
    const char *end = scan_plain_number(rows->csv, at, &number);
    if (!end) {
        return read_any_volts(rows, cell, at, error);
    }
    number.exponent += cell->volt_exponent;
    cell->volts = tb_decimal_value(number);
    if (end == at + length && length < 16) {
        *memo = (tb_csv_memo){head, tail, cell->volts, cell->volt_exponent, (unsigned)length + 1};
    }
    note_filled(rows, cell);
    return end;
}

static const char *read_word(tb_csv_rows *rows, tb_csv_cell *cell, const char *at, tb_error *error)
{
    tb_slice field;
    at = tb_csv_scan_field(at, rows->csv->separator, &field);
    if (!tb_csv_parse_word(field, rows->csv->columns[cell - rows->cells].radix, &cell->word)) {
        return refuse_cell(rows, cell, field, "is not a number of up to 64 bits", error);
    }
    cell->bits_seen |= cell->word;
    rows->signature = rows->signature * 5 + cell->word;
    return at;
}

/* Returns the start of the next line. */
static inline const char *read_cells(tb_csv_rows *rows, const char *at, tb_error *error)
{
    const tb_csv *csv = rows->csv;
    const char separator = csv->separator;
    const tb_csv_cell *last = &rows->cells[csv->column_count - 1];
    for (tb_csv_cell *cell = rows->cells;; cell++, at++) {
        at = cell->role == TB_CSV_LOGIC    ? read_level(rows, cell, at, separator, error)
             : cell->role == TB_CSV_TIME   ? read_time(rows, cell, at, error)
             : cell->role == TB_CSV_ANALOG ? read_volts(rows, cell, at, error)
             : cell->role == TB_CSV_WORD   ? read_word(rows, cell, at, error)
                                           : skip_cell(rows, at);
        if (!at) {
            return NULL;
        }
        if (*at == '\n') {
            size_t count = (size_t)(cell - rows->cells) + 1;
            if (count >= csv->required_count) {
                return at + 1;
            }
            tb_text_error(&rows->input, at, error, "the row is cut off: it has %zu of %zu columns",
                          count, csv->required_count);
            return NULL;
        }
        if (cell == last) {
            break;
        }
    }
    if (at[1] == '\n' || (at[1] == '\r' && at[2] == '\n')) {
        return at + (at[1] == '\n' ? 2 : 3);
    }
    if (tb_csv_count_fields(at + 1, separator) > 0) {
        tb_text_error(&rows->input, at, error, "the row has more than the table's %zu columns",
                      csv->column_count);
        return NULL;
    }
    return tb_csv_next_line(at);
}

/* How many copies of the line from `line` to `next` follow it. */
static int64_t count_repeats(const char *line, const char *next, const char *end)
{
    const char *at = next;
    size_t length = (size_t)(next - line);
    while (end - at >= 8 && memcmp(at, at - length, 8) == 0) {
        at += 8;
    }
    return (at - next) / (int64_t)length;
}

/* Steps over blank lines and comments. */
static bool find_row(tb_csv_rows *rows, tb_error *error)
{
    tb_text_input *input = &rows->input;
    for (;;) {
        if (input->at < input->end) {
            char first = *input->at;
            if (first == ' ') {
                first = input->at[1];
            }
            if (tb_is_digit(first) || first == '-' || first == '+' ||
                (!tb_csv_is_comment(input->at, rows->csv->separator) &&
                 tb_csv_count_fields(input->at, rows->csv->separator) > 0)) {
                return true;
            }
            input->at = tb_csv_next_line(input->at);
        } else if (input->last_block) {
            rows->done = true;
            return true;
        } else if (!tb_text_input_next(input, error)) {
            return false;
        }
    }
}

/* Learning takes as long as reading a few rows, so it waits for two of one length, and is rare. */
static void consider_shape(tb_csv_rows *rows, tb_slice line)
{
    if (line.length == rows->last_length && rows->index >= rows->learn_from) {
        tb_csv_shape_learn(&rows->shape, rows, line);
        rows->learn_from = rows->index + (rows->shape.length ? 16 : 256);
    }
    rows->last_length = line.length;
}

bool tb_csv_rows_next_by_cells(tb_csv_rows *rows, tb_error *error)
{
    tb_text_input *input = &rows->input;
    rows->index += rows->repeats;
    rows->repeats = 0;
    if (!find_row(rows, error) || rows->done) {
        return rows->done;
    }
    rows->index++;
    rows->levels = rows->undriven = rows->unknown = rows->signature = 0;
    const char *next = read_cells(rows, input->at, error);
    if (!next) {
        return false;
    }
    if (rows->csv->clock == TB_CSV_BY_ROW && !rows->csv->has_analog) {
        rows->repeats = count_repeats(input->at, next, input->end);
        next += rows->repeats * (next - input->at);
    } else if (rows->csv->clock == TB_CSV_BY_TIME && !rows->csv->has_analog) {
        consider_shape(rows, tb_slice_between(input->at, next));
    }
    input->at = next;
    return true;
}
