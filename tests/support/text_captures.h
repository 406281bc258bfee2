/* Looking at what the VCD and CSV readers make of a text. */
#ifndef TB_TESTS_TEXT_CAPTURES_H
#define TB_TESTS_TEXT_CAPTURES_H

#include "tests/support/capture_files.h"

/* Writes the text to capture.txt and opens that. `options` may be NULL. */
tb_source *open_text(const char *text, const tb_capture_options *options);

/* These free the source, and their results are valid until the next call. */

/* "top.SCL SDA ~CH1", where ~ marks an analog channel. */
const char *channels_text(tb_source *source);

/*
 * "0=11 250=0z end 500 ±250": each change's time in ns and its channels' values, then the end and
 * the resolution. Without a rate, times are ticks and "no rate" follows. Voltages are compared with
 * 2.5 V.
 */
const char *waveform_text(tb_source *source);

/* "68W:00 68R:25,23": each I2C message's address and data, as `tickbench decode` finds them. */
const char *i2c_text(tb_source *source, const char *map);

#define assert_reads(text, expected) \
    assert_string_equal(waveform_text(open_text(text, NULL)), expected)
#define assert_refused(text, message) assert_fails(open_text(text, NULL), TB_ERR_INPUT, message)

#endif
