/* One pass over the values of a VCD, which checks them and gathers them into moments. */
#ifndef TB_CAPTURE_TEXT_VCD_VALUES_H
#define TB_CAPTURE_TEXT_VCD_VALUES_H

#include "core/capture/analog.h"
#include "core/capture/text/vcd.h"

enum {
    TB_VCD_MAX_MOMENTS = 8192
};

/* The state of the probes after all the values of one time. Ticks are the file's own times. */
typedef struct tb_vcd_moments {
    double fraction_done;
    size_t count;
    tb_change at[TB_VCD_MAX_MOMENTS];
} tb_vcd_moments;

typedef struct tb_vcd_values {
    tb_vcd *vcd;
    tb_swing_meter *meter; /* the caller may set one, for the voltages of a single probe */

    /* What the values so far have shown. */
    int64_t time;
    bool dump_is_off, saw_hiz;
    int64_t off_time;
    const char *lost; /* static; NULL if no samples are */

    tb_text_input input;
    tb_vcd_moments *moments;
    bool changed;     /* at `time` */
    bool begun;       /* some value came before `time` */
    bool in_section;  /* $dumpvars or the like; some writers go on to the next time without $end */
    char *held_value; /* a value whose identifier is in the next block */
    const tb_probe *probes;
    uint64_t *watchers;         /* each signal's probes */
    size_t bits[TB_MAX_PROBES]; /* each probe's place in its signal, from the right */
    uint64_t connected;
    tb_change state, reported;

    /* By their one character, the identifiers of one-bit signals, and the probes on them. */
    bool plain[256];
    uint64_t plain_probes[256];
    int64_t times_before_run;
} tb_vcd_values;

/*
 * With probes, a moment is a time at which they change. With NULL it is one at which any signal is
 * given a value, and comments are heeded. Borrows `vcd` and `probes`. Close even if this fails.
 */
bool tb_vcd_values_open(tb_vcd_values *self, tb_vcd *vcd, const tb_probe *probes,
                        size_t probe_count, tb_error *error);
void tb_vcd_values_close(tb_vcd_values *self);

/* Reads on, by a block of text at most. Sets *last at the end of the file. */
bool tb_vcd_values_read(tb_vcd_values *self, tb_vcd_moments *moments, bool *last, tb_error *error);

#endif
