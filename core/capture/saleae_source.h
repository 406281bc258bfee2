/* Saleae binary exports as a source: saleae_open.c makes it, and saleae_stream.c reads it. */
#ifndef TB_CAPTURE_SALEAE_SOURCE_H
#define TB_CAPTURE_SALEAE_SOURCE_H

#include "core/capture/grid.h"
#include "core/capture/saleae_file.h"
#include "core/trace/source.h"

enum {
    TB_SALEAE_MAX_FILES = 256
};

/* File i is channel i. Channels of one recording have the same scope. */
typedef struct tb_saleae_source {
    tb_source source;
    tb_grid grid; /* turns picoseconds into ticks; if any channel is analog, one for one */
    size_t file_count;
    tb_saleae_file files[TB_SALEAE_MAX_FILES];
} tb_saleae_source;

extern const tb_source_ops tb_saleae_ops;

#endif
