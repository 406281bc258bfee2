/* One pass over the rows of a table whose layout is known. */
#ifndef TB_CAPTURE_TEXT_CSV_ROWS_H
#define TB_CAPTURE_TEXT_CSV_ROWS_H

#include "core/capture/text/csv_shape.h"
#include "core/capture/text/precision.h"

typedef struct tb_csv_cell {
    tb_csv_role role;
    uint64_t probes; /* set by the caller; bit i is probe i */
    int volt_exponent;
    double volts; /* NaN for missing data */
    uint64_t word, bits_seen;
    bool empty;
    int64_t empty_row, empty_run, longest_gap; /* in rows; a gap has values on both sides */
} tb_csv_cell;

/* An instrument has few codes, so most cells of voltages repeat one that was read before. */
typedef struct tb_csv_memo {
    uint64_t head, tail; /* up to 15 bytes of text */
    double volts;
    int volt_exponent;
    unsigned length; /* with the separator; 0 while it is free */
} tb_csv_memo;

typedef struct tb_csv_rows {
    const tb_csv *csv;
    tb_text_input input;
    tb_csv_cell *cells;

    /* The last row read. */
    bool done;       /* there was none left */
    int64_t index;   /* from 0 */
    int64_t time;    /* picoseconds, or samples */
    int64_t repeats; /* identical rows after it that were skipped; only where rows are samples */
    uint64_t levels, undriven, unknown; /* of the probes on logic columns */
    uint64_t signature; /* differs if the values do; kept up for the last two rows */

    /* What the rows so far have shown. */
    bool saw_hiz, saw_volts_in_logic;
    tb_precision precision;

    char separators[16]; /* to compare that many bytes at once */
    tb_csv_memo *memos;
    tb_csv_shape shape;
    size_t last_length;
    int64_t learn_from; /* the row at which a shape is next worth a try */
    tb_int128 origin_ps;
} tb_csv_rows;

/* Borrows `csv` and `sink`, which may be NULL. Close the rows even if this fails. */
bool tb_csv_rows_open(tb_csv_rows *rows, const tb_csv *csv, const tb_sink *sink, tb_error *error);
void tb_csv_rows_close(tb_csv_rows *rows);

bool tb_csv_rows_next_by_cells(tb_csv_rows *rows, tb_error *error);

/* Reads a row, or sets `done`. */
static TB_HOT bool tb_csv_rows_next(tb_csv_rows *rows, tb_error *error)
{
    const char *line = rows->input.at;
    size_t length = rows->shape.length;
    int64_t time = 0;
    bool two_follow = length > 0 && (size_t)(rows->input.end - line) > 2 * length &&
                      line[length] == line[0] && line[2 * length] == line[0] &&
                      line[2 * length - 1] == '\n';
    if (!two_follow || !tb_csv_shape_read(&rows->shape, line, &time, &rows->levels) ||
        time < rows->time) {
        return tb_csv_rows_next_by_cells(rows, error);
    }
    rows->input.at += length;
    rows->index++;
    rows->time = time;
    rows->undriven = rows->unknown = 0;
    return true;
}

/* What a cell of a logic column may hold. */
typedef enum tb_csv_level {
    TB_CSV_LOW,
    TB_CSV_HIGH,
    TB_CSV_HIZ,
    TB_CSV_UNKNOWN,
    TB_CSV_NO_LEVEL,
} tb_csv_level;

tb_csv_level tb_csv_parse_level(tb_slice field);

/* Reads a number in `radix`, unless it begins with 0x or 0b. */
bool tb_csv_parse_word(tb_slice field, unsigned radix, uint64_t *word);

/* Reads a voltage; a unit after it overrides `exponent`. NaN and infinities count. */
bool tb_csv_parse_volts(tb_slice field, int exponent, double *volts);

#endif
