#include "core/report/escape.h"

#include <ctype.h>
#include <string.h>

#include "core/base/embedded.h"
#include "core/base/memory.h"
#include "core/base/text.h"

extern const tb_embedded_file tb_report_assets[];

static const char *html_replacement(const char *text, size_t length)
{
    switch (*text) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    case '\t':
    case '\n':
        return NULL;
    default:
        return length == 0 || (length == 1 && iscntrl((unsigned char)*text)) ? "\uFFFD" : NULL;
    }
}

void tb_write_html_text(FILE *out, const char *text)
{
    while (*text) {
        size_t length = tb_utf8_length(text);
        const char *replacement = html_replacement(text, length);
        if (replacement) {
            fputs(replacement, out);
            text++;
        } else {
            fwrite(text, 1, length, out);
            text += length;
        }
    }
}

static bool needs_apostrophe(const char *text)
{
    /* East Asian versions of Excel also take the full-width signs. */
    static const char *const openers[] = {"=",      "+",      "-",      "@",
                                          "\uFF1D", "\uFF0B", "\uFF0D", "\uFF20"};
    if (*text == '\'' || iscntrl((unsigned char)*text)) {
        return *text != '\0';
    }
    /* An import may trim the cell first. */
    text += strspn(text, " \t\r\n");
    for (size_t i = 0; i < TB_COUNT(openers); i++) {
        if (strncmp(text, openers[i], strlen(openers[i])) == 0) {
            return true;
        }
    }
    return false;
}

void tb_write_csv_text(FILE *out, const char *text)
{
    /* Imports often split at semicolons, tabs and spaces as well. */
    const char *quote = strpbrk(text, "\",; \t\r\n") ? "\"" : "";
    fputs(quote, out);
    if (needs_apostrophe(text)) {
        fputc('\'', out);
    }
    for (; *text; text++) {
        if (*text == '"') {
            fputc('"', out);
        }
        fputc(*text, out);
    }
    fputs(quote, out);
}

const char *tb_report_style_sheet(void)
{
    return tb_report_asset("report.css");
}

const char *tb_report_asset(const char *name)
{
    return tb_embedded_find(tb_report_assets, name)->text;
}
