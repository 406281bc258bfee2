#include "core/part/name_range.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/text.h"

/* Cuts the number off the end of a name, or returns -1. */
static long cut_number(char *name)
{
    char *end = name + strlen(name);
    char *digits = end;
    while (digits > name && isdigit((unsigned char)digits[-1])) {
        digits--;
    }
    if (digits == end || end - digits > 6) {
        return -1;
    }
    long number = strtol(digits, NULL, 10);
    *digits = '\0';
    return number;
}

bool tb_name_range_parse(const char *text, tb_name_range *range, tb_error *error)
{
    *range = (tb_name_range){.count = 1};
    char copy[sizeof range->prefix];
    if (snprintf(copy, sizeof copy, "%s", text) >= (int)sizeof copy) {
        return tb_fail(error, TB_ERR_INPUT, "'%.40s...' is too long for a name", text);
    }
    char *dots = strstr(copy, "..");
    if (dots) {
        *dots = '\0';
    }
    char *from = tb_trim(copy);
    if (dots) {
        char *to = tb_trim(dots + 2);
        long first = cut_number(from);
        long last = cut_number(to);
        if (first < 0 || last < 0 || (*to && strcasecmp(from, to) != 0) ||
            labs(last - first) >= 64) {
            return tb_fail(error, TB_ERR_INPUT,
                           "'%s' is not a range of up to 64 names, like D0..D7", text);
        }
        range->numbered = true;
        range->first = first;
        range->step = last < first ? -1 : 1;
        range->count = (size_t)labs(last - first) + 1;
    }
    snprintf(range->prefix, sizeof range->prefix, "%s", from);
    return true;
}

char *tb_name_range_get(const tb_name_range *range, size_t index, char *buffer, size_t size)
{
    snprintf(buffer, size, "%s", range->prefix);
    if (range->numbered) {
        tb_append(buffer, size, "%ld", range->first + range->step * (long)index);
    }
    return buffer;
}
