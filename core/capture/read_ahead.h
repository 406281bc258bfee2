/* Runs a producer of blocks on a second thread, a few blocks ahead of their consumer. */
#ifndef TB_CAPTURE_READ_AHEAD_H
#define TB_CAPTURE_READ_AHEAD_H

#include <stddef.h>

#include "core/base/error.h"

typedef struct tb_read_ahead {
    size_t block_size;
    /* Fills a block, and sets *last on the final one. It must share nothing with `consume`. */
    bool (*produce)(void *self, void *block, bool *last, tb_error *error);
    /* Runs on the caller's thread. */
    bool (*consume)(void *self, const void *block, tb_error *error);
    void *self;
    bool worth_a_thread; /* otherwise, or with one processor, the two take turns */
} tb_read_ahead;

/* Runs until the last block is consumed or either side fails. The thread has then ended. */
bool tb_read_ahead_run(const tb_read_ahead *job, tb_error *error);

#endif
