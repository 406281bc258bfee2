/* The readers of text captures: VCD and CSV. */
#ifndef TB_CAPTURE_TEXT_TEXT_H
#define TB_CAPTURE_TEXT_TEXT_H

#include "core/capture/capture.h"

/*
 * Reads the whole of a seekable file once, to learn its channels and timebase. Keeps a duplicate of
 * the descriptor. The caller frees the result with tb_source_free.
 */
tb_source *tb_text_open(int descriptor, const char *name, const tb_capture_options *options,
                        tb_error *error);

#endif
