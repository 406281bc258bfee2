/* The TRACE options, which mean the same on the command line and in Lua. */
#ifndef TB_BINDINGS_TRACE_SETTINGS_H
#define TB_BINDINGS_TRACE_SETTINGS_H

#include "core/capture/capture.h"
#include "protocol-decoders/analysis.h"

/* Plain data. */
typedef struct tb_trace_settings {
    bool has_part;
    tb_part part;
    char map[2048];
    bool raw; /* decoded text lists every cycle */
    tb_capture_options capture;
    tb_analysis_options analysis; /* without its map: see tb_trace_settings_analysis */
} tb_trace_settings;

/* The keys, as Lua spells them. Ends with NULL. */
extern const char *const tb_trace_setting_keys[];

void tb_trace_settings_init(tb_trace_settings *settings);

/* A flag is on unless its value is "false". */
bool tb_trace_settings_set(tb_trace_settings *settings, const char *key, const char *value,
                           tb_error *error);

/*
 * Options for one pass, which borrow from the settings. Judging needs a part; decoding without one
 * takes the capture for plain I2C.
 */
bool tb_trace_settings_analysis(tb_trace_settings *settings, bool judging,
                                tb_analysis_options *options, tb_error *error);

#endif
