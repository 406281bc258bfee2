#include "core/base/memory.h"

#include <stdlib.h>
#include <string.h>

static void *checked(void *memory, tb_error *error)
{
    if (!memory) {
        tb_error_set(error, TB_ERR_MEMORY, "out of memory");
    }
    return memory;
}

void *tb_alloc(size_t size, tb_error *error)
{
    return checked(calloc(1, size ? size : 1), error);
}

char *tb_strdup(const char *text, tb_error *error)
{
    return checked(strdup(text), error);
}

void *tb_grow(void *items, size_t *capacity, size_t needed, size_t item_size, tb_error *error)
{
    if (items && needed <= *capacity) {
        return items;
    }
    size_t larger = *capacity < 8 ? 16 : *capacity * 2;
    if (larger < needed) {
        larger = needed;
    }
    void *grown = checked(reallocarray(items, larger, item_size), error);
    if (grown) {
        *capacity = larger;
    }
    return grown;
}
