/*
 * The CSV reader's parts. It knows no vendors: the layout is worked out from the first block, a
 * survey of all rows finds the timebase, and each stream reads the rows again.
 */
#ifndef TB_CAPTURE_TEXT_CSV_H
#define TB_CAPTURE_TEXT_CSV_H

#include "core/capture/text/number.h"
#include "core/capture/text/reader.h"

enum {
    TB_CSV_MAX_COLUMNS = 4096,
    TB_CSV_MAX_VOLTAGES = 256,
};

typedef enum tb_csv_role {
    TB_CSV_IGNORED,
    TB_CSV_TIME,
    TB_CSV_LOGIC,
    TB_CSV_ANALOG,
    TB_CSV_WORD, /* several pins as one number */
} tb_csv_role;

typedef enum tb_csv_clock {
    TB_CSV_BY_ROW,    /* there is no time column, and each row is a sample */
    TB_CSV_BY_SAMPLE, /* the time column counts samples */
    TB_CSV_BY_TIME,
} tb_csv_clock;

typedef struct tb_csv_column {
    char name[128];
    tb_csv_role role;
    size_t channel;       /* its first */
    bool may_be_analog;   /* a logic column that has shown nothing but zeros so far */
    int volt_exponent;    /* of an analog column's unit */
    unsigned radix, bits; /* of a word */
    tb_swing swing;
    float *kept_volts; /* owned; see `kept_rows` */
} tb_csv_column;

typedef struct tb_csv {
    tb_text_source text;
    char separator, decimal_mark;
    tb_csv_column *columns;
    size_t column_count;
    size_t required_count; /* the columns after these are ignored, and may be missing */
    bool has_analog;

    tb_csv_clock clock;
    int time_exponent; /* of the time column's unit; only a stand-in unless `has_time_unit` */
    bool has_time_unit;
    int64_t units_per_sample; /* of a column that counts samples */
    double samplerate_hz;     /* as the file states it, or 0 */
    double start_ns;          /* the time of sample 0 */
    int64_t stated_rows;      /* as the header counts them, or 0 */

    bool evenly_spaced; /* the rows' times add nothing to their order */
    int64_t rows_missing;
    /* If not 0, the table is all in memory, as the evenly spaced voltages of each analog column. */
    size_t kept_rows;
} tb_csv;

/* Fills in all of the above that the first block shows. Adds no channels. */
bool tb_csv_read_layout(tb_csv *csv, const tb_text_input *input, tb_error *error);

/*
 * The same for the one layout that has no header above its rows, but notes beside them. The first
 * function returns the first row of such a table, or NULL.
 */
const char *tb_csv_find_side_notes(const tb_text_input *input);
bool tb_csv_read_side_notes(tb_csv *csv, const tb_text_input *input, const char *data,
                            tb_error *error);

/* Checks every row, adds the channels, and sets the timebase. */
bool tb_csv_survey(tb_csv *csv, const tb_capture_options *options, tb_error *error);

#endif
