/* Saves an HTML report, after a second pass over the capture for its pictures and its traffic. */
#ifndef TB_DECODERS_HTML_REPORT_H
#define TB_DECODERS_HTML_REPORT_H

#include "protocol-decoders/analysis.h"

/*
 * `check` is what tb_analyse made of this source with these options, of whose callbacks only the
 * tap's progress is used again. The file is written whole or not at all, and never over the
 * capture.
 */
bool tb_save_html_report(const char *path, tb_source *source, const tb_check *check,
                         const tb_analysis_options *options, bool part_given, tb_error *error);

#endif
