/* A percentage on the terminal, once work has taken long enough to wonder about. */
#ifndef TB_BINDINGS_CLI_PROGRESS_H
#define TB_BINDINGS_CLI_PROGRESS_H

#include "core/trace/source.h"

typedef struct tb_progress {
    int64_t next_ns; /* TB_NEVER unless standard error is a terminal */
    bool shown;
} tb_progress;

tb_progress tb_progress_begin(void);

/* For tb_sink.progress. */
bool tb_progress_show(void *self, double fraction_done, tb_error *error);

/* Clears the line, before anything else is printed. */
void tb_progress_clear(tb_progress *progress);

#endif
