/* Reports for people at a terminal. The caller checks the stream for errors. */
#ifndef TB_REPORT_TEXT_H
#define TB_REPORT_TEXT_H

#include <stdio.h>

#include "core/timing/check.h"

void tb_text_check(FILE *out, const tb_check *check, bool colour);

/* Lost samples, dropped spikes and the check's notes, a line each. */
void tb_text_notes(FILE *out, const tb_check *check, bool colour);

/* A part's pins and tables. */
void tb_text_part(FILE *out, const tb_part *part, bool colour);

/* One line, with its time. */
void tb_text_event(FILE *out, const tb_event *event, const tb_timebase *timebase, bool colour);

enum {
    TB_TEXT_CYCLES_SHOWN = 16
};

/*
 * The lines of `decode`. Unless `raw`, a run of more than TB_TEXT_CYCLES_SHOWN cycles that register
 * events explain is folded into one line. Set the first four fields, and zero the rest.
 */
typedef struct tb_text_log {
    FILE *out;
    const tb_timebase *timebase;
    bool colour, raw;
    tb_event held[TB_TEXT_CYCLES_SHOWN];
    int64_t cycle_count;
} tb_text_log;

void tb_text_log_event(tb_text_log *log, const tb_event *event);

/* Prints what is still held back. */
void tb_text_log_flush(tb_text_log *log);

/* What happened, without time or line end: "S 68W A 00 A P". */
void tb_text_event_body(FILE *out, const tb_event *event);

#endif
