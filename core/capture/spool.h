/* A source can be streamed twice and a pipe cannot, so it is copied to a file with no name. */
#ifndef TB_CAPTURE_SPOOL_H
#define TB_CAPTURE_SPOOL_H

#include <stdint.h>

#include "core/base/error.h"

typedef struct tb_spool {
    int pipe, copy;
    int64_t size; /* of the copy so far */
    bool ended;
    const char *name, *folder;
} tb_spool;

/* Borrows `pipe` and `name`. If it succeeds, the caller closes `copy`. */
bool tb_spool_open(tb_spool *spool, int pipe, const char *name, tb_error *error);

/*
 * Copies until there are `wanted` bytes, or the pipe ends. Asking for no more than will be read
 * next lets damage be refused at once, even in a stream that has no end.
 */
bool tb_spool_fill(tb_spool *spool, int64_t wanted, tb_error *error);

#endif
