/* The start of a capture's events as rows of an HTML table, in bounded memory. */
#ifndef TB_REPORT_TRAFFIC_H
#define TB_REPORT_TRAFFIC_H

#include <stdio.h>

#include "core/timing/check.h"

/* Bus transfers have an allowance of their own, so that they cannot crowd out what they mean. */
typedef struct tb_traffic_allowance {
    int64_t kept, left_out;
    int64_t first_left_out_tick;
    long size;
} tb_traffic_allowance;

/* Start it with tb_traffic_init, and end it with tb_traffic_release. It must not be moved. */
typedef struct tb_traffic {
    tb_timebase timebase;
    FILE *stream;
    char *rows;
    size_t size;
    tb_traffic_allowance transfers, meanings;
} tb_traffic;

bool tb_traffic_init(tb_traffic *traffic, const tb_timebase *timebase, tb_error *error);

/* For tb_listener.event. */
bool tb_traffic_add(void *self, const tb_event *event, tb_error *error);

/* Safe on a zeroed one. */
void tb_traffic_release(tb_traffic *traffic);

/* The section, with its filter. Write errors are left in the stream. */
void tb_html_traffic(FILE *out, const tb_traffic *traffic);

#endif
