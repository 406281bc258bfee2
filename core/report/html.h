/* The report of `check` and `decode` as one HTML page that needs no other file. */
#ifndef TB_REPORT_HTML_H
#define TB_REPORT_HTML_H

#include "core/capture/digest.h"
#include "core/report/histogram.h"
#include "core/report/traffic.h"
#include "core/report/waveform.h"

/* Pointers are borrowed. Large: allocate it. */
typedef struct tb_report {
    const tb_source *source;
    const tb_check *check; /* every verdict and figure in words comes from here */
    bool judged;           /* if not, the page says nothing of timing */
    bool part_given;       /* if not, the check's part only stands in for plain I2C */
    tb_digest *digests;    /* one for each of the source's files */
    tb_traffic traffic;
    /* For the measured rows of a judged report. */
    tb_histogram histograms[TB_MAX_ROWS];
    tb_waveform waveforms[TB_MAX_ROWS];
} tb_report;

/* Writes less than 5 MB. Write errors are left in the stream. */
bool tb_html_report(FILE *out, const tb_report *report, tb_error *error);

/* html_timing.c: the parts of the page that are about rows. `out` must know its position. */
void tb_html_trouble_list(FILE *out, const tb_check *check);
void tb_html_troubles(FILE *out, const tb_report *report);
void tb_html_timing(FILE *out, const tb_report *report);

#endif
