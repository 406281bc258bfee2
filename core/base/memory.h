/* Allocation that reports failure as a tb_error. The caller frees every result with free(). */
#ifndef TB_BASE_MEMORY_H
#define TB_BASE_MEMORY_H

#include <stddef.h>

#include "core/base/error.h"

#define TB_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Zeroed memory. */
void *tb_alloc(size_t size, tb_error *error);

char *tb_strdup(const char *text, tb_error *error);

/*
 * Returns `items` with room for at least `needed` of them, doubling *capacity as required.
 * On failure `items` is untouched and still the caller's.
 */
void *tb_grow(void *items, size_t *capacity, size_t needed, size_t item_size, tb_error *error);

#endif
