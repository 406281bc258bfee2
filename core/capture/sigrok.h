/*
 * libsigrok, loaded when it is first needed. Linking it would load its two dozen libraries into
 * every run, which takes 9 ms: as long as checking tens of millions of samples.
 *
 * Call its functions through the handle, as in sigrok->sr_config_set(...), and add any that is
 * missing to the list below. GLib is linked as usual.
 */
#ifndef TB_CAPTURE_SIGROK_H
#define TB_CAPTURE_SIGROK_H

#include <libsigrok/libsigrok.h>

#include "core/base/error.h"

/* clang-format off */
#define TB_SIGROK_FUNCTIONS(X)                                                                     \
    X(sr_init) X(sr_exit) X(sr_strerror) X(sr_log_callback_set)                                    \
    X(sr_driver_list) X(sr_driver_init) X(sr_driver_scan) X(sr_driver_scan_options_list)           \
    X(sr_dev_open) X(sr_dev_close) X(sr_dev_options) X(sr_dev_config_capabilities_list)            \
    X(sr_dev_inst_vendor_get) X(sr_dev_inst_model_get)                                             \
    X(sr_dev_inst_driver_get) X(sr_dev_inst_channels_get)                                          \
    X(sr_dev_inst_channel_groups_get) X(sr_dev_channel_enable) X(sr_dev_channel_name_set)          \
    X(sr_config_get) X(sr_config_set) X(sr_config_list)                                            \
    X(sr_key_info_get)                                                                             \
    X(sr_session_new) X(sr_session_load) X(sr_session_destroy) X(sr_session_dev_add)               \
    X(sr_session_dev_list) X(sr_session_datafeed_callback_add) X(sr_session_trigger_set)           \
    X(sr_session_start) X(sr_session_run) X(sr_session_stop)                                       \
    X(sr_trigger_new) X(sr_trigger_stage_add) X(sr_trigger_match_add)                              \
    X(sr_analog_to_float)                                                                          \
    X(sr_input_find) X(sr_input_new) X(sr_input_send) X(sr_input_dev_inst_get) X(sr_input_free)    \
    X(sr_output_find) X(sr_output_new) X(sr_output_send) X(sr_output_free)
/* clang-format on */

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a declarator */
#define TB_SIGROK_POINTER(name) __typeof__(name) *name;

typedef struct tb_sigrok {
    struct sr_context *context; /* owned; NULL after tb_sigrok_load alone */
    TB_SIGROK_FUNCTIONS(TB_SIGROK_POINTER)
} tb_sigrok;

/*
 * Fills in the functions and silences libsigrok's log. Enough for writing files; nothing to free.
 */
bool tb_sigrok_load(tb_sigrok *sigrok, tb_error *error);

/* Also makes a context, which drivers and sessions need. */
bool tb_sigrok_open(tb_sigrok *sigrok, tb_error *error);

/* Safe on a zeroed or closed handle. */
void tb_sigrok_close(tb_sigrok *sigrok);

/*
 * True if `result` is SR_OK. Otherwise fails with "WHAT: CAUSE", where the cause is the first error
 * that libsigrok logged on this thread since the last check, or else the name of the result.
 */
bool tb_sigrok_check(const tb_sigrok *sigrok, int result, tb_status status, const char *what,
                     tb_error *error);

#endif
