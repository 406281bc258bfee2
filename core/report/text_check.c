#include <inttypes.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/report/table.h"
#include "core/report/text.h"
#include "core/report/wording.h"

enum {
    FINDINGS_SHOWN = 20
};

/* Capitals, so that a failure stands out without colour. */
static const char *const verdict_words[] = {"unmeasured", "pass", "INCONCLUSIVE", "FAIL"};
static const char *const overall_words[] = {"", "PASS", "INCONCLUSIVE", "FAIL"};

static void print_section(tb_table *table, const tb_row *row)
{
    if (table->out) {
        fputc('\n', table->out);
        tb_print_styled(table->out, table->colour, TB_STYLE_BOLD, row->table);
        fprintf(table->out, " (%s)\n", row->group);
    }
}

static void add_result(tb_table *table, const tb_row_result *result)
{
    const tb_row *row = result->row;
    char count[24];
    snprintf(count, sizeof count, "%" PRId64, result->count);
    tb_phrase limit = tb_limit_phrase(row);
    tb_quantity min = tb_row_value(row, result->min);
    tb_quantity max = tb_row_value(row, result->max);
    tb_quantity margin = tb_row_value(row, result->margin);
    bool measured = result->verdict != TB_UNMEASURED;
    const char *cells[] = {verdict_words[result->verdict],
                           row->symbol,
                           row->title,
                           tb_owner_names[row->owner],
                           limit.text,
                           measured ? min.text : result->reason,
                           max.text,
                           margin.text,
                           count};
    tb_table_row(table,
                 result->verdict == TB_PASS ? TB_STYLE_PLAIN : tb_verdict_style(result->verdict),
                 cells, measured ? TB_COUNT(cells) : 6);
}

static void add_results(tb_table *table, const tb_check *check)
{
    static const char *const heads[] = {"Verdict", "Symbol", "Parameter", "Who",  "Limit",
                                        "Min",     "Max",    "Margin",    "Count"};
    for (size_t i = 0; i < check->part.row_count; i++) {
        tb_row_result result = tb_timing_result(&check->timing, i);
        if (tb_row_begins_section(&check->part, i)) {
            print_section(table, result.row);
        }
        if (i == 0) {
            tb_table_row(table, TB_STYLE_DIM, heads, TB_COUNT(heads));
        }
        add_result(table, &result);
    }
}

static void print_levels(FILE *out, const tb_check *check, bool colour)
{
    if (check->level_count > 0) {
        tb_print_styled(out, colour, TB_STYLE_BOLD, "\nLogic levels\n");
    }
    for (const tb_level_result *level = check->levels; level < check->levels + check->level_count;
         level++) {
        char line[160];
        snprintf(line, sizeof line,
                 "  %-4s  %-4s  low %.2f V (VIL ≤ %.2f V), high %.2f V (VIH ≥ %.2f V)",
                 verdict_words[level->verdict], check->part.pins[level->pin].name, level->low_v,
                 level->low_max_v, level->high_v, level->high_min_v);
        tb_print_styled(out, colour, level->verdict == TB_FAIL ? TB_STYLE_BAD : TB_STYLE_PLAIN,
                        line);
        fputc('\n', out);
    }
}

static void print_findings(FILE *out, const tb_check *check, bool colour)
{
    if (check->finding_count > 0) {
        tb_print_styled(out, colour, TB_STYLE_BOLD, "\nFindings\n");
    }
    for (int64_t i = 0; i < check->finding_count && i < FINDINGS_SHOWN; i++) {
        tb_text_event(out, &check->findings[i], &check->timing.timebase, colour);
    }
    if (check->finding_count > FINDINGS_SHOWN) {
        fprintf(out, "  and %" PRId64 " more; decode lists them all\n",
                check->finding_count - FINDINGS_SHOWN);
    }
}

static void print_troubles(FILE *out, const tb_check *check, tb_verdict verdict, bool colour)
{
    for (size_t i = 0; i < check->part.row_count; i++) {
        tb_row_result result = tb_timing_result(&check->timing, i);
        if (result.verdict == verdict) {
            tb_print_styled(out, colour, tb_verdict_style(verdict), result.row->symbol);
            fprintf(out, " (%s): %s\n", result.row->group, tb_trouble_phrase(&result).text);
            if (result.reason[0]) {
                fprintf(out, "    %s\n", result.reason);
            }
        }
    }
}

void tb_text_notes(FILE *out, const tb_check *check, bool colour)
{
    if (check->lost[0]) {
        tb_print_styled(out, colour, TB_STYLE_WARNING, "Samples were lost");
        fprintf(out, ": %s.\n", check->lost);
    }
    if (check->spike_count > 0) {
        fprintf(out, "%s.\n", tb_glitch_phrase(check).text);
    }
    for (size_t i = 0; i < check->note_count; i++) {
        fprintf(out, "%s\n", check->notes[i]);
    }
}

void tb_text_check(FILE *out, const tb_check *check, bool colour)
{
    fprintf(out, "%s against %s\n", check->source_name, check->part.name);
    fprintf(out, "Resolution %s; %s rule\n", tb_resolution_phrase(&check->timing.timebase).text,
            tb_rule_names[check->timing.rule]);

    tb_table table = {.colour = colour, .alignment = "lllllrrrr"};
    add_results(&table, check);
    table.out = out;
    add_results(&table, check);
    print_levels(out, check, colour);
    print_findings(out, check, colour);

    fputc('\n', out);
    tb_text_notes(out, check, colour);
    print_troubles(out, check, TB_INCONCLUSIVE, colour);
    print_troubles(out, check, TB_FAIL, colour);
    tb_check_summary summary = tb_check_summarise(check);
    tb_print_styled(out, colour, tb_verdict_style(summary.verdict), overall_words[summary.verdict]);
    fprintf(out, ": %s\n", tb_summary_phrase(&summary).text);
}

static void add_limits(tb_table *table, const tb_part *part)
{
    for (size_t i = 0; i < part->row_count; i++) {
        const tb_row *row = &part->rows[i];
        if (tb_row_begins_section(part, i)) {
            print_section(table, row);
        }
        tb_phrase limit = tb_limit_phrase(row);
        const char *cells[] = {row->symbol, row->title, tb_owner_names[row->owner], limit.text};
        tb_table_row(table, TB_STYLE_PLAIN, cells, TB_COUNT(cells));
    }
}

void tb_text_part(FILE *out, const tb_part *part, bool colour)
{
    char pins[512];
    tb_print_styled(out, colour, TB_STYLE_BOLD, part->name);
    fprintf(out, "  %s\nDatasheet  %s\nBus        %s", part->title, part->datasheet,
            tb_bus_kind_names[part->bus]);
    if (part->i2c_address) {
        fprintf(out, ", address 0x%02X", part->i2c_address);
    }
    fprintf(out, "\nPins       %s\n", tb_part_pin_list(part, UINT64_MAX, pins, sizeof pins));
    if (!isnan(part->supply.min_v)) {
        fprintf(out, "Supply     %g to %g V\n", part->supply.min_v, part->supply.max_v);
    }
    if (part->ram_size > 0) {
        fprintf(out, "RAM        %" PRIu32 " bytes from 0x%" PRIX32 "\n", part->ram_size,
                part->ram_start);
    }
    tb_table table = {.colour = colour, .alignment = "llll"};
    add_limits(&table, part);
    table.out = out;
    add_limits(&table, part);
}
