/* The binary readers among which tb_capture_open chooses. The caller frees each result. */
#ifndef TB_CAPTURE_READERS_H
#define TB_CAPTURE_READERS_H

#include "core/capture/capture.h"

/* A member that tickbench adds to a .sr file: why samples are missing. sigrok ignores it. */
#define TB_SR_LOST_MEMBER "tickbench-samples-lost"

#define TB_SALEAE_SIGNATURE "<SALEAE>"
#define TB_SAL_ADVICE                                                                        \
    "Saleae's own .sal format is not documented; in Logic 2, choose File > Export Data and " \
    "export the raw data as binary or CSV"

/* The descriptor must be seekable, and stays the caller's. */
tb_source *tb_sr_open(int descriptor, const char *name, const tb_capture_options *options,
                      tb_error *error);
tb_source *tb_dsl_open(int descriptor, const char *name, const tb_capture_options *options,
                       tb_error *error);
tb_source *tb_saleae_open(int descriptor, const char *name, const tb_capture_options *options,
                          tb_error *error);
tb_source *tb_saleae_open_folder(int descriptor, const char *name,
                                 const tb_capture_options *options, tb_error *error);

/* Whether a folder has a file that is named as Logic 2 names its binary exports. */
bool tb_saleae_folder_has_exports(int descriptor);

/* Tells a sink how far a reader has come, if it wants to know. */
static inline bool tb_report_progress(const tb_sink *sink, uint64_t done, uint64_t total,
                                      tb_error *error)
{
    return !sink->progress ||
           sink->progress(sink->self, done < total ? (double)done / (double)total : 1, error);
}

#endif
