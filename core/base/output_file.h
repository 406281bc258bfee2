/*
 * A file that is written whole or not at all: the data goes to a temporary file beside it, which
 * takes its place on commit. Devices and pipes cannot be replaced, and are written directly.
 */
#ifndef TB_BASE_OUTPUT_FILE_H
#define TB_BASE_OUTPUT_FILE_H

#include <limits.h>
#include <stdio.h>

#include "core/base/error.h"

typedef struct tb_output_file {
    FILE *stream;                  /* owned; write here, and leave error checks to the commit */
    char path[PATH_MAX];           /* the destination, with links resolved */
    char temporary_path[PATH_MAX]; /* for libraries that write by name; empty for a device */
} tb_output_file;

bool tb_output_file_open(tb_output_file *file, const char *path, tb_error *error);

/* Closes the file. If any write failed, reports it and leaves the destination as it was. */
bool tb_output_file_commit(tb_output_file *file, tb_error *error);

/* Closes and removes an uncommitted file. Safe on a zeroed, committed or discarded one. */
void tb_output_file_discard(tb_output_file *file);

#endif
