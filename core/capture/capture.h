/* Capture files: opening one of any format as a source, and saving a source. */
#ifndef TB_CAPTURE_CAPTURE_H
#define TB_CAPTURE_CAPTURE_H

#include "core/trace/source.h"

/* What the user can tell a reader. All zero means "take it from the file". */
typedef struct tb_capture_options {
    /*
     * Dates the samples of a file that counts them; is the resolution of one that has timestamps.
     */
    double samplerate_hz;
    /* The unit of a time column that names none. */
    double time_unit_ns;
    /* Timestamps are meant as printed, and none is moved onto a grid that they seem to lie on. */
    bool exact;
    /*
     * Only its `progress` is used: while a text file is opened, and in later passes over it that
     * report to no one else. Its `self` must last as long as the source is streamed.
     */
    tb_sink onlooker;
} tb_capture_options;

/*
 * Opens a file, a folder of Saleae exports, or standard input ("-"). The content picks the reader,
 * never the extension. `options` may be NULL. The caller frees the result with tb_source_free.
 */
tb_source *tb_capture_open(const char *path, const tb_capture_options *options, tb_error *error);

/*
 * Saves a source as .sr or .vcd, by the path's extension, whole or not at all. `samplerate_hz` is
 * for .sr, which holds samples; 0 keeps the source's rate, or picks one for an exact trace. Analog
 * channels are saved as logic levels, except for the supply of a recording.
 */
bool tb_capture_save(tb_source *source, const char *path, double samplerate_hz, tb_error *error);

#endif
