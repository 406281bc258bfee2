#include "core/report/svg.h"

#include <math.h>

#include "core/report/escape.h"

static const double character_width = 7;

void tb_svg_begin(FILE *out, double width, double height, const char *description)
{
    fprintf(out, "<svg viewBox=\"0 0 %.0f %.0f\" role=\"img\" aria-label=\"", width, height);
    tb_write_html_text(out, description);
    fputs("\">", out);
}

void tb_svg_line(FILE *out, const char *style, double x1, double y1, double x2, double y2)
{
    fprintf(out, "<path class=\"%s\" d=\"M%.1f %.1fL%.1f %.1f\"/>", style, x1, y1, x2, y2);
}

void tb_svg_box(FILE *out, const char *style, double left, double top, double right, double bottom)
{
    fprintf(out, "<path class=\"%s\" d=\"M%.1f %.1fH%.1fV%.1fH%.1fz\"/>", style, left, top, right,
            bottom, left);
}

void tb_svg_text(FILE *out, const char *style, double x, double y, const char *text)
{
    fprintf(out, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">", style, x, y);
    tb_write_html_text(out, text);
    fputs("</text>", out);
}

double tb_svg_text_width(const char *text)
{
    double width = 0;
    for (; *text; text++) {
        width += (*text & 0xC0) == 0x80 ? 0 : character_width;
    }
    return width;
}

double tb_svg_fit_text(const char *text, double x, double left, double right)
{
    double half = tb_svg_text_width(text) / 2;
    return fmax(left + half, fmin(right - half, x));
}
