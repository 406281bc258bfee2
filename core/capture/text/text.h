/* The readers of text captures: VCD and CSV. */
#ifndef TB_CAPTURE_TEXT_TEXT_H
#define TB_CAPTURE_TEXT_TEXT_H

#include "core/capture/capture.h"
#include "core/capture/spool.h"

/*
 * Reads the whole of a seekable file once, to learn its channels and timebase. Keeps a duplicate of
 * the descriptor. `spool` is NULL, or fills that file as it is read. The caller frees the result
 * with tb_source_free.
 */
tb_source *tb_text_open(int descriptor, tb_spool *spool, const char *name,
                        const tb_capture_options *options, tb_error *error);

#endif
