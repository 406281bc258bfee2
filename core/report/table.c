#include "core/report/table.h"

#include <string.h>

static const char *const escapes[] = {
    [TB_STYLE_PLAIN] = "",        [TB_STYLE_DIM] = "\033[2m",      [TB_STYLE_BOLD] = "\033[1m",
    [TB_STYLE_GOOD] = "\033[32m", [TB_STYLE_WARNING] = "\033[33m", [TB_STYLE_BAD] = "\033[1;31m",
};
static const char reset[] = "\033[0m";

tb_style tb_verdict_style(tb_verdict verdict)
{
    static const tb_style styles[] = {
        [TB_UNMEASURED] = TB_STYLE_DIM,
        [TB_PASS] = TB_STYLE_GOOD,
        [TB_INCONCLUSIVE] = TB_STYLE_WARNING,
        [TB_FAIL] = TB_STYLE_BAD,
    };
    return styles[verdict];
}

void tb_print_styled(FILE *out, bool colour, tb_style style, const char *text)
{
    bool styled = colour && style != TB_STYLE_PLAIN;
    fprintf(out, "%s%s%s", styled ? escapes[style] : "", text, styled ? reset : "");
}

static size_t width_of(const char *text)
{
    size_t width = 0;
    for (; *text; text++) {
        width += (*text & 0xC0) != 0x80;
    }
    return width;
}

void tb_table_row(tb_table *table, tb_style style, const char *const *cells, size_t count)
{
    size_t aligned = count < strlen(table->alignment) ? count - 1 : count;
    if (!table->out) {
        for (size_t i = 0; i < aligned; i++) {
            size_t width = width_of(cells[i]);
            table->widths[i] = width > table->widths[i] ? width : table->widths[i];
        }
        return;
    }
    bool styled = table->colour && style != TB_STYLE_PLAIN;
    fputs(styled ? escapes[style] : "", table->out);
    /* Spaces are owed until text follows, so that no line ends in them. */
    size_t owed = 2;
    for (size_t i = 0; i < count; i++) {
        size_t padding = i < aligned ? table->widths[i] - width_of(cells[i]) : 0;
        bool right = table->alignment[i] == 'r';
        owed += right ? padding : 0;
        if (*cells[i]) {
            fprintf(table->out, "%*s%s", (int)owed, "", cells[i]);
            owed = 0;
        }
        owed += (right ? 0 : padding) + 2;
    }
    fprintf(table->out, "%s\n", styled ? reset : "");
}
