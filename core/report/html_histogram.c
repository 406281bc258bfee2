#include <inttypes.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/report/histogram.h"
#include "core/report/svg.h"
#include "core/report/wording.h"

enum {
    WIDTH = 340,
    HEIGHT = 140,
    TOP = 20,
    BOTTOM = 116,
    TALLEST = 78,
    SHORTEST = 7, /* so that one failure shows beside a million passes */
    NARROWEST = 6,
    MAX_LABELS = 12,
};

/* The stretches of one line of text that are taken. */
typedef struct label_line {
    double y;
    double lefts[MAX_LABELS], rights[MAX_LABELS];
    size_t count;
} label_line;

static double x_of(const tb_histogram *histogram, double value)
{
    return WIDTH * tb_histogram_place(histogram, value);
}

static tb_quantity value_text(const tb_histogram *histogram, double value)
{
    if (histogram->row->tolerance == 0) {
        return tb_row_value(histogram->row, value);
    }
    tb_quantity text;
    snprintf(text.text, sizeof text.text, "%.0f ppm", round(value) + 0.0);
    return text;
}

/* Leaves it out if it would run into an earlier one. */
static bool add_label(FILE *out, label_line *line, const char *style, double x, const char *text)
{
    double centre = tb_svg_fit_text(text, x, 0, WIDTH);
    double half = tb_svg_text_width(text) / 2 + 5;
    for (size_t i = 0; i < line->count; i++) {
        if (centre - half < line->rights[i] && centre + half > line->lefts[i]) {
            return false;
        }
    }
    if (line->count == MAX_LABELS) {
        return false;
    }
    line->lefts[line->count] = centre - half;
    line->rights[line->count++] = centre + half;
    tb_svg_text(out, style, centre, line->y, text);
    return true;
}

static void add_tick(FILE *out, const tb_histogram *histogram, label_line *line, double value)
{
    double x = x_of(histogram, value);
    if (value >= histogram->low && value <= histogram->high &&
        add_label(out, line, "tick", x, value_text(histogram, value).text)) {
        tb_svg_line(out, "axis", x, BOTTOM, x, BOTTOM + 4);
    }
}

static void draw_axis(FILE *out, const tb_histogram *histogram, const tb_bin *all)
{
    label_line line = {.y = BOTTOM + 17};
    tb_svg_line(out, "axis", 0, BOTTOM, WIDTH, BOTTOM);
    add_tick(out, histogram, &line, all->min);
    add_tick(out, histogram, &line, all->max);
    double range = histogram->high - histogram->low;
    if (histogram->knee > 0) {
        for (int decade = 15; decade >= 0; decade--) {
            add_tick(out, histogram, &line, pow(10, decade));
            add_tick(out, histogram, &line, -pow(10, decade));
        }
    } else if (range > 0) {
        double decade = pow(10, floor(log10(range / 2)));
        double step = decade * (range > 10 * decade ? 5 : range > 4 * decade ? 2 : 1);
        for (int i = 0; i < MAX_LABELS; i++) {
            add_tick(out, histogram, &line, (ceil(histogram->low / step) + i) * step);
        }
    }
}

static void draw_limit(FILE *out, const tb_histogram *histogram, label_line *line, size_t side)
{
    double x = x_of(histogram, histogram->limits[side]);
    tb_svg_box(out, "outside", side ? x : 0, TOP, side ? WIDTH : x, BOTTOM);
    const double *guard = histogram->guards[side];
    if (guard[1] > guard[0]) {
        tb_svg_box(out, "guard", x_of(histogram, guard[0]), TOP, x_of(histogram, guard[1]), BOTTOM);
    }
    char text[48];
    snprintf(text, sizeof text, "%s %s", side ? "max" : "min",
             value_text(histogram, histogram->limits[side]).text);
    /* Of two limits, each label leans away from the other. */
    double lean = isnan(histogram->limits[1 - side]) ? 0 : tb_svg_text_width(text) / 2 + 6;
    add_label(out, line, "limit", side ? x + lean : x - lean, text);
}

/* A bar covers the values in its bin. Widening it must not carry it across a limit. */
static void draw_bar(FILE *out, const tb_histogram *histogram, const tb_bin *bin,
                     tb_verdict verdict, int64_t largest_count)
{
    double first = x_of(histogram, bin->min);
    double last = x_of(histogram, bin->max);
    double width = fmax(last - first, NARROWEST);
    double left = (first + last - width) / 2;
    for (size_t side = 0; side < 2 && verdict != TB_INCONCLUSIVE; side++) {
        double limit = histogram->limits[side];
        if (!isnan(limit)) {
            bool above = (bin->min + bin->max) / 2 == limit ? side == 0 : bin->max > limit;
            double x = x_of(histogram, limit);
            left = above ? fmax(left, x) : fmin(left, x - width);
        }
    }
    double share = largest_count > 1 ? log((double)bin->count) / log((double)largest_count) : 1;
    double height = SHORTEST + share * (TALLEST - SHORTEST);
    fprintf(out,
            "<rect class=\"bar %s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\">"
            "<title>%" PRId64 " × %s",
            tb_verdict_names[verdict], left, BOTTOM - height, width, height, bin->count,
            value_text(histogram, bin->min).text);
    if (bin->max > bin->min) {
        fprintf(out, " to %s", value_text(histogram, bin->max).text);
    }
    fputs("</title></rect>", out);
}

typedef struct totals {
    tb_bin all;
    const tb_bin *largest;
    int64_t counts[TB_VERDICT_COUNT];
} totals;

static totals add_up(const tb_histogram *histogram)
{
    totals sum = {.all = {0, INFINITY, -INFINITY}, .largest = histogram->bins[0]};
    for (size_t verdict = 0; verdict < TB_VERDICT_COUNT; verdict++) {
        for (size_t i = 0; i < TB_HISTOGRAM_BINS; i++) {
            const tb_bin *bin = &histogram->bins[verdict][i];
            if (bin->count > 0) {
                sum.all = (tb_bin){sum.all.count + bin->count, fmin(sum.all.min, bin->min),
                                   fmax(sum.all.max, bin->max)};
                sum.counts[verdict] += bin->count;
                sum.largest = bin->count > sum.largest->count ? bin : sum.largest;
            }
        }
    }
    return sum;
}

static tb_phrase describe(const tb_histogram *histogram, const totals *sum)
{
    static const char *const words[TB_VERDICT_COUNT] = {"", "passed", "in doubt", "failed"};
    tb_phrase phrase = {""};
    for (size_t verdict = TB_FAIL; verdict >= TB_PASS; verdict--) {
        if (sum->counts[verdict] > 0) {
            tb_append(phrase.text, sizeof phrase.text, "%s%" PRId64 " %s",
                      phrase.text[0] ? ", " : "", sum->counts[verdict], words[verdict]);
        }
    }
    tb_append(phrase.text, sizeof phrase.text, ".%s",
              histogram->knee > 0 ? " Logarithmic away from the limit." : "");
    return phrase;
}

void tb_html_histogram(FILE *out, const tb_histogram *histogram)
{
    totals sum = add_up(histogram);
    tb_phrase caption = describe(histogram, &sum);
    fputs("<figure class=\"histogram\">", out);
    tb_svg_begin(out, WIDTH, HEIGHT, "Histogram of all occurrences against the limit");
    label_line heading = {.y = TOP - 7};
    for (size_t side = 0; side < 2; side++) {
        if (!isnan(histogram->limits[side])) {
            draw_limit(out, histogram, &heading, side);
        }
    }
    for (size_t verdict = TB_PASS; verdict < TB_VERDICT_COUNT; verdict++) {
        for (size_t i = 0; i < TB_HISTOGRAM_BINS; i++) {
            if (histogram->bins[verdict][i].count > 0) {
                draw_bar(out, histogram, &histogram->bins[verdict][i], (tb_verdict)verdict,
                         sum.largest->count);
            }
        }
    }
    for (size_t side = 0; side < 2; side++) {
        if (!isnan(histogram->limits[side])) {
            double x = x_of(histogram, histogram->limits[side]);
            tb_svg_line(out, "limit", x, TOP - 3, x, BOTTOM);
        }
    }
    char count[24];
    snprintf(count, sizeof count, "%" PRId64, sum.largest->count);
    add_label(out, &(label_line){.y = BOTTOM - TALLEST - 4}, "count",
              x_of(histogram, (sum.largest->min + sum.largest->max) / 2), count);
    draw_axis(out, histogram, &sum.all);
    fprintf(out, "</svg><figcaption>%s</figcaption></figure>\n", caption.text);
}
