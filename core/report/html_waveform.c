/* A worst case: its panes, and the marks that show the interval and its limit. */
#include <math.h>
#include <stdlib.h>

#include "core/base/text.h"
#include "core/report/svg.h"
#include "core/report/waveform.h"
#include "core/report/wording.h"

enum {
    WIDTH = 620,
    ARROW_Y = 23,
    LANES_TOP = 38,
    FOOT_HEIGHT = 44,
    BREAK_WIDTH = 22,
    ARROW_HEAD = 7,
    NEIGHBOURS = 6, /* the changes that a pane shows around its edge */
    /* Edges this much closer together than the interval is long would be a blur in one pane. */
    BLUR_RATIO = 40,
};

typedef struct drawing {
    FILE *out;
    const tb_timebase *timebase;
    const tb_tally *tally;
    tb_row_result result;
    tb_pane panes[2];
    size_t pane_count;
    double bottom; /* of the lanes */
} drawing;

static int compare_numbers(const void *a, const void *b)
{
    double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

/* How far from its anchor an excerpt's nearest few changes reach; infinite if it has none. */
static double reach_of_neighbours(const tb_excerpt *excerpt, double within)
{
    double distances[TB_EXCERPT_SIZE];
    size_t count = 0;
    for (size_t i = 1; i < excerpt->count; i++) {
        double distance = fabs((double)(excerpt->changes[i].tick - excerpt->anchor));
        if (distance > 0 && distance < within) {
            distances[count++] = distance;
        }
    }
    qsort(distances, count, sizeof *distances, compare_numbers);
    return count == 0 ? INFINITY : 1.2 * distances[(count < NEIGHBOURS ? count : NEIGHBOURS) - 1];
}

/* One pane if the interval and its detail fit in one, and else a close-up of each end. */
static void choose_panes(drawing *self, const tb_excerpt *ends, double left)
{
    double length = (double)(ends[1].anchor - ends[0].anchor);
    double reaches[] = {reach_of_neighbours(&ends[0], length / 3),
                        reach_of_neighbours(&ends[1], length / 3)};
    bool overflows = ends[0].count == TB_EXCERPT_SIZE && ends[0].to < ends[1].anchor;
    if (!overflows && fmin(reaches[0], reaches[1]) * BLUR_RATIO >= length) {
        double from = fmin((double)(ends[0].from - ends[0].anchor), 0);
        double to = fmax((double)(ends[0].to - ends[0].anchor), length);
        double margin = fmax(to - from, 1) / 100;
        self->panes[0] = (tb_pane){ends, from - margin, to + margin, left, WIDTH};
        self->pane_count = 1;
        return;
    }
    double width = (WIDTH - left - BREAK_WIDTH) / 2;
    for (size_t i = 0; i < 2; i++) {
        double reach = fmin(reaches[i], length / 3);
        double start = i == 0 ? left : WIDTH - width;
        self->panes[i] = (tb_pane){&ends[i], -reach, reach, start, start + width};
    }
    self->pane_count = 2;
}

/* Where a moment is drawn, or NAN if no pane shows it. */
static double locate(const drawing *self, int64_t tick, double later_by_ticks)
{
    for (const tb_pane *pane = self->panes; pane < self->panes + self->pane_count; pane++) {
        double offset = (double)(tick - pane->excerpt->anchor) + later_by_ticks;
        if (offset >= pane->from && offset <= pane->to) {
            return tb_pane_x(pane, offset);
        }
    }
    return NAN;
}

static void draw_arrow_head(FILE *out, double tip, double direction)
{
    fprintf(out, "<path class=\"arrow\" d=\"M%.1f %dl%.0f -3v6z\"/>", tip, ARROW_Y,
            -direction * ARROW_HEAD);
}

static void draw_dimension(const drawing *self, double left, double right)
{
    /* As on a drawing, the arrows of a narrow gap point at it from outside. */
    double outward = right - left < 3 * ARROW_HEAD ? -1 : 1;
    double overhang = outward < 0 ? 2.5 * ARROW_HEAD : 0;
    tb_svg_line(self->out, "mark", left, ARROW_Y - 5, left, self->bottom + 5);
    tb_svg_line(self->out, "mark", right, ARROW_Y - 5, right, self->bottom + 5);
    tb_svg_line(self->out, "mark", left - overhang, ARROW_Y, right + overhang, ARROW_Y);
    draw_arrow_head(self->out, left, -outward);
    draw_arrow_head(self->out, right, outward);

    const tb_row *row = self->result.row;
    tb_phrase label = {""};
    tb_append(label.text, sizeof label.text, "%s = %s", row->symbol,
              tb_row_value(row, self->result.worst).text);
    if (row->is_frequency) {
        tb_append(label.text, sizeof label.text, " over %s",
                  tb_duration(self->result.worst_end_ns - self->result.worst_at_ns).text);
    }
    tb_svg_text(self->out, "measured", tb_svg_fit_text(label.text, (left + right) / 2, 0, WIDTH),
                ARROW_Y - 10, label.text);
}

/* Marks where the interval would end if it were exactly on the nearer of its limits. */
static void draw_limit(const drawing *self)
{
    const tb_tally *tally = self->tally;
    const tb_row *row = self->result.row;
    bool shortest = tb_worst_is_nearer_min(tally);
    double x = locate(self, tally->worst_start, shortest ? tally->min_limit : tally->max_limit);
    if (isnan(x) || tally->worst_length != (double)(tally->worst_end - tally->worst_start)) {
        return;
    }
    bool minimum = shortest != row->is_frequency;
    char label[48];
    snprintf(label, sizeof label, "%s %s", minimum ? "min" : "max",
             tb_row_value(row, minimum ? row->min : row->max).text);
    tb_svg_line(self->out, "limit", x, LANES_TOP - 6, x, self->bottom + 10);
    tb_svg_text(self->out, "limit", tb_svg_fit_text(label, x, 0, WIDTH), self->bottom + 21, label);
}

static void draw_scale(const drawing *self, const tb_pane *pane)
{
    double pane_ns = tb_ticks_to_ns(self->timebase, pane->to - pane->from);
    double decade = pow(10, floor(log10(pane_ns / 5)));
    double bar_ns = decade * (pane_ns >= 25 * decade ? 5 : pane_ns >= 10 * decade ? 2 : 1);
    double width = bar_ns / pane_ns * (pane->right - pane->left);
    double y = self->bottom + FOOT_HEIGHT - 7;
    fprintf(self->out, "<path class=\"scale\" d=\"M%.1f %.0fv3h%.1fv-3\"/>", pane->left, y - 3,
            width);
    tb_svg_text(self->out, "start", pane->left + width + 5, y + 3, tb_duration(bar_ns).text);
}

static void draw_break(const drawing *self)
{
    double middle = self->panes[0].right + BREAK_WIDTH / 2.0;
    for (int side = -1; side <= 1; side += 2) {
        tb_svg_line(self->out, "scale", middle + 3 * side + 4, LANES_TOP - 6, middle + 3 * side - 4,
                    self->bottom + 5);
    }
}

static void write_caption(const drawing *self, bool has_voltage)
{
    fprintf(self->out, "<figcaption>The worst case, at %s.%s%s%s</figcaption>",
            tb_moment(self->result.worst_at_ns).text,
            self->result.worst < 0 ? " It is negative: its edges came in the wrong order." : "",
            self->pane_count > 1 ? " Its middle is left out." : "",
            has_voltage ? " The voltage lies within the shaded bands." : "");
}

void tb_html_waveform(FILE *out, const tb_waveform *waveform, const tb_check *check)
{
    drawing self = {
        .out = out,
        .timebase = &check->timing.timebase,
        .tally = &check->timing.tallies[waveform->row],
        .result = tb_timing_result(&check->timing, waveform->row),
    };
    double height = 0;
    double name_width = 0;
    tb_lanes_measure(check, waveform->bits, &height, &name_width);
    self.bottom = LANES_TOP + height;
    choose_panes(&self, waveform->ends, name_width);
    double left = locate(&self, waveform->ends[0].anchor, 0);
    double right = locate(&self, waveform->ends[1].anchor, 0);

    fputs("<figure class=\"waveform\">", out);
    tb_svg_begin(out, WIDTH, self.bottom + FOOT_HEIGHT, "The pins around the worst occurrence");
    tb_svg_box(out, "interval", left, ARROW_Y, right, self.bottom + 5);
    tb_lanes_draw(out, check, waveform->bits, self.panes, self.pane_count, LANES_TOP);
    draw_limit(&self);
    draw_dimension(&self, left, right);
    for (size_t i = 0; i < self.pane_count; i++) {
        draw_scale(&self, &self.panes[i]);
    }
    if (self.pane_count > 1) {
        draw_break(&self);
    }
    fputs("</svg>", out);
    write_caption(&self, waveform->bits >> check->part.pin_count);
    fputs("</figure>\n", out);
}
