/* What the lines above a table's first row say. */
#ifndef TB_CAPTURE_TEXT_CSV_PREAMBLE_H
#define TB_CAPTURE_TEXT_CSV_PREAMBLE_H

#include <stdint.h>

#include "core/capture/text/slice.h"

/* The pointers are into the block, and NULL for what is absent. */
typedef struct tb_csv_preamble {
    const char *names;        /* the line of column names */
    const char *units;        /* the line of their units */
    const char *channel_list; /* sigrok's comment: the channels' names */
    double samplerate_hz;
    int64_t rows;
    bool in_seconds;    /* said apart from the time column's label */
    bool old_libsigrok; /* up to 0.5, whose times are sums of a period that was rounded down */
    bool waveforms;     /* Digilent's program, which mixes decoded values in among the pins */
    bool packed;        /* its "Raw Data", with all pins in one number */
} tb_csv_preamble;

tb_csv_preamble tb_csv_read_preamble(tb_slice lines, char separator, size_t data_fields);

/* Takes the next name from `channel_list`, which a spreadsheet may have split into cells. */
bool tb_csv_next_listed(const char **list, tb_slice *name);

/* Whether the first lines name the columns of a protocol analyzer's results. */
bool tb_csv_is_decoded_table(tb_slice lines, char separator);

/* The rate of a sample interval that was printed with few digits. */
double tb_csv_rate_of_interval(double seconds);

#endif
