/*
 * Finds the changes in packed logic samples, as sigrok stores and delivers them: `unit_size` bytes
 * a sample, with channel n in bit n % 8 of byte n / 8.
 */
#ifndef TB_CAPTURE_SAMPLE_SCAN_H
#define TB_CAPTURE_SAMPLE_SCAN_H

#include "core/trace/source.h"

enum {
    TB_MAX_UNIT_SIZE = 1024
};

/* All give the same result. One that this processor lacks is replaced by the best that it has. */
typedef enum tb_scan_method {
    TB_SCAN_FASTEST,
    TB_SCAN_AVX2 = TB_SCAN_FASTEST,
    TB_SCAN_SSE2,
    TB_SCAN_PORTABLE,
} tb_scan_method;

typedef struct tb_sample_layout {
    size_t unit_size;
    size_t probe_count;
    size_t bits[TB_MAX_PROBES]; /* the bit of a sample that each probe watches, or TB_NO_CHANNEL */
    int64_t ticks_per_sample;   /* 0 means 1 */
    tb_scan_method method;
} tb_sample_layout;

typedef struct tb_scanner tb_scanner;

/* Copies the layout and borrows the sink. Free the result with free(). */
tb_scanner *tb_scanner_new(const tb_sample_layout *layout, const tb_sink *sink, tb_error *error);

/*
 * Scans the next bytes, which may begin and end in the middle of a sample. The sink has all of
 * their changes when this returns. The first sample, at tick 0, counts as a change.
 */
bool tb_scanner_feed(tb_scanner *scanner, const uint8_t *bytes, size_t size, tb_error *error);

/* How many whole samples it has been fed. */
int64_t tb_scanner_sample_count(const tb_scanner *scanner);

#endif
