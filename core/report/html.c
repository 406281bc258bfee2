#include "core/report/html.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/bits.h"
#include "core/base/text.h"
#include "core/report/escape.h"
#include "core/report/wording.h"
#include "core/trace/channel_labels.h"
#include "core/trace/recording.h"

enum {
    EXAMPLES_OF_A_FINDING = 5
};

static const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

/* Names from a capture can be of any length. */
static void write_typed(FILE *out, const char *text)
{
    char shortened[512] = "";
    tb_append(shortened, sizeof shortened, "%s", text);
    fputs("<span class=\"typed\">", out);
    tb_write_html_text(out, shortened);
    fputs("</span>", out);
}

static const char *last_component(const char *path)
{
    const char *start = path;
    for (const char *at = path; *at; at++) {
        start = at[0] == '/' && at[1] && at[1] != '/' ? at + 1 : start;
    }
    return start;
}

static const char *capture_title(const tb_report *report)
{
    const char *name = report->check->source_name;
    return tb_recording_of(report->source) ? name : last_component(name);
}

static bool is_simulated(const tb_report *report)
{
    return tb_recording_of(report->source) &&
           report->source->timebase.origin == TB_RESOLUTION_EXACT;
}

static void write_head(FILE *out, const tb_report *report)
{
    /* The policy holds the page to its promise: whatever it contains, it fetches nothing. */
    fputs("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<link rel=\"icon\" href=\"data:,\">\n<title>",
          out);
    tb_write_html_text(out, capture_title(report));
    fprintf(out, ": %s</title>\n<style>\n%s%s</style></head><body>\n",
            report->judged ? tb_verdict_names[tb_check_summarise(report->check).verdict]
                           : "decoded traffic",
            tb_report_style_sheet(), tb_report_asset("trace.css"));
    fputs("<svg class=\"patterns\" aria-hidden=\"true\"><pattern id=\"hatch\" width=\"6\" "
          "height=\"6\" patternUnits=\"userSpaceOnUse\" patternTransform=\"rotate(45)\">"
          "<path d=\"M3 0v6\"/></pattern></svg>\n",
          out);
}

static void write_title(FILE *out, const tb_report *report)
{
    fprintf(out, "<p class=\"kicker\">%s</p>\n<h1>",
            report->judged ? "Timing report" : "Traffic report");
    write_typed(out, is_simulated(report) ? "Simulated traffic" : capture_title(report));
    if (report->part_given) {
        fprintf(out, " <span class=\"title\">%s</span> ", report->judged ? "against" : "as");
        write_typed(out, report->check->part.name);
    }
    fputs("</h1>\n", out);
}

static void write_banner(FILE *out, const tb_report *report)
{
    const tb_check *check = report->check;
    tb_check_summary summary = tb_check_summarise(check);
    if (report->judged) {
        const char *verdict = tb_verdict_names[summary.verdict];
        fprintf(out,
                "<div class=\"banner %s\"><span class=\"verdict\" id=\"verdict\">%s</span>"
                "<p class=\"summary\">%s.",
                verdict, verdict, tb_summary_phrase(&summary).text);
    } else {
        bool fails = tb_check_fails_strictly(check);
        fprintf(out,
                "<div class=\"banner %s\"><span class=\"verdict\" id=\"verdict\">%s</span>"
                "<p class=\"summary\">%" PRId64 " bus transfer%s. Timing was not judged.",
                fails ? "fail" : "unmeasured", fails ? "fail" : "decoded", check->transfer_count,
                plural(check->transfer_count));
    }
    if (check->finding_count > 0) {
        fprintf(out, " <a href=\"#findings\">%" PRId64 " finding%s</a>%s.", check->finding_count,
                plural(check->finding_count),
                check->strict    ? ", and the check is strict"
                : report->judged ? ", not part of the verdict"
                                 : "");
    }
    fputs("</p>", out);
    if (report->judged) {
        tb_html_trouble_list(out, check);
    }
    fputs("</div>\n", out);
}

static void begin_fact(FILE *out, const char *style, const char *name)
{
    fprintf(out, "<div class=\"%s\"><dt>%s</dt><dd>", style, name);
}

static void write_fact(FILE *out, const char *style, const char *name, const char *text)
{
    begin_fact(out, style, name);
    tb_write_html_text(out, text);
    fputs("</dd></div>\n", out);
}

static void write_capture(FILE *out, const tb_report *report)
{
    const tb_source *source = report->source;
    begin_fact(out, "double", "Capture");
    if (is_simulated(report)) {
        fputs("<strong>Simulated:</strong> it says nothing about a real part", out);
    } else {
        write_typed(out, source->name);
        fprintf(out, " <span class=\"muted\">(%s)</span>", source->format);
    }
    fputs("</dd></div>\n", out);

    begin_fact(out, "double", "SHA-256");
    for (size_t i = 0; i < source->file_count; i++) {
        fprintf(out, "<div><code class=\"digest\">%s</code>", report->digests[i].text);
        if (strcmp(source->files[i].name, source->name) != 0) {
            fputc(' ', out);
            write_typed(out, last_component(source->files[i].name));
        }
        fputs("</div>", out);
    }
    fputs(source->file_count ? "" : "none: the capture was held in memory, not in a file", out);
    fputs("</dd></div>\n", out);
}

static void write_facts(FILE *out, const tb_report *report)
{
    static const char *const rules[TB_RULE_COUNT] = {
        [TB_RULE_GUARDED] = "guarded: a verdict needs a margin of at least the resolution",
        [TB_RULE_SIMPLE] = "simple: values are judged as measured, with no guard band",
    };
    const tb_check *check = report->check;
    const tb_timebase *timebase = &check->timing.timebase;
    fputs("<dl class=\"facts\">\n", out);
    write_capture(out, report);

    tb_phrase part = {""};
    tb_append(part.text, sizeof part.text, "%s%s%s", check->part.name,
              check->part.title[0] ? ": " : "", check->part.title);
    write_fact(out, "double", "Part", report->part_given ? part.text : "none: read as plain I2C");
    if (report->part_given) {
        write_fact(out, "double", "Datasheet", check->part.datasheet);
    }
    write_fact(out, "single", "Resolution", tb_resolution_phrase(timebase).text);
    if (report->judged) {
        write_fact(out, "single", "Rule", rules[check->timing.rule]);
    }
    begin_fact(out, "single", "Length");
    int64_t ticks = check->last_tick - check->first_tick;
    if (tb_timebase_has_rate(timebase)) {
        fputs(tb_duration(tb_ticks_to_ns(timebase, (double)ticks)).text, out);
    } else {
        fprintf(out, "%" PRId64 " samples", ticks);
    }
    fprintf(out, ", %" PRId64 " transfer%s</dd></div>\n", check->transfer_count,
            plural(check->transfer_count));
    write_fact(out, "single", "Made by", "tickbench " TB_VERSION);
    fputs("</dl>\n", out);
}

static void write_pins(FILE *out, const tb_part *part, const char *heading, uint64_t pins)
{
    if (pins) {
        char list[TB_MAX_PINS * (TB_NAME_SIZE + 2)];
        fprintf(out, "%s ", heading);
        tb_write_html_text(out, tb_part_pin_list(part, pins, list, sizeof list));
        fputs(". ", out);
    }
}

/* Says nothing of a pin whose channel has its name. */
static void write_channels(FILE *out, const tb_report *report)
{
    const tb_check *check = report->check;
    bool any = false;
    for (uint64_t pins = check->wiring.captured; pins; pins &= pins - 1) {
        const char *pin = check->part.pins[tb_first_bit(pins)].name;
        char label[128];
        tb_channel_label(report->source, check->wiring.channels[tb_first_bit(pins)], label,
                         sizeof label);
        if (strcasecmp(label, pin) != 0) {
            fputs(any ? ", " : "<li>Channels: ", out);
            tb_write_html_text(out, pin);
            fputs(" on ", out);
            write_typed(out, label);
            any = true;
        }
    }
    fputs(any ? ".</li>\n" : "", out);
}

static void write_item(FILE *out, const char *before, const char *text, const char *after)
{
    fprintf(out, "<li>%s", before);
    tb_write_html_text(out, text);
    fprintf(out, "%s</li>\n", after);
}

static void write_scope(FILE *out, const tb_report *report)
{
    const tb_check *check = report->check;
    const tb_wiring *wiring = &check->wiring;
    fprintf(out, "<h2>What %s covers</h2>\n<ul id=\"scope\">\n",
            report->judged ? "the verdict" : "this report");
    if (check->lost[0]) {
        write_item(out, "<strong>Samples were lost:</strong> ", check->lost, ".");
    }
    fputs("<li>", out);
    write_pins(out, &check->part, "Captured:", wiring->captured);
    fputs(wiring->supply_channel == TB_NO_CHANNEL ? "" : "The voltage of VCC is known. ", out);
    write_pins(out, &check->part, "Taken to be high:", wiring->tied_high);
    write_pins(out, &check->part, "Taken to be low:", wiring->tied & ~wiring->tied_high);
    write_pins(out, &check->part, "Not captured:",
               tb_low_bits(check->part.pin_count) & ~wiring->captured & ~wiring->tied);
    fputs("</li>\n", out);
    write_channels(out, report);
    size_t unmeasured = tb_check_summarise(check).rows[TB_UNMEASURED];
    if (report->judged && unmeasured > 0) {
        fprintf(out,
                "<li>Nothing is claimed for %zu of the %zu rows: the table says why each is "
                "unmeasured.</li>\n",
                unmeasured, check->part.row_count);
    }
    if (report->judged && check->level_count == 0) {
        fputs("<li>Logic levels were not judged: that needs analog channels.</li>\n", out);
    }
    if (check->spike_count > 0) {
        write_item(out, "", tb_glitch_phrase(check).text, ".");
    }
    for (size_t i = 0; i < check->note_count; i++) {
        write_item(out, "", check->notes[i], "");
    }
    fputs("</ul>\n", out);
}

/* The findings that share the name and rule of the one at `first`. */
static void write_finding(FILE *out, const tb_check *check, size_t first, bool *written)
{
    const tb_finding *kind = &check->findings[first].finding;
    fprintf(out, "<article class=\"finding\"><h3><code>%s</code> <span class=\"title\">",
            kind->name);
    tb_write_html_text(out, kind->rule);
    fputs("</span></h3>\n<ul>", out);
    size_t count = 0;
    for (size_t i = first; i < tb_check_findings_kept(check); i++) {
        const tb_event *event = &check->findings[i];
        if (strcmp(event->finding.name, kind->name) != 0 ||
            strcmp(event->finding.rule, kind->rule) != 0) {
            continue;
        }
        written[i] = true;
        if (count++ < EXAMPLES_OF_A_FINDING) {
            fprintf(out, "<li>At %s: ", tb_place(&check->timing.timebase, event->start_tick).text);
            tb_write_html_text(out, event->finding.text);
            fputs("</li>\n", out);
        }
    }
    if (count > EXAMPLES_OF_A_FINDING) {
        fprintf(out, "<li>and %zu more: filter the traffic by its name</li>",
                count - EXAMPLES_OF_A_FINDING);
    }
    fputs("</ul></article>\n", out);
}

static void write_findings(FILE *out, const tb_check *check)
{
    fputs("<section id=\"findings\"><h2>Findings</h2>\n", out);
    if (check->finding_count == 0) {
        fputs("<p>None.</p>\n", out);
    } else if (check->finding_count > TB_FINDINGS_KEPT) {
        fprintf(out,
                "<p class=\"omission\"><strong>Left out:</strong> all but the first %d of %" PRId64
                " findings. <code>tickbench decode</code> lists them all.</p>\n",
                TB_FINDINGS_KEPT, check->finding_count);
    }
    bool written[TB_FINDINGS_KEPT] = {false};
    for (size_t i = 0; i < tb_check_findings_kept(check); i++) {
        if (!written[i]) {
            write_finding(out, check, i, written);
        }
    }
    fputs("</section>\n", out);
}

static void write_page(FILE *out, const tb_report *report)
{
    write_head(out, report);
    write_title(out, report);
    write_banner(out, report);
    write_facts(out, report);
    write_scope(out, report);
    if (report->judged) {
        tb_html_troubles(out, report);
        tb_html_timing(out, report);
    }
    write_findings(out, report->check);
    tb_html_traffic(out, &report->traffic);
    fprintf(out, "<script>\n%s</script>\n</body></html>\n", tb_report_asset("trace.js"));
}

/* By way of memory, since the page watches its own size and `out` may be a pipe. */
bool tb_html_report(FILE *out, const tb_report *report, tb_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *page = open_memstream(&text, &size);
    bool ok = page != NULL;
    if (page) {
        write_page(page, report);
        ok = !ferror(page);
        ok &= fclose(page) == 0;
    }
    if (ok) {
        fwrite(text, 1, size, out);
    }
    free(text);
    return ok || tb_fail(error, TB_ERR_MEMORY, "out of memory");
}
