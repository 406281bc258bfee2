/*
 * One channel of a Saleae Logic 2 binary export, version 0 or 1. A file is a list of runs: of the
 * times at which a digital channel toggles, or of evenly spaced voltages. Version 0 has one run.
 */
#ifndef TB_CAPTURE_SALEAE_FILE_H
#define TB_CAPTURE_SALEAE_FILE_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"

enum {
    TB_SALEAE_BLOCK_ITEMS = 2048
};

typedef struct tb_saleae_run {
    int64_t begin_ps, end_ps;
    double period_ps; /* 0 if the file does not state its rate */
    bool first_level;
    bool after_gap; /* there is no data between the run before and this one */
} tb_saleae_run;

typedef struct tb_saleae_file {
    int descriptor; /* owned, or -1 */
    char *name;     /* owned */
    uint64_t size;
    bool analog;
    uint32_t version;
    uint64_t run_count;
    int64_t begin_ps, end_ps;
    double period_ps; /* of its most slowly sampled run */
} tb_saleae_file;

/* Checks the header of every run, and keeps a duplicate of the descriptor. Close it either way. */
bool tb_saleae_file_open(tb_saleae_file *file, int descriptor, const char *name, tb_error *error);
void tb_saleae_file_close(tb_saleae_file *file);

/* Start it as {.file = file}. It holds no resources. */
typedef struct tb_saleae_cursor {
    const tb_saleae_file *file;
    uint64_t offset, runs_begun, items_left;
    int64_t last_toggle_ps;

    bool ended;
    tb_saleae_run run;
    uint64_t first_item; /* the block's place in its run: 0 begins a run */
    size_t count;        /* may be 0, for a run with nothing in it */
    union {
        int64_t toggles_ps[TB_SALEAE_BLOCK_ITEMS];
        float volts[TB_SALEAE_BLOCK_ITEMS];
    };
} tb_saleae_cursor;

/* Reads the next block, or sets `ended`. */
bool tb_saleae_cursor_next(tb_saleae_cursor *cursor, tb_error *error);

#endif
