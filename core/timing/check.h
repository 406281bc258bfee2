/* Everything that one pass over a trace found out, and the verdict on the whole. */
#ifndef TB_TIMING_CHECK_H
#define TB_TIMING_CHECK_H

#include "core/timing/timing.h"
#include "core/trace/event.h"
#include "core/trace/wiring.h"

enum {
    TB_MAX_NOTES = 16,
    TB_FINDINGS_KEPT = 200,
};

/* The levels that an analog channel settles at, against the part's input thresholds. */
typedef struct tb_level_result {
    size_t pin;
    double low_v, high_v;
    double low_max_v, high_min_v;
    tb_verdict verdict;
} tb_level_result;

/* A comparator on an analog channel: one of the bits of a change that lie above the part's pins. */
typedef struct tb_threshold {
    uint64_t bit;
    size_t channel;
    double volts;
} tb_threshold;

/*
 * Holds no pointer but into itself and to static text. Large: allocate it, and free it with free().
 */
typedef struct tb_check {
    tb_part part;
    char source_name[512];
    tb_wiring wiring;
    tb_timing timing;
    int64_t first_tick, last_tick;
    int64_t transfer_count; /* I2C messages, or parallel cycles */

    double spike_ns; /* shorter pulses were dropped */
    int64_t spike_count;
    char lost[160]; /* why samples are missing, or "" */
    tb_level_result levels[TB_MAX_PINS];
    size_t level_count;
    tb_threshold thresholds[TB_MAX_PROBES - TB_MAX_PINS];
    size_t threshold_count;

    bool strict; /* findings fail the check */
    tb_event findings[TB_FINDINGS_KEPT];
    int64_t finding_count; /* may exceed those kept */

    /* What the reader of a report should know: guesses made, lines not covered. */
    char notes[TB_MAX_NOTES][320];
    size_t note_count;
} tb_check;

void tb_check_note(tb_check *check, const char *format, ...) TB_PRINTF(2);

typedef struct tb_check_summary {
    tb_verdict verdict; /* never unmeasured */
    size_t rows[TB_VERDICT_COUNT];
    const char *cause; /* static: what decided the verdict if no row did; else NULL */
} tb_check_summary;

tb_check_summary tb_check_summarise(const tb_check *check);

static inline bool tb_check_fails_strictly(const tb_check *check)
{
    return check->strict && check->finding_count > 0;
}

static inline size_t tb_check_findings_kept(const tb_check *check)
{
    return check->finding_count < TB_FINDINGS_KEPT ? (size_t)check->finding_count
                                                   : TB_FINDINGS_KEPT;
}

#endif
