#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/report/escape.h"
#include "core/report/html.h"
#include "core/report/wording.h"

enum {
    TROUBLES_LISTED = 8,
    /* Past this size of the page, rows get no plots. It leaves room for the traffic. */
    MAX_PLOTTED_SIZE = 2000000,
};

static const char *const duties[TB_OWNER_COUNT] = {
    [TB_OWNER_HOST] = "the host", [TB_OWNER_CHIP] = "the chip", [TB_OWNER_BUS] = "the bus"};

static void write_verdict(FILE *out, tb_verdict verdict)
{
    fprintf(out, "<span class=\"verdict %s\">%s</span>", tb_verdict_names[verdict],
            tb_verdict_names[verdict]);
}

static void write_link(FILE *out, const tb_check *check, size_t row)
{
    fprintf(out, "<a href=\"#row-%zu\">", row);
    tb_write_html_text(out, check->part.rows[row].symbol);
    fputs("</a>", out);
}

void tb_html_trouble_list(FILE *out, const tb_check *check)
{
    size_t count = 0;
    for (tb_verdict verdict = TB_FAIL; verdict >= TB_INCONCLUSIVE; verdict--) {
        for (size_t i = 0; i < check->part.row_count; i++) {
            tb_row_result result = tb_timing_result(&check->timing, i);
            if (result.verdict == verdict && count++ < TROUBLES_LISTED) {
                fputs(count == 1 ? "<ul class=\"troubles\"><li>" : "<li>", out);
                fprintf(out, "<span class=\"verdict %s\"></span>", tb_verdict_names[verdict]);
                write_link(out, check, i);
                fputc(' ', out);
                tb_write_html_text(out, result.row->title);
                fprintf(out, ": %s</li>\n", tb_trouble_phrase(&result).text);
            }
        }
    }
    if (count > TROUBLES_LISTED) {
        fprintf(out, "<li>and %zu more, below</li>", count - TROUBLES_LISTED);
    }
    fputs(count > 0 ? "</ul>" : "", out);
}

static void write_section_name(FILE *out, const tb_row *row)
{
    tb_write_html_text(out, row->table);
    fputs(" (", out);
    tb_write_html_text(out, row->group);
    fputc(')', out);
}

static void write_case(FILE *out, const tb_report *report, size_t index)
{
    tb_row_result result = tb_timing_result(&report->check->timing, index);
    const tb_row *row = result.row;
    fprintf(out, "<article class=\"case %s\" id=\"row-%zu\"><h3>", tb_verdict_names[result.verdict],
            index);
    write_verdict(out, result.verdict);
    fputc(' ', out);
    tb_write_html_text(out, row->symbol);
    fputs(" <span class=\"title\">", out);
    tb_write_html_text(out, row->title);
    fprintf(out, "</span></h3>\n<p>Worst <strong>%s</strong> against %s, a margin of %s. ",
            tb_row_value(row, result.worst).text, tb_limit_phrase(row).text,
            tb_row_value(row, result.margin).text);
    fputs("<span class=\"muted\">", out);
    write_section_name(out, row);
    fprintf(out, "; %s must meet it.</span></p>\n", duties[row->owner]);
    if (result.reason[0]) {
        fputs("<p>In doubt: ", out);
        tb_write_html_text(out, result.reason);
        fputs(".</p>\n", out);
    }
    if (ftell(out) > MAX_PLOTTED_SIZE) {
        fputs("<p class=\"omission\"><strong>Left out:</strong> its waveform and histogram, to "
              "keep this file small.</p></article>\n",
              out);
        return;
    }
    fputs("<div class=\"plots\">", out);
    tb_html_waveform(out, &report->waveforms[index], report->check);
    tb_html_histogram(out, &report->histograms[index]);
    fputs("</div></article>\n", out);
}

static void write_cases(FILE *out, const tb_report *report, tb_verdict verdict, size_t except)
{
    for (size_t i = 0; i < report->check->part.row_count; i++) {
        if (i != except && tb_timing_result(&report->check->timing, i).verdict == verdict) {
            write_case(out, report, i);
        }
    }
}

static void write_key(FILE *out, const tb_timing *timing)
{
    fprintf(out,
            "<p class=\"key muted\">The dashed line is the limit. In a histogram, the hatched side "
            "breaks it, %sand counts are on a logarithmic scale.</p>\n",
            timing->uncertainty_ticks > 0 ? "the band around it is too close to call, " : "");
}

void tb_html_troubles(FILE *out, const tb_report *report)
{
    static const char *const headings[] = {
        [TB_INCONCLUSIVE] = "Inconclusive rows", [TB_FAIL] = "Failures"};
    tb_check_summary summary = tb_check_summarise(report->check);
    for (tb_verdict verdict = TB_FAIL; verdict >= TB_INCONCLUSIVE; verdict--) {
        if (summary.rows[verdict] > 0) {
            fprintf(out, "<h2>%s</h2>\n", headings[verdict]);
            write_cases(out, report, verdict, SIZE_MAX);
        }
    }
    if (summary.rows[TB_FAIL] + summary.rows[TB_INCONCLUSIVE] > 0) {
        write_key(out, &report->check->timing);
    }
}

static void write_row(FILE *out, const tb_check *check, size_t index)
{
    tb_row_result result = tb_timing_result(&check->timing, index);
    const tb_row *row = result.row;
    fprintf(out, "<tr class=\"%s\"><td>", tb_verdict_names[result.verdict]);
    write_verdict(out, result.verdict);
    fputs("</td><td class=\"nowrap\">", out);
    if (result.verdict == TB_UNMEASURED) {
        tb_write_html_text(out, row->symbol);
    } else {
        write_link(out, check, index);
    }
    fputs("</td><td>", out);
    tb_write_html_text(out, row->title);
    fprintf(out, "</td><td>%s</td><td class=\"nowrap\">%s</td>", tb_owner_names[row->owner],
            tb_limit_phrase(row).text);
    if (result.verdict == TB_UNMEASURED) {
        fputs("<td colspan=\"4\">", out);
        tb_write_html_text(out, result.reason);
        fputs("</td></tr>\n", out);
        return;
    }
    const double values[] = {result.min, result.max, result.margin};
    for (size_t i = 0; i < 3; i++) {
        fprintf(out, "<td class=\"number\">%s</td>", tb_row_value(row, values[i]).text);
    }
    fprintf(out, "<td class=\"number\">%" PRId64 "</td></tr>\n", result.count);
}

static void write_table(FILE *out, const tb_check *check)
{
    fputs("<div class=\"scroll\"><table id=\"timing\"><thead><tr><th>Verdict</th><th>Symbol</th>"
          "<th>Parameter</th><th>Who</th><th>Limit</th><th class=\"number\">Min</th>"
          "<th class=\"number\">Max</th><th class=\"number\">Margin</th>"
          "<th class=\"number\">Count</th></tr></thead><tbody>\n",
          out);
    for (size_t i = 0; i < check->part.row_count; i++) {
        if (tb_row_begins_section(&check->part, i)) {
            fputs("<tr class=\"section\"><th colspan=\"9\">", out);
            write_section_name(out, &check->part.rows[i]);
            fputs("</th></tr>\n", out);
        }
        write_row(out, check, i);
    }
    fputs("</tbody></table></div>\n", out);
}

/* The row whose margin is the smallest share of its worst value. */
static size_t closest_pass(const tb_check *check)
{
    size_t closest = SIZE_MAX;
    double least = INFINITY;
    for (size_t i = 0; i < check->part.row_count; i++) {
        tb_row_result result = tb_timing_result(&check->timing, i);
        double share = result.worst == 0 ? 1 : result.margin / fabs(result.worst);
        if (result.verdict == TB_PASS && share < least && result.row->tolerance == 0) {
            least = share;
            closest = i;
        }
    }
    return closest;
}

static void write_levels(FILE *out, const tb_check *check)
{
    fputs("<h2>Logic levels</h2>\n<div class=\"scroll\"><table><thead><tr><th>Verdict</th>"
          "<th>Pin</th><th>Low</th><th>VIL</th><th>High</th><th>VIH</th></tr></thead><tbody>\n",
          out);
    for (size_t i = 0; i < check->level_count; i++) {
        const tb_level_result *level = &check->levels[i];
        fprintf(out, "<tr class=\"%s\"><td>", tb_verdict_names[level->verdict]);
        write_verdict(out, level->verdict);
        fputs("</td><td>", out);
        tb_write_html_text(out, check->part.pins[level->pin].name);
        fprintf(out, "</td><td>%.2f V</td><td>≤ %.2f V</td><td>%.2f V</td><td>≥ %.2f V</td></tr>\n",
                level->low_v, level->low_max_v, level->high_v, level->high_min_v);
    }
    fputs("</tbody></table></div>\n", out);
}

void tb_html_timing(FILE *out, const tb_report *report)
{
    const tb_check *check = report->check;
    if (check->level_count > 0) {
        write_levels(out, check);
    }
    fputs("<h2>Timing</h2>\n", out);
    write_table(out, check);

    tb_check_summary summary = tb_check_summarise(check);
    bool troubled = summary.rows[TB_FAIL] + summary.rows[TB_INCONCLUSIVE] > 0;
    size_t closest = troubled ? SIZE_MAX : closest_pass(check);
    size_t folded = summary.rows[TB_PASS] - (closest != SIZE_MAX);
    if (closest != SIZE_MAX) {
        fputs("<h2>The closest pass</h2>\n", out);
        write_case(out, report, closest);
        write_key(out, &check->timing);
    }
    if (folded > 0) {
        fprintf(out,
                "<details id=\"passes\"><summary>Worst cases and histograms of %zu %spassing "
                "row%s</summary>\n",
                folded, closest == SIZE_MAX ? "" : "more ", folded == 1 ? "" : "s");
        write_cases(out, report, TB_PASS, closest);
        fputs("</details>\n", out);
    }
}
