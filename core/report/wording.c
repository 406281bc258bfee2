#include "core/report/wording.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/text.h"

tb_quantity tb_row_value(const tb_row *row, double value)
{
    if (isnan(value)) {
        return (tb_quantity){""};
    }
    return row->is_frequency ? tb_frequency(value) : tb_duration(value);
}

tb_phrase tb_limit_phrase(const tb_row *row)
{
    tb_phrase phrase = {""};
    tb_quantity min = tb_row_value(row, row->min);
    tb_quantity max = tb_row_value(row, row->max);
    if (row->tolerance > 0) {
        tb_append(phrase.text, sizeof phrase.text, "%s ±%g%%",
                  row->min == row->max ? min.text : "2ⁿ Hz", row->tolerance * 100);
    } else if (!isnan(row->max) && (isnan(row->min) || (row->is_frequency && row->min == 0))) {
        tb_append(phrase.text, sizeof phrase.text, "≤ %s", max.text);
    } else if (!isnan(row->max)) {
        tb_append(phrase.text, sizeof phrase.text, "%s to %s", min.text, max.text);
    } else if (!isnan(row->min)) {
        tb_append(phrase.text, sizeof phrase.text, "≥ %s", min.text);
    }
    return phrase;
}

tb_phrase tb_resolution_phrase(const tb_timebase *timebase)
{
    static const char *const origins[] = {
        [TB_RESOLUTION_UNKNOWN] = "assumed",
        [TB_RESOLUTION_STATED] = "the capture's stated rate",
        [TB_RESOLUTION_GRID] = "the grid of the timestamps",
        [TB_RESOLUTION_OPTION] = "given by --samplerate",
    };
    tb_phrase phrase = {""};
    if (!tb_timebase_has_rate(timebase)) {
        tb_append(phrase.text, sizeof phrase.text, "unknown (no sample rate)");
    } else if (timebase->origin == TB_RESOLUTION_EXACT) {
        tb_append(phrase.text, sizeof phrase.text, "exact");
    } else {
        double ns = tb_ticks_to_ns(timebase, timebase->resolution_ticks);
        tb_append(phrase.text, sizeof phrase.text, "±%s (%s, %s)", tb_duration(ns).text,
                  tb_frequency(1e9 / ns).text, origins[timebase->origin]);
    }
    return phrase;
}

tb_phrase tb_summary_phrase(const tb_check_summary *summary)
{
    static const tb_verdict order[] = {TB_FAIL, TB_INCONCLUSIVE, TB_PASS, TB_UNMEASURED};
    static const char *const words[] = {"failed", "inconclusive", "passed", "unmeasured"};
    tb_phrase phrase = {""};
    const char *separator = "";
    if (summary->cause) {
        tb_append(phrase.text, sizeof phrase.text, "%s; ", summary->cause);
    }
    for (size_t i = 0; i < TB_VERDICT_COUNT; i++) {
        size_t count = summary->rows[order[i]];
        if (count > 0) {
            tb_append(phrase.text, sizeof phrase.text, "%s%zu %s%s", separator, count,
                      *separator   ? ""
                      : count == 1 ? "row "
                                   : "rows ",
                      words[i]);
            separator = ", ";
        }
    }
    return phrase;
}

tb_phrase tb_trouble_phrase(const tb_row_result *result)
{
    tb_phrase phrase = {""};
    bool failed = result->verdict == TB_FAIL;
    tb_append(phrase.text, sizeof phrase.text,
              "%" PRId64 " of %" PRId64 " %s; the worst is %s against %s, at %s",
              failed ? result->failed : result->inconclusive, result->count,
              failed ? "failed" : "in doubt", tb_row_value(result->row, result->worst).text,
              tb_limit_phrase(result->row).text, tb_moment(result->worst_at_ns).text);
    return phrase;
}

tb_phrase tb_glitch_phrase(const tb_check *check)
{
    tb_phrase phrase = {""};
    tb_append(phrase.text, sizeof phrase.text,
              "Dropped %" PRId64 " glitch%s: pulses shorter than %s", check->spike_count,
              check->spike_count == 1 ? "" : "es", tb_duration(check->spike_ns).text);
    return phrase;
}

bool tb_row_begins_section(const tb_part *part, size_t row)
{
    return row == 0 || strcmp(part->rows[row].table, part->rows[row - 1].table) != 0 ||
           strcmp(part->rows[row].group, part->rows[row - 1].group) != 0;
}

tb_quantity tb_place(const tb_timebase *timebase, int64_t tick)
{
    if (tb_timebase_has_rate(timebase)) {
        return tb_moment(tb_tick_time_ns(timebase, tick));
    }
    tb_quantity place;
    snprintf(place.text, sizeof place.text, "sample %" PRId64, tick);
    return place;
}
