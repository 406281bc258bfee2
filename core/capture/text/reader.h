/* What the VCD and CSV readers have in common. */
#ifndef TB_CAPTURE_TEXT_READER_H
#define TB_CAPTURE_TEXT_READER_H

#include "core/capture/capture.h"
#include "core/capture/grid.h"
#include "core/capture/text/input.h"

/* The first member of each reader's own struct. */
typedef struct tb_text_source {
    tb_source source;
    tb_text_file file;   /* its descriptor is owned */
    int64_t data_offset; /* where the header ends */
    tb_grid grid;
} tb_text_source;

/* Both take over an input that is at its first block, and leave closing it to the caller. */
tb_source *tb_vcd_open(tb_text_input *input, const tb_capture_options *options, tb_error *error);
tb_source *tb_csv_open(tb_text_input *input, const tb_capture_options *options, tb_error *error);

/* As tb_source_new. The reader's release must call tb_text_source_release. */
void *tb_text_source_new(size_t size, const tb_source_ops *ops, const tb_text_input *input,
                         const char *format, tb_error *error);
void tb_text_source_release(tb_text_source *text);

/* Starts a pass at the end of the header. Close the input even if this fails. */
bool tb_text_source_rewind(const tb_text_source *text, tb_text_input *input, const tb_sink *sink,
                           tb_error *error);

/* Splits --time-unit into a power of ten of seconds, and a factor from 1 to 10. */
bool tb_text_split_time_unit(double time_unit_ns, int *exponent, tb_time_unit *factor,
                             tb_error *error);

/* Takes the rate from the timebase of a file whose times have no unit. */
void tb_text_source_lacks_unit(tb_text_source *text);

#endif
