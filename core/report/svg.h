/* The few SVG shapes that reports draw. `style` is a list of classes from assets/trace.css. */
#ifndef TB_REPORT_SVG_H
#define TB_REPORT_SVG_H

#include <stdio.h>

/* `description` is for those who cannot see it. The caller writes "</svg>". */
void tb_svg_begin(FILE *out, double width, double height, const char *description);

void tb_svg_line(FILE *out, const char *style, double x1, double y1, double x2, double y2);

void tb_svg_box(FILE *out, const char *style, double left, double top, double right, double bottom);

/* Centred on `x`, unless the style is "start" or "end". */
void tb_svg_text(FILE *out, const char *style, double x, double y, const char *text);

/* An estimate on the wide side, since the reader's browser picks the font. */
double tb_svg_text_width(const char *text);

/* The centre nearest to `x` that keeps the text between `left` and `right`. */
double tb_svg_fit_text(const char *text, double x, double left, double right);

#endif
