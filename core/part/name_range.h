/*
 * A run of numbered names, such as "A0..A12", "D7..D0" or "0..7"; any other text is a run of one.
 */
#ifndef TB_PART_NAME_RANGE_H
#define TB_PART_NAME_RANGE_H

#include <stddef.h>

#include "core/base/error.h"

typedef struct tb_name_range {
    char prefix[256];
    bool numbered;
    long first, step;
    size_t count; /* at most 64 */
} tb_name_range;

bool tb_name_range_parse(const char *text, tb_name_range *range, tb_error *error);

/* Writes the name at `index`, and returns `buffer`. */
char *tb_name_range_get(const tb_name_range *range, size_t index, char *buffer, size_t size);

#endif
