/* Small helpers for text in fixed buffers. */
#ifndef TB_BASE_TEXT_H
#define TB_BASE_TEXT_H

#include <stddef.h>

#include "core/base/error.h"

/* Appends to a string, ending it in "..." once the buffer is full. */
void tb_append(char *buffer, size_t size, const char *format, ...) TB_PRINTF(3);

/* Appends `item` to a comma-separated list. */
void tb_append_item(char *buffer, size_t size, const char *item);

/* Cuts white space from both ends, in place. */
char *tb_trim(char *text);

/* The index of `name` in any letter case, or -1 with an error that lists the choices. */
int tb_choose(const char *what, const char *name, const char *const *choices, size_t count,
              tb_error *error);

/* The length of the well-formed UTF-8 character at `text`, or 0 if there is none. */
size_t tb_utf8_length(const char *text);

/* Copies text, with '?' for control characters and bytes that are not UTF-8. Returns `buffer`. */
char *tb_printable(char *buffer, size_t size, const char *text);

#endif
