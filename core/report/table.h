/* Aligned text tables, with colour where the caller wants it. */
#ifndef TB_REPORT_TABLE_H
#define TB_REPORT_TABLE_H

#include <stdio.h>

#include "core/timing/timing.h"

enum {
    TB_TABLE_MAX_COLUMNS = 12
};

typedef enum tb_style {
    TB_STYLE_PLAIN,
    TB_STYLE_DIM,
    TB_STYLE_BOLD,
    TB_STYLE_GOOD,
    TB_STYLE_WARNING,
    TB_STYLE_BAD,
} tb_style;

tb_style tb_verdict_style(tb_verdict verdict);

void tb_print_styled(FILE *out, bool colour, tb_style style, const char *text);

/*
 * Holds no cells: give it every row twice. While `out` is NULL it only takes their widths, and
 * after that it prints them.
 */
typedef struct tb_table {
    FILE *out;
    bool colour;
    const char *alignment; /* 'l' or 'r' for each column */
    size_t widths[TB_TABLE_MAX_COLUMNS];
} tb_table;

/* In a row of fewer cells than there are columns, the last runs on across the rest. */
void tb_table_row(tb_table *table, tb_style style, const char *const *cells, size_t count);

#endif
