/* Users' text in HTML and CSV, where it must stay text. Write errors are left in the stream. */
#ifndef TB_REPORT_ESCAPE_H
#define TB_REPORT_ESCAPE_H

#include <stdio.h>

/*
 * For an element's content or a quoted attribute, in HTML or SVG. Bytes that are not UTF-8, and
 * control characters other than tab and line feed, become U+FFFD.
 */
void tb_write_html_text(FILE *out, const char *text);

/*
 * One RFC 4180 cell, without a separator. Text that a spreadsheet could take for a formula gets an
 * apostrophe in front, as does text that begins with one: dropping it always gives the original.
 * Not for numbers, whose minus sign would be treated so.
 */
void tb_write_csv_text(FILE *out, const char *text);

/* assets/report.css, for the <style> element of every HTML report. Static. */
const char *tb_report_style_sheet(void);

/* Any file that is in assets/, by its name. Static. */
const char *tb_report_asset(const char *name);

#endif
