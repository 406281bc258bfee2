#include "protocol-decoders/html_report.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/base/output_file.h"
#include "core/report/html.h"

/* What a waveform shows: a set of roles, and of these signals that have none. */
#define ROLE(name) (1U << TB_ROLE_##name)
enum {
    SUPPLY = 1 << TB_ROLE_COUNT,
    SLOPES = SUPPLY << 1,
    PHANTOM_RESET = SUPPLY << 2, /* the top address line */
    STROBES = ROLE(SCL) | ROLE(SDA) | ROLE(CHIP_ENABLE) | ROLE(OUTPUT_ENABLE) | ROLE(WRITE_ENABLE) |
              ROLE(ADDRESS_STROBE) | ROLE(DATA_STROBE) | ROLE(READ_WRITE),
    WHOLE_BUS = STROBES | ROLE(ADDRESS) | ROLE(DATA),
};

typedef struct gathering {
    tb_report report;
    const tb_sink *caller;
    size_t rows[TB_MAX_ROWS]; /* those that get pictures */
    size_t row_count;
    bool pictured[TB_MAX_ROWS];
} gathering;

static unsigned signals_of(const char *measure)
{
    /* The first whose words are in the measure's name counts. */
    static const struct {
        const char *words;
        unsigned signals;
    } kinds[] = {
        {"rise_time", SLOPES},
        {"fall_time", SLOPES},
        {"rise_", SUPPLY},
        {"fall_", SUPPLY},
        {"before_fail", SUPPLY | STROBES},
        {"first_access", SUPPLY | STROBES},
        {"power_to_release", SUPPLY | ROLE(RESET_OUT)},
        {"request", ROLE(RESET_REQUEST) | ROLE(RESET_OUT)},
        {"reset_low", PHANTOM_RESET | STROBES},
        {"square_wave", ROLE(SQUARE_WAVE)},
        {"frequency_test", ROLE(FREQUENCY_TEST)},
        {"_to_ram", ROLE(ADDRESS) | ROLE(CHIP_ENABLE) | ROLE(OUTPUT_ENABLE) | ROLE(RAM_ENABLE) |
                        ROLE(RAM_OUTPUT_ENABLE)},
    };
    for (size_t i = 0; i < TB_COUNT(kinds); i++) {
        if (strstr(measure, kinds[i].words)) {
            return kinds[i].signals;
        }
    }
    return WHOLE_BUS;
}

static uint64_t bits_to_show(const tb_check *check, const tb_row *row)
{
    unsigned signals = 0;
    for (size_t i = 0; i < row->measure_count; i++) {
        signals |= signals_of(row->measures[i]);
    }
    uint64_t address = check->part.roles[TB_ROLE_ADDRESS];
    uint64_t bits = signals & PHANTOM_RESET ? address & ~(address >> 1) : 0;
    for (size_t role = 0; role < TB_ROLE_COUNT; role++) {
        bits |= signals & 1U << role ? check->part.roles[role] & check->wiring.captured : 0;
    }
    for (size_t i = 0; i < check->threshold_count; i++) {
        bool supply = check->thresholds[i].channel == check->wiring.supply_channel;
        bits |= signals & (supply ? SUPPLY : SLOPES) ? check->thresholds[i].bit : 0;
    }
    return bits;
}

static double bus_cycle_ns(const tb_part *part)
{
    return tb_part_min_ns(part, tb_part_cycle_measure(part), part->bus == TB_BUS_I2C ? 10000 : 200);
}

static void plan_pictures(gathering *self)
{
    const tb_check *check = self->report.check;
    for (size_t row = 0; row < check->part.row_count; row++) {
        if (check->timing.tallies[row].count > 0) {
            self->rows[self->row_count++] = row;
            self->pictured[row] = true;
            tb_histogram_init(&self->report.histograms[row], &check->timing, row);
            tb_waveform_init(&self->report.waveforms[row], check, row,
                             bits_to_show(check, &check->part.rows[row]),
                             bus_cycle_ns(&check->part));
        }
    }
}

static void see_occurrence(void *state, size_t row, double length_ns, tb_verdict verdict)
{
    gathering *self = state;
    /* The end of the first pass may have put a row's failures in doubt. */
    if (verdict == TB_FAIL && self->report.check->timing.tallies[row].failed == 0) {
        verdict = TB_INCONCLUSIVE;
    }
    if (self->pictured[row]) {
        tb_histogram_add(&self->report.histograms[row], length_ns, verdict);
    }
}

static bool see_changes(void *state, const tb_change *changes, size_t count, tb_error *error)
{
    (void)error;
    gathering *self = state;
    for (size_t i = 0; i < self->row_count; i++) {
        tb_waveform_feed(&self->report.waveforms[self->rows[i]], changes, count);
    }
    return true;
}

static bool see_progress(void *state, double fraction_done, tb_error *error)
{
    const tb_sink *caller = ((gathering *)state)->caller;
    return !caller->progress || caller->progress(caller->self, fraction_done, error);
}

static bool gather(gathering *self, tb_source *source, tb_analysis_options options, tb_error *error)
{
    tb_report *report = &self->report;
    report->digests = tb_alloc((source->file_count + 1) * sizeof *report->digests, error);
    if (!report->digests ||
        !tb_traffic_init(&report->traffic, &report->check->timing.timebase, error)) {
        return false;
    }
    if (report->judged) {
        plan_pictures(self);
    }
    options.listener = (tb_listener){.event = tb_traffic_add, .self = &report->traffic};
    options.observer = see_occurrence;
    options.observer_self = self;
    options.tap = (tb_sink){.changes = see_changes, .progress = see_progress, .self = self};
    tb_check *again = tb_analyse(source, &report->check->part, &options, error);
    bool ok = again != NULL;
    free(again);
    for (size_t i = 0; ok && i < source->file_count; i++) {
        ok = tb_digest_file(&source->files[i], self->caller, &report->digests[i], error);
    }
    /* Or the verdict, the pictures and the digest might each be of something else. */
    return ok && tb_source_check_unchanged(source, error);
}

bool tb_save_html_report(const char *path, tb_source *source, const tb_check *check,
                         const tb_analysis_options *options, bool part_given, tb_error *error)
{
    gathering *self = tb_alloc(sizeof *self, error);
    if (!self) {
        return false;
    }
    self->caller = &options->tap;
    self->report.source = source;
    self->report.check = check;
    self->report.judged = options->judging;
    self->report.part_given = part_given;
    tb_output_file file = {0};
    bool ok = tb_capture_protect(source, path, error) && gather(self, source, *options, error) &&
              tb_output_file_open(&file, path, error) &&
              tb_html_report(file.stream, &self->report, error) &&
              tb_output_file_commit(&file, error);
    tb_output_file_discard(&file);
    tb_traffic_release(&self->report.traffic);
    free(self->report.digests);
    free(self);
    return ok;
}
