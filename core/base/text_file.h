/* Reading a small text file whole, however an editor saved it. */
#ifndef TB_BASE_TEXT_FILE_H
#define TB_BASE_TEXT_FILE_H

#include <stddef.h>

#include "core/base/error.h"

/*
 * Returns the file as UTF-8 without a byte-order mark, from UTF-8, UTF-16 or Windows-1252. Refuses
 * one of more than `max_size` bytes. The caller frees the result, which ends in a NUL.
 */
char *tb_read_text_file(const char *path, size_t max_size, size_t *length, tb_error *error);

#endif
